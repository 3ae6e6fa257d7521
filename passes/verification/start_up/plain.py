"""A board without the logic of `--sync-start`, to be counted and compared as any other is."""

from formats.model.netlist import ZERO, Netlist
from passes.synthesis.sweep import remove_unread
from passes.verification.counts.hazards import controls_of
from passes.verification.links.circuit import LinkError, circuit_of_gates
from passes.verification.start_up.gates import ClockGates
from passes.verification.written import Flat


def without_start_up(flat: Flat, gates: ClockGates) -> Flat:
    """The board without its start-up logic, and with its clocks never held."""
    bypassed = gates.gated | gates.delays
    own, cells = gates.signals | bypassed.keys(), {}
    for device, all_cells in flat.cells.items():
        kept = (cell for cell in all_cells if own.isdisjoint(cell.outputs))
        cells[device] = [cell.rewired(lambda net: bypassed.get(net, net)) for cell in kept]
    for device, role, signal in _controls(flat, own):
        if role == "clock" and gates.origin(signal) in gates.openers:
            raise LinkError(
                f"a register on {device} takes '{flat.label(signal)}' from before its gate"
            )
    return flat.with_cells(cells)


def _controls(flat: Flat, own: set[int]) -> list[tuple[str, str, int]]:
    return [
        (device, *control)
        for device, cells in flat.cells.items()
        for cell in cells
        if own.isdisjoint(cell.outputs)
        for control in controls_of(cell, flat.family)
    ]


def gates_without_start_up(netlist: Netlist, swallowed_edges: int) -> Netlist:
    """The same for a board that was read as plain logic."""
    gates = ClockGates(circuit_of_gates(netlist, ZERO))
    if gates.swallowed_edges != swallowed_edges:
        raise LinkError("its clocks do not start at the edge at which those of the Verilog do")
    return remove_unread(netlist.rewired(lambda net: gates.gated.get(net, net)))
