"""The step from a retimed netlist of primitives to the unsplit one.

Both are read back and parted into a frame and a view as gates. The frames must be the same cells,
each view must compute what one side of the recorded retiming does, and that retiming must be right.
"""

from collections.abc import Callable

from flows.audit.steps import Verdict, compare_netlists
from formats.model.gate_view import GateView, gate_view
from formats.model.netlist import Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.model.retiming import Framing, Retiming
from passes.runtime.tools import Tools
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.sweep import remove_unread
from passes.verification.proofs.retiming import retiming_fault
from passes.verification.written import Flat


def prove_retimed(
    sides: tuple[Flat, Flat],
    retiming: Retiming,
    family: PrimitiveFamily,
    tools: Tools,
    verdict: Callable[..., Verdict],
) -> Verdict:
    """`sides` are the unsplit netlist and the retimed one."""
    try:
        pairs = list(zip(sides, retiming.framings, strict=True))
        frames = [_frame(flat, framing) for flat, framing in pairs]
        views = [_view(flat, frame, family) for flat, frame in zip(sides, frames, strict=True)]
    except ValueError as error:
        return verdict("differs", str(error))
    if fault := _difference(sides, frames, views) or retiming_fault(retiming):
        return verdict("differs", fault)
    for view, recorded, framing in zip(views, retiming[:2], retiming.framings, strict=True):
        stored = {cell.name: cell.outputs[0] for own in view.classes.values() for cell in own}
        actual = _named(view.gates, stored)
        expected = _named(start_and_reset_at_zero(recorded), framing.registers)
        found = compare_netlists(actual.copy, expected.copy, tools, verdict)
        if found.outcome != "proved":  # a counterexample would name the view's ports
            return verdict(found.outcome, "its logic is not that of the recorded retiming")
    return verdict("proved")


def _frame(flat: Flat, framing: Framing) -> list[Instance]:
    cells = {cell.name: cell for cell in flat.cells[""]}
    for name in (name for name in framing.frame if name not in cells):
        raise ValueError(f"the cell '{name}' is missing")
    return [cells[name] for name in framing.frame]


def _view(flat: Flat, frame: list[Instance], family: PrimitiveFamily) -> GateView:
    framed = {cell.name for cell in frame}
    loose = [cell for cell in flat.cells[""] if cell.name not in framed]
    netlist = Netlist("", flat.ports, net_names=[""] * (flat.last_signal() + 1))
    return gate_view(netlist, frame, loose, family)


def _difference(
    sides: tuple[Flat, Flat], frames: list[list[Instance]], views: list[GateView]
) -> str | None:
    """What differs between the two netlists outside their views."""

    def shape(cell: Instance) -> object:
        pins = (cell.reads, cell.drives, cell.pads)
        return cell.kind, cell.parameters, [{p: len(own[p]) for p in own} for own in pins]

    ports = [[(port.name, port.direction, len(port.bits)) for port in s.ports] for s in sides]
    if ports[0] != ports[1] or len(frames[0]) != len(frames[1]):
        return "its ports, or its cells that cannot be retimed, are not the same"
    for old, new in zip(*frames, strict=True):
        if shape(old) != shape(new):
            return f"'{new.name}' is not as it was"
    if views[0].classes.keys() != views[1].classes.keys():
        return "a clock, enable or reset was retimed"
    for key, cells in views[0].classes.items():
        for cell in (*cells, *views[1].classes[key]):
            if cell.parameters != cells[0].parameters:
                return f"'{cell.name}' has other settings than the flip-flops that it moves with"
    return None


def _named(netlist: Netlist, registers: dict[str, int]) -> Netlist:
    """The netlist with its flip-flops named, which only makes the proof faster."""
    name_of = {net: name for name, net in registers.items()}
    netlist.net_names = [name_of.get(net, "") for net in range(len(netlist.net_names))]
    return remove_unread(netlist)
