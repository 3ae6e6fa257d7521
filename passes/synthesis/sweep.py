"""Removes what a netlist does not need."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

from formats.model.netlist import FLOATING, ONE, ZERO, FlipFlop, Gate, Netlist
from formats.model.truth_table import Cubes, all_ones, cubes_of, depends_on, variable


def remove_unread(netlist: Netlist) -> Netlist:
    """Keep what can reach an output."""
    driver = {element.output: element for element in netlist.elements()}
    waiting = netlist.output_nets()
    needed = set(waiting)
    for net in waiting:
        for source in driver[net].inputs if net in driver else ():
            if source not in needed:
                needed.add(source)
                waiting.append(source)
    return replace(
        netlist,
        gates=[gate for gate in netlist.gates if gate.output in needed],
        flip_flops=[flip_flop for flip_flop in netlist.flip_flops if flip_flop.output in needed],
    )


def sweep(netlist: Netlist) -> Netlist:
    """Fold constants, buffers and twins in a netlist of LUTs, and drop what nothing reads."""
    return _drop_idle_drivers(remove_unread(_Folder(remove_unread(netlist)).folded()))


def tidied(netlist: Netlist) -> Netlist:
    """A CLB's LUT may have no constant or repeated input. The gates stay in their order."""
    if netlist.instances:
        return netlist
    position = {gate.output: number for number, gate in enumerate(netlist.gates)}
    swept = sweep(netlist)
    swept.gates.sort(key=lambda gate: position[gate.output])
    return swept


class _Folder:
    """Only the readers of a merged net are visited again, since twin pipelines fold by stages."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist, self.names = netlist, list(netlist.net_names)
        ordered: list[Gate | FlipFlop] = [*netlist.ordered_gates(), *netlist.flip_flops]
        self.kept = dict(enumerate(ordered))
        self.readers: dict[int, list[int]] = defaultdict(list)
        for position, element in self.kept.items():
            for net in element.inputs:
                self.readers[net].append(position)
        self.same: dict[int, int] = {}
        self.first_like: dict[Gate | FlipFlop, int] = {}
        self.stale = set(self.kept)

    def folded(self) -> Netlist:
        while self.stale:
            waiting, self.stale = sorted(self.stale), set()
            for position in waiting:
                self.stale.discard(position)
                if position in self.kept:
                    self._visit(position)
        return replace(
            self.netlist,
            gates=[gate for gate in self.kept.values() if isinstance(gate, Gate)],
            flip_flops=[f for f in self.kept.values() if isinstance(f, FlipFlop)],
            net_names=self.names,
        ).rewired(self._resolve)

    def _visit(self, position: int) -> None:
        element = self.kept[position].rewired(self._resolve)
        if isinstance(element, Gate):
            element = simplified(element)
            equal = net_equal_to(element)
        else:
            equal = _constant_of(element)
        self.kept[position] = element
        if equal is not None:
            self._merge(position, equal)
            return
        likeness = element._replace(output=ZERO)
        first, last = sorted((position, self.first_like.get(likeness, position)))
        self.first_like[likeness] = first
        if first != last:
            self._merge(last, self.kept[first].output)

    def _resolve(self, net: int) -> int:
        while net in self.same:
            net = self.same[net]
        return net

    def _merge(self, position: int, into: int) -> None:
        net = self.kept.pop(position).output
        self.same[net], readers = into, self.readers.pop(net, [])
        self.stale.update(readers)
        self.readers[into] += readers
        if into > FLOATING and not self.names[into]:
            self.names[into] = self.names[net]


def simplified(gate: Gate) -> Gate:
    """The gate over the distinct nets that matter to it, in order."""
    nets = sorted({ZERO, ONE, *gate.inputs})
    places, cubes = _essence(tuple(map(nets.index, gate.inputs)), gate.cubes, gate.value)
    return Gate(tuple(nets[place] for place in places), gate.output, cubes)


@lru_cache(1 << 16)
def _essence(places: tuple[int, ...], cubes: Cubes, value: bool) -> tuple[list[int], Cubes]:
    gate, inputs = Gate(places, ZERO, cubes, value), sorted(set(places) - {ZERO, ONE})
    while True:
        width = len(inputs)
        column = {net: variable(i, width) for i, net in enumerate(inputs)} | {ONE: all_ones(width)}
        table = gate.evaluate([column.get(net, 0) for net in places], all_ones(width))
        inputs = [net for i, net in enumerate(inputs) if depends_on(table, width, i)]
        if len(inputs) == width:
            return inputs, cubes_of(table, width)


def net_equal_to(gate: Gate) -> int | None:
    """The constant that a simplified gate gives, or the net that it only hands on."""
    if not gate.inputs:
        return ONE if gate.cubes else ZERO
    return gate.inputs[0] if gate.cubes == ("1",) else None


def _constant_of(flip_flop: FlipFlop) -> int | None:
    start = ONE if flip_flop.initial else ZERO
    if flip_flop.reset == ONE:
        return ONE if flip_flop.reset_value else ZERO
    if flip_flop.reset != ZERO and flip_flop.reset_value != flip_flop.initial:
        return None
    idle = flip_flop.enable == ZERO or flip_flop.clock in (ZERO, ONE)
    return start if idle or flip_flop.data in (start, flip_flop.output) else None


def _drop_idle_drivers(netlist: Netlist) -> Netlist:
    """A pad that is never driven is an input, or floats."""
    read = {net for element in netlist.cells() for net in element.inputs}
    inouts = {bit for port in netlist.ports if port.direction == "inout" for bit in port.bits}
    idle = {driver.output for driver in netlist.three_states if driver.disable == ONE}
    idle -= read - inouts
    if not idle:
        return netlist
    floating = idle - inouts
    netlist = netlist.rewired(lambda net: FLOATING if net in floating else net)
    netlist.three_states = [d for d in netlist.three_states if d.output not in idle]
    return remove_unread(netlist)
