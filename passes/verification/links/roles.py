"""Sorts the signals of a board's links by what they do, from its structure alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter

from formats.model.netlist import FLOATING, ONE, ZERO, Gate
from formats.model.truth_table import Cubes, all_ones, variable
from passes.verification.links.circuit import LinkCircuit, LinkError


class Roles:
    """The part that each signal plays.

    Of the flip-flops on the link clock, *receivers* are those that the design's values reach. The
    rest are the *control*, among them the *samplers*, which only watch a clock of the design. A
    gate is *steered* if the control reaches it through gates. *Checkers* are reached by the
    design's values too, but lead only to an *alarm*: a pin that no chip or port reads.
    """

    def __init__(self, circuit: LinkCircuit) -> None:
        self.circuit = circuit
        self.gate_of = {gate.output: gate for gate in circuit.gates}
        outputs = Counter(
            [*(g.output for g in circuit.gates), *(f.output for f in circuit.flip_flops)]
        )
        for net in (net for net, count in outputs.items() if count > 1):
            raise LinkError(f"'{circuit.name(net)}' has two drivers")
        self._readers: dict[int, list[int]] = defaultdict(list)
        for gate in circuit.gates:
            for net in gate.inputs:
                self._readers[net].append(gate.output)
        self.ticks = self._reached({circuit.clock})
        self.flip_flops = {f.output: f for f in circuit.flip_flops if f.clock in self.ticks}
        self.observed = circuit.observed.union(
            *(f.inputs for f in circuit.flip_flops if f.output not in self.flip_flops)
        )
        self._refuse_odd_clocking()
        behind_links = self._reached(self.flip_flops.keys())
        self.samplers = {
            net
            for net, stored in self.flip_flops.items()
            if stored.enable == ONE
            and stored.data not in behind_links
            and self.origin(stored.data) > FLOATING
        }
        self.receivers = self._receivers(behind_links)
        self.control = self.flip_flops.keys() - self.receivers
        unread = {wire for wire in circuit.wires - self.observed if not self._readers[wire]}
        self.checkers = self.receivers & self._behind(unread) - self._behind(self.observed)
        self.receivers -= self.checkers
        self.alarms = unread & self._reached(self.checkers)
        self.steered = self._reached(self.control)

    def _reached(self, sources: Iterable[int]) -> set[int]:
        """The sources, and every signal that they reach through gates."""
        waiting = list(sources)
        reached = set(waiting)
        for net in waiting:
            new = set(self._readers[net]) - reached
            reached |= new
            waiting += new
        return reached

    def _behind(self, ends: Iterable[int]) -> set[int]:
        """The ends, and every signal that reaches them through gates and the links' flip-flops."""
        waiting = list(ends)
        behind = set(waiting)
        for net in waiting:
            cell = self.gate_of.get(net) or self.flip_flops.get(net)
            new = set(cell.inputs if cell else ()) - behind
            behind |= new
            waiting += new
        return behind

    @property
    def checking(self) -> set[int]:
        """The checkers, and every signal that they reach through gates."""
        return self._reached(self.checkers)

    def _refuse_odd_clocking(self) -> None:
        name, sampled = (
            self.circuit.name,
            {n for f in self.flip_flops.values() for n in (f.data, f.enable)},
        )
        for net in self.ticks:
            if self.origin(net) != self.circuit.clock or net in self.observed or net in sampled:
                raise LinkError(
                    f"the link clock reaches '{name(net)}', which is no clock of the links"
                )
        for net, stored in self.flip_flops.items():
            if stored.falling or stored.initial or stored.reset != ZERO:
                raise LinkError(f"'{name(net)}' is on the link clock, but is no plain flip-flop")

    def _receivers(self, behind_links: set[int]) -> set[int]:
        read = {net for gate in self.circuit.gates for net in gate.inputs}
        read.update(f.data for f in self.flip_flops.values())
        from_design = self._reached(
            net for net in read - behind_links if self.origin(net) >= FLOATING
        )
        receivers: set[int] = set()
        while new := {
            net
            for net, stored in self.flip_flops.items()
            if net not in receivers
            and net not in self.samplers
            and {stored.data, stored.enable} & from_design
        }:
            receivers |= new
            from_design |= self._reached(new)
        return receivers

    def origin(self, net: int) -> int:
        """The signal or constant that a net repeats, through any gates that only hand it on."""
        for _ in self.gate_of:
            gate = self.gate_of.get(net)
            position = gate and passed_input(gate, gate.inputs)
            if gate is None or position is None:
                break
            net = gate.inputs[position] if position >= 0 else ~position
        return net

    def cone(self, nets: Iterable[int]) -> list[Gate]:
        """The steered gates behind some signals, each after those that it reads."""
        gates, waiting = {}, list(nets)
        for net in waiting:
            if net in self.steered and net in self.gate_of and net not in gates:
                gates[net] = self.gate_of[net]
                waiting += gates[net].inputs
        try:
            order = TopologicalSorter(
                {net: gate.inputs for net, gate in gates.items()}
            ).static_order()
            return [gates[net] for net in order if net in gates]
        except CycleError:
            raise LinkError("the links hold a combinational loop") from None

    def control_behind(self, nets: Iterable[int]) -> list[int]:
        """The control's flip-flops that reach some signals through gates."""
        wanted = list(nets)
        read = {*wanted, *(net for gate in self.cone(wanted) for net in gate.inputs)}
        return sorted(read & self.control)


def passed_input(gate: Gate, values: Sequence[int]) -> int | None:
    """What a gate gives if its inputs are those signals, some of which may be constants.

    That is the position of an input that it repeats; or ~ZERO or ~ONE for a constant; or None.
    """
    symbols = [~value if value <= ONE else values.index(value) for value in values]
    return _passed_symbol(gate.cubes, gate.value, tuple(symbols))


@cache
def _passed_symbol(cubes: Cubes, value: bool, symbols: tuple[int, ...]) -> int | None:
    width = len(symbols)
    ones = all_ones(width)
    columns = {~ZERO: 0, ~ONE: ones} | {n: variable(n, width) for n in symbols if n >= 0}
    result = Gate(symbols, ZERO, cubes, value).evaluate([columns[n] for n in symbols], ones)
    return next((symbol for symbol, column in columns.items() if column == result), None)
