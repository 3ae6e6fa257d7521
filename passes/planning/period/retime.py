"""Moves a netlist's flip-flops over its gates, so that its ports behave as they did.

Each input of an element is a source and a queue of flip-flops. A move takes one from each queue on
one side of a gate, if all of them have the same clock, enable and reset, and adds one to each queue
on the other side (Eckl, Madre, Zepter and Legl). Forwards, the new initial value is the gate's
output. Backwards, the old ones must agree, and the new ones are any that give that output.
"""

from collections import defaultdict
from collections.abc import Set
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist
from formats.model.retiming import Retiming
from formats.model.truth_table import all_ones, cubes_of
from passes.timing.synchronisers import uncopyable_flip_flops

_REACH = 4  # registers over one gate


class _Stage(NamedTuple):
    flip_flop: FlipFlop  # its output is ZERO if it is new
    initial: bool | None  # None while either would do
    name: str


class Mover:
    def __init__(self, netlist: Netlist, single: Set[int] = frozenset()) -> None:
        """The flip-flops with the outputs `single` must exist once, so they stay where they are."""
        self.netlist, self.names = netlist, list(netlist.net_names)
        self.pinned = _pinned_nets(netlist, single)
        self.movable = {f.output: f for f in netlist.flip_flops if f.output not in self.pinned}
        self.sources: list[int] = []
        self.queues: list[list[_Stage]] = []  # the first stage reads the source
        self.readers: dict[int, list[int]] = defaultdict(list)
        fixed = [f for f in netlist.flip_flops if f.output in self.pinned]
        # In the skeleton, every input is the number of a queue.
        self.skeleton = replace(netlist, gates=netlist.ordered_gates(), flip_flops=fixed).rewired(
            self._add_queue
        )
        self.gates = [gate for gate in self.skeleton.gates if gate.output not in self.pinned]
        self.lags: dict[int, int] = defaultdict(int)

    def _add_queue(self, net: int) -> int:
        stages = []
        while flip_flop := self.movable.get(net):
            stages.append(_Stage(flip_flop, flip_flop.initial, self.names[net]))
            net = flip_flop.data
        self.readers[net].append(len(self.queues))
        self.sources.append(net)
        self.queues.append(stages[::-1])
        return len(self.queues) - 1

    def furthest(self, step: int) -> dict[int, int]:
        """Move everything as far as it goes, forwards if `step` is -1. Returns the lags."""
        self.move({gate.output: step * _REACH for gate in self.gates})
        return self.lags

    def move(self, lags: dict[int, int]) -> list[int]:
        """Move to those lags as far as initial values allow, and return where they did not."""
        stuck: dict[int, None] = {}
        moved = True
        while moved:
            moved = False
            for gate in self.gates:
                if lags.get(gate.output, 0) < self.lags[gate.output]:
                    moved |= self._forward(gate)
            for gate in reversed(self.gates):
                if lags.get(gate.output, 0) > self.lags[gate.output]:
                    moved |= self._backward(gate, stuck)
        return list(stuck)

    def _forward(self, gate: Gate) -> bool:
        queues = [self.queues[pin] for pin in gate.inputs]
        if not all(queues) or len({queue[-1].flip_flop.controls for queue in queues}) != 1:
            return False
        taken = [queue.pop() for queue in queues]
        value = bool(gate.evaluate([int(bool(stage.initial)) for stage in taken], 1))
        stage = _Stage(taken[0].flip_flop._replace(output=ZERO), value, self.names[gate.output])
        for pin in self.readers[gate.output]:
            self.queues[pin].insert(0, stage)
        self.names[gate.output] = ""
        self.lags[gate.output] -= 1
        return True

    def _backward(self, gate: Gate, stuck: dict[int, None]) -> bool:
        queues = [self.queues[pin] for pin in self.readers[gate.output]]
        if not all(queues) or len({queue[0].flip_flop.controls for queue in queues}) != 1:
            return False
        values = {queue[0].initial for queue in queues} - {None}
        cubes: tuple[str, ...] = ("-" * len(gate.inputs),)
        if values:
            width = len(gate.inputs)
            cubes = cubes_of(gate.table() ^ (0 if True in values else all_ones(width)), width)
        if len(values) > 1 or not cubes:
            stuck[gate.output] = None
            return False
        taken = [queue.pop(0) for queue in queues]
        new = taken[0].flip_flop._replace(output=ZERO)
        cube = min(cubes, key=lambda cube: self._awkwardness(gate, cube))
        for pin, literal in zip(gate.inputs, cube, strict=True):
            self.queues[pin].append(_Stage(new, {"0": False, "1": True}.get(literal), ""))
        self.names[gate.output] = taken[0].name
        self.lags[gate.output] += 1
        return True

    def _awkwardness(self, gate: Gate, cube: str) -> tuple[int, int, int]:
        """Values unlike those of other readers cost flip-flops, and stop further moves."""
        clashes = 0
        for pin, literal in zip(gate.inputs, cube, strict=True):
            depth = len(self.queues[pin])
            others = (self.queues[other] for other in self.readers[self.sources[pin]][:8])
            unlike = {"0": True, "1": False}.get(literal, "")
            clashes += any(len(q) > depth and q[depth].initial is unlike for q in others)
        return clashes, -cube.count("-"), cube.count("1")

    def result(self) -> Retiming:
        """Queues from one source share their flip-flops for as long as they agree."""
        made: dict[tuple[int, object, bool], FlipFlop] = {}
        ends, kept = list(self.sources), set()
        is_open = [any(stage.initial is None for stage in queue) for queue in self.queues]
        for pin in np.argsort(is_open, kind="stable").tolist():
            for old, initial, name in self.queues[pin]:
                place = (ends[pin], old.controls)
                value = (*place, True) in made if initial is None else initial
                if (*place, value) not in made:
                    net = old.output
                    if net == ZERO or net in kept:
                        net = len(self.names)
                        self.names.append(name if old.output == ZERO else "")
                    kept.add(net)
                    made[*place, value] = old._replace(
                        data=ends[pin], output=net, initial=value, reset_value=value
                    )
                ends[pin] = made[*place, value].output
        after = replace(self.skeleton, net_names=self.names).rewired(ends.__getitem__)
        fixed = [flip_flop.output for flip_flop in after.flip_flops]
        after.flip_flops += made.values()
        return Retiming(self.netlist, after, fixed, {g: lag for g, lag in self.lags.items() if lag})


def _pinned_nets(netlist: Netlist, single: Set[int]) -> set[int]:
    """Controls, all the logic of clocks and resets, synchronisers, and rings of flip-flops."""
    gates, stored = {g.output: g for g in netlist.gates}, {f.output: f for f in netlist.flip_flops}
    waiting = list({net for f in netlist.flip_flops for net in (f.clock, f.reset)})
    pinned = {ZERO, ONE, *waiting}
    for net in waiting:
        waiting += (new := set(gates[net].inputs if net in gates else ()) - pinned)
        pinned |= new
    first = uncopyable_flip_flops(netlist) | single
    pinned |= first | {f.output for f in netlist.flip_flops if f.data in first}
    pinned |= {flip_flop.enable for flip_flop in netlist.flip_flops}
    visit: dict[int, int] = {}
    for start in stored:
        net = start
        while net in stored and net not in visit:
            visit[net], net = start, stored[net].data
        if visit.get(net) == start:
            pinned.add(net)
    return pinned


def without_inverters(netlist: Netlist) -> Netlist:
    """LUTs take an inverter's input themselves, and an inverted LUT is a LUT."""
    result, gates = netlist.copy(), dict[int, Gate]()
    inverts: dict[int, int] = {}
    for gate in netlist.ordered_gates():
        flips = [net in inverts for net in gate.inputs]
        cubes = tuple(
            "".join(
                {"0": "1", "1": "0"}.get(x, x) if flip else x
                for x, flip in zip(cube, flips, strict=True)
            )
            for cube in gate.cubes
        )
        gate = gate._replace(cubes=cubes).rewired(lambda net: inverts.get(net, net))
        if len(gate.inputs) == 1 and gate.table() == 1:
            inverts[gate.output] = gate.inputs[0]
        if (
            len(gate.inputs) == 1
            and gate.table() in (1, 2)
            and (source := gates.get(gate.inputs[0]))
        ):
            gate = source._replace(output=gate.output, value=source.value == (gate.table() == 2))
        gates[gate.output] = gate
    result.gates = list(gates.values())
    return result
