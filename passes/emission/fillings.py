"""What each device of a plan holds: configured CLBs, or primitives."""

from formats.model.board import Clb
from formats.model.hypergraph import NONE
from formats.model.primitive_family import matches
from formats.model.primitive_netlist import Instance
from passes.emission.assemble import Filling, busiest_first
from passes.emission.configure_clb import configure_clb
from passes.packing.bundles.problem import BundleProblem
from passes.packing.halves.problem import HalfPacking, HalfProblem
from passes.packing.problem import Packing


def clb_filling(problem: HalfProblem, packing: HalfPacking, device: int) -> Filling[Clb]:
    """A CLB for each pair of halves. The busiest clocks get the global buffers."""
    halves = [problem.halves[member] for member in packing.members[device]]
    clbs = [
        configure_clb([halves[at], *([] if mate == NONE else [halves[mate]])], problem.family)
        for at, mate in enumerate(packing.partners[device].tolist())
        if mate == NONE or mate > at
    ]
    clocks = busiest_first(half.flip_flop.clock for half in halves if half.flip_flop)
    return Filling(clbs, clocks, dict(zip(clocks, problem.family.clock_buffers, strict=False)))


def primitive_filling(problem: BundleProblem, packing: Packing, device: int) -> Filling[Instance]:
    """The primitives of the device's bundles, and a buffer for each clock that lacks one."""
    family = problem.family
    cells = [cell for member in packing.members[device] for cell in problem.bundles[member]]
    clocks = busiest_first(
        nets[0]
        for cell in cells
        for pattern in family.primitive(cell.kind).clocks
        for pin, nets in cell.reads.items()
        if matches(pattern, pin)
    )
    if not (buffer := family.buffers.get("clock")):
        return Filling(cells, clocks, {})  # the router adds its own
    buffered = {net for cell in cells if cell.kind.startswith(buffer.kind) for net in cell.outputs}
    bare = [clock for clock in clocks if clock not in buffered]
    spare_buffers = max(family.global_clocks - len(buffered), 0)
    return Filling(cells, clocks, dict.fromkeys(bare[:spare_buffers], buffer.kind))
