"""Decides whether an edit of which only a part was mapped is good enough to build.

A part alone may be mapped otherwise than within the whole: a comparison gets a carry chain that it
did not have, say. Its patch is then larger than it need be, and a wire costs more than the wait.
"""

import shutil
from contextlib import suppress

from flows.split.headroom import with_first_headroom
from flows.split.link_choice import suited_links
from flows.split.posing import Posed
from flows.workspace import Workspace
from formats.errors import BudgetError
from passes.planning.given.keeping import keeps_every_pin
from passes.planning.given.request import FixedRequest
from passes.synthesis.frontend.records import PARTLY_MAPPED


def is_worth_mapping_whole(posed: Posed) -> bool:
    """Whether only a part of the design was mapped, and the earlier board cannot stay as it is."""
    job, earlier = posed.run.job, posed.run.job.board.earlier
    if earlier is None or not (posed.run.space.tools.logs / PARTLY_MAPPED).exists():
        return False
    with suppress(BudgetError):
        posed = with_first_headroom(posed)
        if earlier.report.links and (links := job.link_settings()):
            posed = posed.with_links(suited_links(links, posed))
        if isinstance(posed.request, FixedRequest) and posed.request.problem.cells:
            return not keeps_every_pin(posed.request, earlier.placement, posed.devices.names)
    return True


def forget_mapping(space: Workspace) -> None:
    """Remove its records, or `verify` and the cache would take them for those of the next."""
    shutil.rmtree(space.tools.logs)
    space.tools.logs.mkdir()
