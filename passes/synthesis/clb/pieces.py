"""Maps a Verilog design to LUTs piece by piece."""

import time
from concurrent.futures import Executor
from dataclasses import dataclass, field

from formats.families.table import ALL_FAMILIES
from formats.model.clb_family import ClbFamily
from formats.model.netlist import Netlist
from passes.runtime.inline_executor import INLINE
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.clb.mapping import MAPPINGS, map_to_luts
from passes.synthesis.frontend.elaborate import Elaborated, elaborate
from passes.synthesis.frontend.lower import OPTIMISE, lower
from passes.synthesis.frontend.read_design import with_safe_names
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.pieces.synthesis import in_pieces
from passes.synthesis.prepare.preparation import prepare_design


@dataclass(frozen=True)
class ClbMapper:
    family_name: str
    mapping: str
    tie_undriven: bool
    deadline: float = field(repr=False)  # by the time of day, which a cluster shares

    def __call__(self, design: Elaborated, tools: Tools, progress: Progress) -> Netlist:
        family = ALL_FAMILIES[self.family_name]
        assert isinstance(family, ClbFamily)
        gates = lower(design, OPTIMISE, tools, progress, self.tie_undriven)
        deadline = time.monotonic() + self.deadline - time.time()
        effort = MAPPINGS[self.mapping]._replace(deadline=deadline)
        return map_to_luts(gates, family, effort, tools, INLINE, progress)

    def is_hurried(self) -> bool:
        return time.time() > self.deadline


def map_in_pieces(
    sources: Sources,
    family: ClbFamily,
    mapping: str,
    deadline: float,
    tools: Tools,
    executor: Executor,
    progress: Progress,
) -> Netlist | None:
    """None if the design must be synthesised flat. `deadline` is on the monotonic clock."""
    design = elaborate(sources, tools, progress)
    prepare_design(design, sources, family, tools, progress)
    until = time.time() + deadline - time.monotonic()
    mapper = ClbMapper(family.name, mapping, sources.tie_undriven, until)
    netlist = in_pieces(design, sources, family, mapper, tools, executor, progress)
    return netlist and with_safe_names(netlist, progress)
