"""The clock gates of `--sync-start`, and the flip-flops that open them, found by structure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from formats.model.netlist import FIRST_NET, ONE, ZERO, Gate
from formats.source_names import HOLD_DELAY, START_GATE
from passes.verification.links.circuit import LinkCircuit, LinkError

_AND = 0b1000
_MOST_DELAYS = 3  # in a row
_MOST_EDGES = 10_000  # a chain of chips takes about five for each


class ClockGates:
    """Raises LinkError unless the gates' control is a machine of its own, which only they read."""

    def __init__(self, circuit: LinkCircuit) -> None:
        self.circuit, self.gate_at = circuit, {gate.output: gate for gate in circuit.gates}
        stored = {flip_flop.output: flip_flop for flip_flop in circuit.flip_flops}
        self.gated: dict[int, int] = {}  # for each signal behind a gate, the clock before it
        self.openers: dict[int, list[int]] = defaultdict(list)  # by the clock's origin
        named = {self.origin(net) for net in self.gate_at if START_GATE.search(circuit.name(net))}
        for gate in circuit.gates:
            operands = _operands(gate)
            for opener, clock in (operands, operands[::-1]) if len(operands) == 2 else ():
                own, origin = stored.get(self.origin(opener)), self.origin(clock)
                # Behind logic, only its name tells our gate from one of the design's own.
                is_ours = origin not in self.gate_at or gate.output in named
                if (
                    own
                    and own.falling
                    and is_ours
                    and origin not in stored
                    and self.origin(own.clock) == origin
                    and _table(gate) == _AND
                ):
                    self.gated[gate.output] = clock
                    self.openers[origin].append(own.output)
        if not self.gated:
            raise LinkError("no chip has a gate for a clock")
        self.control = {
            net: own for net, own in stored.items() if self.origin(own.clock) in self.openers
        }
        self.logic = self._cone(
            net for own in self.control.values() for net in (own.data, own.enable, own.reset)
        )
        self._refuse_leaks()
        self.swallowed_edges = self._count_swallowed()

    @cached_property
    def delays(self) -> dict[int, int]:
        """For each of our LUTs that only slows a net for hold, the signal that it repeats."""

        def is_a_delay(net: int) -> bool:
            gate, is_named = self.gate_at[net], HOLD_DELAY in self.circuit.name(net)
            return is_named and len(_operands(gate)) == 1 and _table(gate) == 0b10

        repeated = {n: _operands(self.gate_at[n])[0] for n in filter(is_a_delay, self.gate_at)}
        for _ in range(_MOST_DELAYS):
            repeated = {net: repeated.get(own, own) for net, own in repeated.items()}
        return repeated

    def clocks_by_name(self) -> dict[str, int]:
        """The origin of the clock of each of the control's flip-flops."""
        return {self.circuit.name(net): self.origin(own.clock) for net, own in self.control.items()}

    def origin(self, net: int) -> int:
        """Where a signal comes from, through buffers and wires."""
        for _ in self.gate_at:
            gate = self.gate_at.get(net)
            if gate is None or len(_operands(gate)) != 1 or _table(gate) != 0b10:
                break
            net = _operands(gate)[0]
        return net

    def _cone(self, ends: Iterable[int]) -> list[Gate]:
        """The gates between the control's flip-flops, each after those that it reads."""
        ordered: dict[int, Gate] = {}

        def visit(net: int, path: frozenset[int]) -> None:
            if net in (ZERO, ONE) or net in self.control or net in ordered:
                return
            if net in path or net not in self.gate_at:
                raise LinkError(
                    f"'{self.circuit.name(net)}' is no part of the start-up logic, which reads it"
                )
            for source in self.gate_at[net].inputs:
                visit(source, path | {net})
            ordered[net] = self.gate_at[net]

        for end in ends:
            visit(end, frozenset())
        return list(ordered.values())

    @cached_property
    def signals(self) -> set[int]:
        """All that the start-up logic's own cells drive."""
        signals, readers = list(self.control), defaultdict(list)
        for gate in self.circuit.gates:
            for net in gate.inputs if gate.output not in self.gated else ():
                readers[net].append(gate.output)
        found = set(signals)
        for signal in signals:
            signals += [net for net in readers[signal] if net not in found]
            found.update(readers[signal])
        return found

    def _refuse_leaks(self) -> None:
        circuit = self.circuit
        others = (own for own in circuit.flip_flops if own.output not in self.control)
        read = circuit.observed.union(*(own.inputs for own in others))
        for net in sorted(read & self.signals):
            raise LinkError(
                f"the start-up shows on '{circuit.name(net)}', which the design or a port reads"
            )
        for own in self.control.values():
            if own.reset != ZERO or own.initial:
                raise LinkError(f"'{circuit.name(own.output)}' must start at 0, and have no reset")

    def _count_swallowed(self) -> int:
        """The rising edges of a clock that no register sees, if all chips are configured at once.

        Every clock is taken to tick in step.
        """
        state = dict.fromkeys(self.control, 0)
        for edges in range(1, _MOST_EDGES):
            state = self._after_edge(self._after_edge(state, False), True)
            if all(state[net] for own in self.openers.values() for net in own):
                return edges
        raise LinkError("a clock never starts")

    def _after_edge(self, state: Mapping[int, int], falling: bool) -> dict[int, int]:
        value = {ZERO: 0, ONE: 1, **state}
        for gate in self.logic:
            value[gate.output] = gate.evaluate([value[net] for net in gate.inputs], 1)
        return {
            net: value[own.data if own.falling == falling and value[own.enable] else net]
            for net, own in self.control.items()
        }


def _operands(gate: Gate) -> list[int]:
    return [net for net in dict.fromkeys(gate.inputs) if net >= FIRST_NET]


def _table(gate: Gate) -> int:
    """Of a gate with one or two operands."""
    operands = _operands(gate)
    ones = (1 << 2 ** len(operands)) - 1
    columns = {ONE: ones} | {
        net: column & ones for net, column in zip(operands, (0b1010, 0b1100), strict=False)
    }
    return gate.evaluate([columns.get(net, 0) for net in gate.inputs], ones)
