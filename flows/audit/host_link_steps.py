"""The step from the design with its host link to the design without it."""

from collections.abc import Callable
from pathlib import Path

from flows.audit.source_chain import Outcome
from flows.audit.steps import Verdict
from formats.debug.record import HostLink, read_host_link
from formats.debug.settings import AGENT, SCOPE
from formats.errors import InputError
from formats.yosys.modules import Json, connections, read_modules
from passes.runtime.tools import Tools
from passes.synthesis.frontend.records import SCRIPT_TOP, WITHOUT_HOST
from passes.verification.proofs.source.circuit import UnsupportedError
from passes.verification.proofs.source.deciding import decide, differing_port
from passes.verification.proofs.source.product import Pair
from passes.verification.proofs.source.reading import read_circuit

_PATIENCE = 45  # seconds for an attempt that may never end
_SAYING_IT_RUNS = tuple(AGENT + name for name in ("is_coasting", "run", "ran"))
_ATTACHED = f"{SCOPE}.controller.is_attached"


def prove_host_link(
    work: Path, after: str, tools: Tools, verdict: Callable[..., Verdict]
) -> Verdict:
    link = read_host_link(work)
    try:
        plain, linked = (read_modules(work / name)[SCRIPT_TOP] for name in (WITHOUT_HOST, after))
        premise = _leave_alone(linked, link)
        sides = [read_circuit(module, None, (), tools, True) for module in (plain, linked)]
    except KeyError:
        raise InputError("is damaged; run `fpgasplit split` again", work / after) from None
    except UnsupportedError as error:
        return verdict("unknown", str(error))
    for side in sides:
        side.starts_at_zero = True
    if port := differing_port(*sides):
        return Outcome(wrong_port=port).as_verdict(verdict)
    found = Outcome([decide(Pair(sides[0], sides[1]), tools, _PATIENCE)]).as_verdict(verdict)
    return found._replace(cause=premise) if found.outcome == "proved" else found


def _leave_alone(module: Json, link: HostLink) -> str:
    """Take the host away from a module. Returns what that assumes, in words."""
    if link.has_console_input:  # the link hears all that is meant for the design
        silent, level = module["netnames"][_ATTACHED]["bits"][0], "0"
        premise = "while no host attaches"
    else:
        silent, level = module["ports"].pop(link.rx)["bits"][0], "1"
        premise = "while the host is silent"
    for cell in module["cells"].values():
        for bits in connections(cell, "input"):
            bits[:] = [level if bit == silent else bit for bit in bits]
    if not link.has_console_output:
        del module["ports"][link.tx]
    if link.start == "stopped":
        for name in _SAYING_IT_RUNS:
            module["netnames"][name]["attributes"]["init"] = "1"
        premise = f"from when the host lets it run, and {premise}"
    return premise
