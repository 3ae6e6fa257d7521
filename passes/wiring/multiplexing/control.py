"""The wires that start frames, and that gate the clocks off until every chip is configured.

One chip, the leader, starts each frame and releases each clock. Its signals spread down a tree of
wires. Each other chip sends a heartbeat up that tree once all the chips below it do.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

from passes.wiring.router import BoardGraph
from passes.wiring.segments import End


@dataclass(frozen=True)
class Control:
    leader: int
    down: list[tuple[End, ...]]  # each with its sender first, and after the one that reaches it
    up: list[tuple[End, End]]  # a heartbeat's sender and receiver

    @classmethod
    def in_a_row(cls, ends: Sequence[End]) -> Self:
        """For chips that one wire can join. The first of them leads."""
        return cls(ends[0].chip, [(ends[0]._replace(drives=True), *ends[1:])], _heartbeats(ends))

    @classmethod
    def over(cls, network: BoardGraph, leader: int, needed: Set[int]) -> Self | None:
        """The shortest tree from the leader to the chips needed, or None if there is none."""
        reached, down = [leader], []
        for chip in reached:
            for own, others in _neighbours(network, chip):
                if new := [end for end in others if end.chip not in reached]:
                    reached += [end.chip for end in new]
                    down.append((own, *new))
        if not needed <= set(reached):
            return None
        kept = cls(leader, down, []).down_to(needed)
        return cls(leader, kept, [pair for ends in kept for pair in _heartbeats(ends)])

    def down_to(self, chips: Set[int]) -> list[tuple[End, ...]]:
        """As much of the tree as leads to some chips."""
        wanted, kept = set(chips), []
        for own, *others in reversed(self.down):
            if useful := [end for end in others if end.chip in wanted]:
                wanted.add(own.chip)
                kept.append((own, *useful))
        return kept[::-1]

    @cached_property
    def depths(self) -> dict[int, int]:
        """For each chip of the tree, the wires between it and the leader."""
        depths = {self.leader: 0}
        for sender, *receivers in self.down:
            depths |= {end.chip: depths[sender.chip] + 1 for end in receivers}
        return depths

    @property
    def depth(self) -> int:
        return max(1, *self.depths.values())

    def delay(self, has_pad_registers: bool) -> int:
        """The link cycles that a signal of the leader's takes to be used on all chips."""
        return self.depth - 1 + has_pad_registers

    def start(self, has_pad_registers: bool) -> int:
        """The link cycles from the leader's first sight of an edge to the end of the first slot."""
        return self.delay(has_pad_registers) + 3

    def wires(self, clocks: int) -> list[tuple[End, ...]]:
        """The ends of all its wires, on a board that gates so many clock edges."""
        heartbeats: list[tuple[End, ...]] = list(self.up) if clocks else []
        return self.down * (1 + clocks) + heartbeats


def _heartbeats(ends: Sequence[End]) -> list[tuple[End, End]]:
    """Each chip tells the one before it, so that none needs more than two pins."""
    return [
        (later._replace(drives=True), earlier._replace(drives=False))
        for earlier, later in pairwise(ends)
    ]


def _neighbours(network: BoardGraph, chip: int) -> Iterator[tuple[End, list[End]]]:
    """For each of a chip's links, its own end and those of the chips that a wire there reaches."""
    widest_first = sorted(
        network.open_links[chip],
        key=lambda n: (-len(network.links[n].ends), -len(network.links[n].wires)),
    )
    for link in widest_first:
        ends = network.links[link].ends
        if network.hub in ends:
            others = [
                End(network.links[n].ends[0], n, False) for n in network.open_links[network.hub]
            ]
            yield End(chip, link, True), others
        elif network.outside not in ends:
            yield End(chip, link, True), [End(other, link, False) for other in ends]
