"""Sorts the signals of a board's links by what they do, from its structure alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from functools import cache
from graphlib import CycleError, TopologicalSorter

from formats.model.netlist import FLOATING, ONE, ZERO, Gate
from formats.model.truth_table import Cubes, all_ones, variable
from passes.verification.links.circuit import LinkCircuit, LinkError


class Roles:
    """The part that each signal plays.

    The flip-flops on the link clock that the design's values never reach are the *control*. Among
    them, the *samplers* only watch a clock of the design. The other flip-flops are of three kinds:

    - a *carrier* lies between a multiplexer and its wire, and takes a new value in every cycle;
    - a *checker* adds up a carrier, or leads only to an *alarm*: a pin that no chip or port reads;
    - a *receiver* keeps one net of the design.

    A gate is *steered* if any of them but a receiver reaches it through gates.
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
        loaded = self._loaded(behind_links)
        self.control = self.flip_flops.keys() - loaded
        unread = {wire for wire in circuit.wires - self.observed if not self._readers[wire]}
        self.checkers = loaded & self.behind(unread) - self.behind(self.observed)
        self.carriers = set(filter(self._forgets, loaded - self.checkers))
        beside_carriers = self._reached(self.carriers, but=circuit.wires)
        self.checkers |= {
            net for net in loaded - self.carriers if self.flip_flops[net].data in beside_carriers
        }
        self.receivers = loaded - self.carriers - self.checkers
        self.alarms = unread & self._reached(self.checkers)
        self.steered = self._reached(self.flip_flops.keys() - self.receivers)

    def _forgets(self, net: int) -> bool:
        """Whether a flip-flop's next value never depends on its last."""
        stored = self.flip_flops[net]
        return self.origin(stored.enable) == ONE and net not in self.behind([stored.data], False)

    def _reached(self, sources: Iterable[int], but: Set[int] = frozenset()) -> set[int]:
        """The sources, and every signal that they reach through gates, with a stop at some."""
        waiting = list(sources)
        reached = set(waiting)
        for net in waiting:
            new = set(self._readers[net]) - reached - but
            reached |= new
            waiting += new
        return reached

    def behind(self, ends: Iterable[int], passes_flip_flops: bool = True) -> set[int]:
        """The ends, and every signal that reaches them through gates and the links' flip-flops."""
        waiting = list(ends)
        behind = set(waiting)
        for net in waiting:
            cell = self.gate_of.get(net) or (passes_flip_flops and self.flip_flops.get(net))
            new = set(cell.inputs if cell else ()) - behind
            behind |= new
            waiting += new
        return behind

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

    def _loaded(self, behind_links: set[int]) -> set[int]:
        """The flip-flops that the design's values reach."""
        read = {net for gate in self.circuit.gates for net in gate.inputs}
        read.update(f.data for f in self.flip_flops.values())
        from_design = self._reached(
            net for net in read - behind_links if self.origin(net) >= FLOATING
        )
        loaded: set[int] = set()
        while new := {
            net
            for net, stored in self.flip_flops.items()
            if net not in loaded
            and net not in self.samplers
            and {stored.data, stored.enable} & from_design
        }:
            loaded |= new
            from_design |= self._reached(new)
        return loaded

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
