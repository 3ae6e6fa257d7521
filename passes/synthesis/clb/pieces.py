"""Maps a Verilog design to LUTs piece by piece."""

import time
from concurrent.futures import Executor
from dataclasses import dataclass, field

from formats.families.table import CLB_FAMILIES
from formats.model.clb_family import ClbFamily
from formats.model.netlist import Netlist
from passes.runtime.inline_executor import INLINE
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.clb.mapping import MAPPINGS, map_to_luts
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.frontend.lower import OPTIMISE, lower
from passes.synthesis.frontend.read_design import Design, with_safe_names
from passes.synthesis.pieces.synthesis import MODULES, in_pieces


@dataclass(frozen=True)
class ClbMapper:
    family_name: str
    mapping: str
    tie_undriven: bool
    deadline: float = field(repr=False)  # by the time of day, which a cluster shares

    def __call__(self, design: Elaborated, tools: Tools, progress: Progress) -> Netlist:
        family = CLB_FAMILIES[self.family_name]
        gates = lower(design, OPTIMISE, tools, progress, self.tie_undriven)
        deadline = time.monotonic() + self.deadline - time.time()
        effort = MAPPINGS[self.mapping]._replace(deadline=deadline)
        return map_to_luts(gates, family, effort, tools, INLINE, progress)

    def is_hurried(self) -> bool:
        return time.time() > self.deadline


def map_in_pieces(
    design: Design,
    family: ClbFamily,
    mapping: str,
    deadline: float,
    tools: Tools,
    executor: Executor,
    progress: Progress,
) -> Netlist | None:
    """None if the design is to be synthesised flat. `deadline` is on the monotonic clock."""
    sources, elaborated = design.sources, design.elaborated
    if sources.synthesis != MODULES or elaborated is None:
        return None
    until = time.time() + deadline - time.monotonic()
    mapper = ClbMapper(family.name, mapping, sources.tie_undriven, until)
    netlist = in_pieces(elaborated, sources, family, mapper, tools, executor, progress)
    return netlist and with_safe_names(netlist, progress)
