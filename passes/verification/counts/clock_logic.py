"""What the logic behind a written board's clocks does: gate them, switch them, or hold them."""

from collections.abc import Callable, Container, Set
from functools import cached_property

from formats.model.netlist import ZERO, Gate
from formats.model.timing_graph import GATE, INPUT, REGISTER, ClockEdge
from passes.timing.clock_cone import ClockCone, as_clock_gate
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.links.circuit import AddCell, LinkCircuit
from passes.verification.proofs.clb_logic import UnusualError


class ClockLogic:
    def __init__(self, timing: BoardTiming, held: Set[int], adder: Callable[[], AddCell]) -> None:
        """`held` are the signals that a gate stops until every chip is configured.

        `adder` gives the meaning of LUTs, and is called only if a clock passes one.
        """
        self._timing, self._flat, self._held, self._adder = timing, timing.flat, held, adder
        self._circuit = LinkCircuit(ZERO)  # of the cells that have been met so far
        self._gates: dict[int, Gate] = {}

    def is_held(self, signal: int) -> bool:
        """A clock that registers make is held if theirs are, and those are asked in their turn."""
        try:
            cone = ClockCone(signal, self._gate_at)
        except (UnusualError, KeyError):  # a CLB with a setting that it cannot have
            return False
        if self._falls_at_waking(signal):
            return False
        clocks = [own for own in cone.sources if own in self._held or self._is_a_divider(own)]
        is_fed = any(self._kind_at(own) == INPUT for own in cone.sources if own not in clocks)
        return not is_fed or cone.only_passes(clocks)

    def is_a_switch(self, origin: int, stated: Container[str]) -> bool:
        """Whether logic makes more of a clock than one other, gated. `stated` names more clocks."""

        def is_a_clock(signal: int) -> bool:
            name = self._flat.label(signal)
            return signal != origin and (name in self._timing.clocks or name in stated)

        cone = ClockCone(origin, lambda own: None if is_a_clock(own) else self._gate_at(own))
        clocks = list(filter(is_a_clock, cone.sources))
        return len(cone.sources) > 1 and not (len(clocks) == 1 and cone.only_passes(clocks))

    def _falls_at_waking(self, signal: int) -> bool:
        """Whether a register takes falling edges from a chip's pin, which is high as it sleeps."""
        flat, roles = self._flat, list[str]()
        clock = self._timing.clocks.get(flat.label(signal))
        while signal not in self._held and signal in flat.relays and len(roles) <= len(flat.relays):
            role, signal = flat.relays[signal]
            roles.append(role)
        if signal in self._held or "output" not in roles or flat.family.sleeps_low or clock is None:
            return False
        return ClockEdge(clock, falling=True).number in self._timing.graph.domain

    def _is_a_divider(self, signal: int) -> bool:
        return self._kind_at(signal) != INPUT and self._flat.label(signal) in self._timing.clocks

    def _kind_at(self, signal: int) -> int:
        """The kind of timing node that drives a signal. A CLB's own nets have none."""
        builder = self._timing.builder
        if signal in builder.node_of:
            return builder.kind_at(signal)
        is_stored = any(own.output == signal for own in self._circuit.flip_flops)
        return REGISTER if is_stored else INPUT

    def _gate_at(self, signal: int) -> Gate | None:
        if signal in self._held:
            return None
        if signal in self._flat.relays:
            return Gate((self._flat.relays[signal][1],), signal, ("1",))
        is_new = signal not in self._gates and self._kind_at(signal) == GATE
        if is_new and (cell := self._flat.drivers.get(signal)):
            if self._add_cell(self._circuit, cell):
                self._gates |= {gate.output: gate for gate in self._circuit.gates}
            else:
                self._gates[signal] = as_clock_gate(cell, signal)
        return self._gates.get(signal)

    @cached_property
    def _add_cell(self) -> AddCell:
        return self._adder()
