"""A board without the logic of `--sync-start`, to be counted and compared as any other is."""

from formats.model.netlist import ZERO, Gate, Netlist
from passes.synthesis.sweep import remove_unread
from passes.timing.clock_cone import ClockCone, as_clock_gate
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
    _refuse_early_clocks(flat, gates, own)
    return flat.with_cells(cells)


def _refuse_early_clocks(flat: Flat, gates: ClockGates, own: set[int]) -> None:
    """No register of the design may be clocked from before a gate, be it through logic."""

    def gate_at(signal: int) -> Gate | None:
        if signal in gates.gated or signal in gates.openers:
            return None
        if signal in gates.gate_at or (cell := flat.drivers.get(signal)) is None:
            return gates.gate_at.get(signal)
        return as_clock_gate(cell, signal) if flat.family.primitive(cell.kind).is_logic else None

    for device, cells in flat.cells.items():
        designs = (cell for cell in cells if own.isdisjoint(cell.outputs))
        controls = {control for cell in designs for control in controls_of(cell, flat.family)}
        for clock in sorted(signal for role, signal in controls if role == "clock"):
            for early in gates.openers.keys() & ClockCone(clock, gate_at).sources:
                raise LinkError(
                    f"a register on {device} takes '{flat.label(early)}' from before its gate"
                )


def gates_without_start_up(netlist: Netlist, swallowed_edges: int) -> Netlist:
    """The same for a board that was read as plain logic."""
    gates = ClockGates(circuit_of_gates(netlist, ZERO))
    if gates.swallowed_edges != swallowed_edges:
        raise LinkError("its clocks do not start at the edge at which those of the Verilog do")
    return remove_unread(netlist.rewired(lambda net: gates.gated.get(net, net)))
