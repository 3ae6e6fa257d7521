"""Lets a circuit settle after an event, as a simulator would.

In each round, every store whose clock has just ticked, or whose latch or reset has news, takes its
value. All show their new values together, in the next round.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from formats.yosys.modules import Bit
from passes.verification.proofs.prepared.moments import Moment, Outside
from passes.verification.proofs.source.circuit import Load, Memory, Register, UnsupportedError
from passes.verification.proofs.source.graph import FALSE
from passes.verification.proofs.source.memories import Write

_MOST_ROUNDS = 200


class Settled(NamedTuple):
    moment: Moment
    ticks: Sequence[tuple[Register | Memory, int]]  # whether each store was clocked, by round
    latches_take: int  # whether an open latch has taken new data


@dataclass
class _Round:
    old: Moment  # as the round before found the data
    old_clocks: Moment
    now: Moment
    clocks: Moment
    sampled: Moment  # where flip-flops take their data from
    is_power_up: bool  # every load acts, and no clock ticks

    def __post_init__(self) -> None:
        self._graph = self.now.graph
        self._busy: set[int] = set()  # the loads, by their controls, that have news for some bit

    def tick(self, clock: Bit, is_falling: bool) -> int:
        was, now = (own.value(clock) ^ is_falling for own in (self.old_clocks, self.clocks))
        return FALSE if self.is_power_up else self._graph.pruned(self._graph.both(now, was ^ 1))

    def following(self, register: Register) -> int:
        graph, value = self._graph, self.now.state[register]
        loads = self.now.design.loads[register]
        if tick := self.tick(register.clock, register.falling):
            takes = graph.both(tick, self.sampled.value(register.enable))
            value = graph.choose(takes, self.sampled.value(register.data), value)
        if not (tick or self._has_news(loads) or (self.is_power_up and self.old is self.now)):
            return value
        for load in loads:
            source = self.now if register.clock != "0" else self.clocks
            if is_active := graph.pruned(source.is_active(load)):
                value = graph.choose(is_active, self.now.value(load.value), value)
        return value

    def _has_news(self, loads: Sequence[Load]) -> bool:
        """Whether a load can change its register, which was at rest."""
        graph, earlier = self._graph, FALSE
        for load in loads:
            was, now = self.old_clocks.is_active(load), self.clocks.is_active(load)
            uncovers = graph.both(earlier, graph.both(was, now ^ 1))
            if graph.pruned(graph.both(now, was ^ 1)) or graph.pruned(uncovers):
                return True
            if graph.pruned(now):
                changes = graph.differ(self.old.value(load.value), self.now.value(load.value))
                if changes and (now in self._busy or graph.pruned(graph.both(now, changes))):
                    self._busy.add(now)
                    return True
            earlier = graph.either(earlier, now)
        return False

    def writes(self, memory: Memory) -> list[Write]:
        values, writes = self.sampled.side.values, []
        for port in memory.writes:
            if tick := self.tick(port.clock, port.falling):
                enables = [self._graph.both(tick, own) for own in values(port.enables)]
                writes.append(
                    Write(values(port.address), enables, values(port.data), port.wins_over)
                )
            else:
                idle = [FALSE] * memory.width
                writes.append(Write([], idle, idle, port.wins_over))
        return writes

    def ticks(self) -> Iterator[tuple[Register | Memory, int]]:
        circuit = self.now.design.circuit
        yield from ((own, self.tick(own.clock, own.falling)) for own in circuit.registers)
        for memory in circuit.memories:
            yield from ((memory, self.tick(own.clock, own.falling)) for own in memory.writes)


class _EarlyState(Mapping[Register, int]):
    """What the clocks see in the first round, in which an early divider has already ticked."""

    def __init__(self, first: _Round) -> None:
        self._first = first

    def __getitem__(self, register: Register) -> int:
        now = self._first.now
        return (
            self._first.following(register) if register in now.design.early else now.state[register]
        )

    def __iter__(self) -> Iterator[Register]:
        return iter(self._first.now.state)

    def __len__(self) -> int:
        return len(self._first.now.state)


def settle(
    before: Moment, outsides: tuple[Outside, Outside] | None, is_hardware: bool = False
) -> Settled:
    """Follow a change of the inputs to their values in the first round, and in all later ones.

    With no change, it follows the power-up. A flip-flop in hardware takes what its data were before
    the edge, and one in a simulator sees the clock's new level.
    """
    design, graph = before.design, before.graph
    now = before.with_outside(outsides[0]) if outsides else before
    later, ticks, latches_take = outsides[1] if outsides else before.outside, [], FALSE
    step = _Round(before, before, now, now, before if is_hardware else now, outsides is None)
    if design.early and now.outside.roots != before.outside.roots:
        step.clocks = replace(now, state=_EarlyState(step))
    for _ in range(_MOST_ROUNDS):
        state = {register: step.following(register) for register in design.circuit.registers}
        written = ((memory, step.writes(memory)) for memory in design.circuit.memories)
        writes = [own for own in written if any(any(write.enables) for write in own[1])]
        ticks += [own for own in step.ticks() if own[1]]
        if state == now.state and not writes and now.outside == later:
            return Settled(now, ticks, latches_take)
        for latch in (own for own in state if own.clock == "0" and state[own] != now.state[own]):
            resets = graph.any_of(map(now.is_active, design.loads[latch][1:]))
            takes = graph.both(graph.differ(state[latch], now.state[latch]), resets ^ 1)
            latches_take = graph.either(latches_take, takes)
        following = Moment(design, later, state, [*now.writes, *writes])
        step = _Round(now, step.clocks, following, following, following, step.is_power_up)
        now = following
    raise UnsupportedError("its clocks and latches may never settle")
