"""Proves that each receiver only ever takes one net, and finds in which link cycle it does."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from formats.model.netlist import FIRST_NET, ONE, ZERO, Gate
from formats.model.timing_graph import ClockEdge
from passes.verification.links.circuit import LinkError
from passes.verification.links.machine import Machine, States
from passes.verification.links.pad_layer import Pipeline, pipelines_of
from passes.verification.links.roles import Roles, passed_input

_LONGEST_WAIT = 4000  # link cycles


class Value(NamedTuple):
    """What a signal repeats in one state of the control."""

    source: int  # a constant or a net of the design; or the signal itself, if it repeats nothing
    delay: float = 0.0  # from there, as far as the first register
    wire: int | None = None  # that it has come over
    pipeline: Pipeline | None = None  # that it has passed before that

    @property
    def lag(self) -> int:
        """The link cycles since the source was sampled, once a receiver has taken it."""
        return self.pipeline.length if self.pipeline else 0


class Deliveries(NamedTuple):
    received: dict[int, Value]  # by each receiver
    cycle: dict[int, int]  # in which it surely has that, counted from the cause of a frame
    frame: int  # link cycles until it takes it again
    cause: ClockEdge | None  # of a frame, beside the end of the one before
    steady: frozenset[int] = frozenset()  # the receivers that never take an unsettled value
    quiet: int = 0  # provided that no cause follows another within so many link cycles

    def sampled_in(self, receiver: int) -> int:
        """The link cycle by whose end the receiver's net must have passed its multiplexer."""
        return self.cycle[receiver] - self.received[receiver].lag


def evaluate(
    roles: Roles,
    gates: Iterable[Gate],
    control: Mapping[int, int],
    carried: Mapping[int, Value] = {},
) -> Callable[[int], Value]:
    """What each signal repeats while the control and the carriers have those values."""
    circuit, values = roles.circuit, {net: Value(level) for net, level in control.items()}
    values |= carried

    def value_of(net: int) -> Value:
        return values.get(net) or Value(net)

    for gate in gates:
        inputs = [value_of(net) for net in gate.inputs]
        position = passed_input(gate, [value.source for value in inputs])
        if position is None:
            continue
        if position < 0:
            values[gate.output] = Value(~position)
            continue
        source, delay, wire, pipeline = max(
            (v for v in inputs if v.source == inputs[position].source), key=lambda v: v.delay
        )
        wire = gate.output if gate.output in circuit.wires else wire
        delay += 0.0 if pipeline else circuit.delay.get(gate.output, 0.0)
        values[gate.output] = Value(source, delay, wire, pipeline)
    return value_of


def deliveries_of(roles: Roles) -> Deliveries:
    if not roles.receivers:
        return Deliveries({}, {}, 1, None)
    watch = _Watch(roles)
    machine, name = watch.machine, roles.circuit.name
    if len(machine.inputs) > 1:
        clocks = ", ".join(f"'{name(net)}'" for net in machine.inputs)
        raise LinkError(f"the slots depend on more than one clock: {clocks}")
    states = machine.reachable()
    watch.takers(states)
    for receiver in sorted(roles.receivers - watch.received.keys()):
        raise LinkError(f"'{name(receiver)}' never takes a net: the frame does not reach its slot")
    causes: list[ClockEdge | None] = [
        ClockEdge(net, falling) for net in machine.inputs for falling in (False, True)
    ]
    for cause in causes or [None]:
        cycles = watch.cycles_after(cause, states)
        if len(cycles) == len(roles.receivers) and all(own[1:] for own in cycles.values()):
            frame = max(own[1] - own[0] for own in cycles.values())
            first = {net: own[0] for net, own in cycles.items()}
            steady = watch.steady_receivers(cause, states, first) if cause else (frozenset(), 0)
            return Deliveries(watch.received, first, frame, cause, *steady)
    raise LinkError("some slots do not come in every frame")


class _Watch:
    """Sees which receivers take a value in each state, and that it is always the same net's."""

    def __init__(self, roles: Roles) -> None:
        self.roles, self.receivers = (
            roles,
            [roles.flip_flops[net] for net in sorted(roles.receivers)],
        )
        pins = [net for stored in self.receivers for net in (stored.data, stored.enable)]
        self.gates, self.steering = roles.cone(pins), roles.control_behind(pins)
        if not self.steering:
            raise LinkError("nothing tells the receivers their slots")
        self._pipelines = pipelines_of(roles)
        entries = [roles.flip_flops[own.first].data for own in self._pipelines.values()]
        self._multiplexers, self._selects = roles.cone(entries), roles.control_behind(entries)
        self.machine = machine = Machine(roles, [*self.steering, *self._selects])
        # The columns of the selects as they are now, as they were a link cycle ago, and so on.
        self._ago = [[machine.column[net] for net in self._selects]]
        for _ in range(max((own.length for own in self._pipelines.values()), default=0)):
            self._ago.append(machine.remember(self._ago[-1]))
        self._deciding = [*range(len(self.steering)), *chain.from_iterable(self._ago[1:])]
        self.received: dict[int, Value] = {}
        self._known: dict[bytes, frozenset[int]] = {}
        self._chosen = cache(self._chosen_by)

    def takers(self, states: States) -> frozenset[int]:
        """The receivers that take their net in every one of the states."""
        rows = dict(zip((row.tobytes() for row in states[:, self._deciding]), states, strict=True))
        for row in sorted(rows.keys() - self._known.keys()):
            self._known[row] = frozenset(self._takers(rows[row]))
        return frozenset.intersection(*(self._known[row] for row in rows))

    def _chosen_by(self, selects: bytes) -> Callable[[int], Value]:
        levels = dict(zip(self._selects, selects, strict=True))
        return evaluate(self.roles, self._multiplexers, levels)

    def _carried(self, state: States) -> dict[int, Value]:
        """What each carrier has in one state."""
        chosen = [self._chosen(state[columns].tobytes()) for columns in self._ago]
        return {
            carrier: chosen[own.length](self.roles.flip_flops[own.first].data)._replace(
                pipeline=own
            )
            for carrier, own in self._pipelines.items()
        }

    def steady_receivers(
        self, cause: ClockEdge, states: States, cycle: Mapping[int, int]
    ) -> tuple[frozenset[int], int]:
        """The receivers that copy another, and never what that took too soon after an edge.

        Until the edge has been seen, the old frame goes on, and takes values that have not settled.
        The sampler may miss the edge at the first link edge after it.

        It is taken that no edge comes before all of them have had their first turn after the last.
        Also returns the link cycles between two edges that make sure of that.
        """
        first_of = {net: v.source for net, v in self.received.items() if v.source in cycle}
        pairs = {net: first for net, first in first_of.items() if self.received[net].wire is None}
        steady, machine = set(pairs), self.machine
        active, idle = [int(not cause.falling)], [int(cause.falling)]
        if not pairs:
            return frozenset(), 0
        last_turn = max(cycle[net] for net in pairs)
        still_active = either = states
        for _ in range(last_turn):  # the first of these steps may see an edge
            still_active = _distinct(machine.step(still_active, active))
            either = _distinct(np.concatenate([still_active, machine.step(either, idle)]))
        for misses in (0, 1):
            now = _distinct(machine.step(either, idle))
            unsettled: list[frozenset[int]] = [frozenset()] * len(now)
            for time in range(-misses, max(cycle[first] for first in pairs.values()) + 1):
                takers = [self.takers(now[row : row + 1]) for row in range(len(now))]
                for taking, spoilt in set(zip(takers, unsettled, strict=True)):
                    steady -= {net for net in taking & steady if pairs[net] in spoilt}
                early = frozenset(first for first in pairs.values() if time < cycle[first])
                unsettled = [(a | b) & early for a, b in zip(unsettled, takers, strict=True)]
                now = machine.step(now, idle if time < 0 else active)
        # The first edge may have come a link cycle before it was seen, and have been missed once.
        return frozenset(steady), last_turn + 2

    def _takers(self, state: States) -> Iterator[int]:
        control = dict(zip(self.steering, state.tolist(), strict=False))
        value_of = evaluate(self.roles, self.gates, control, self._carried(state))
        name = self.roles.circuit.name
        for stored in self.receivers:
            receiver, enable, value = (
                stored.output,
                value_of(stored.enable).source,
                value_of(stored.data),
            )
            if enable == ZERO or value.source == receiver:
                continue
            if enable != ONE or value.source < FIRST_NET or value.source in self.roles.steered:
                raise LinkError(
                    f"'{name(receiver)}' takes a value in a slot that carries no single net"
                )
            known = self.received.get(receiver, value)
            if known.source != value.source:
                nets = f"'{name(known.source)}' and '{name(value.source)}'"
                raise LinkError(f"'{name(receiver)}' takes both {nets}")
            if known.pipeline != value.pipeline:
                raise LinkError(f"'{name(receiver)}' takes its net by two ways")
            self.received[receiver] = max(known, value, key=lambda own: own.delay)
            yield receiver

    def cycles_after(self, cause: ClockEdge | None, states: States) -> dict[int, list[int]]:
        """The cycles in which each receiver surely takes its net, until all have done so twice.

        They count from the first sight of a clock's edge, in any state; or else from power-up.
        The clock may go idle again at any time, but has no further such edge.
        """
        machine, cycles = self.machine, defaultdict(list)
        active, idle = ([int(not cause.falling)], [int(cause.falling)]) if cause else ([], [])
        still_active = np.array([machine.at_power_up], np.uint8)
        if cause:
            still_active = machine.step(machine.step(states, idle), active)
        either = still_active
        for cycle in range(1, min(2 * len(states) + 16, _LONGEST_WAIT)):
            for receiver in self.takers(either):
                cycles[receiver].append(cycle)
            if len(cycles) == len(self.receivers) and all(own[1:] for own in cycles.values()):
                break
            still_active = _distinct(machine.step(still_active, active))
            either = _distinct(np.concatenate([still_active, machine.step(either, idle)]))
        return cycles


def _distinct(states: States) -> States:
    return states[list({row.tobytes(): number for number, row in enumerate(states)}.values())]
