"""The logic of `--sync-start`: the chips themselves hold the clocks until all are configured.

The pins of a chip that is not configured rest at some level, so only a wire that goes 1, 0, 1 shows
that it is. Each chip starts such a heartbeat once it has heard those of the chips below it. When
the leader has heard them all, it releases each clock, and every chip opens its gate at one falling
edge.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from formats.model.gate_netlist import FlipFlop, GateNetlist
from passes.wiring.multiplexing.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.start_up import ControlTree
from passes.wiring.segments import Segment

_TABLE_INPUTS = 4


class StartLogic(NamedTuple):
    chips: dict[int, GateNetlist]  # what each chip gains
    wires: list[Segment]
    gated: dict[int, dict[int, int]]  # on each chip, the net that replaces each clock
    names: dict[int, str]  # of the new nets


def start_logic(
    control: Control, clocks: Sequence[int], chip_names: Sequence[str], first_net: int
) -> StartLogic:
    """The first clock carries the heartbeats, so it must run for any to be released."""
    nets = NewNets(first_net)
    trees = [
        ControlTree(
            control,
            {chip: ChipLogic(chip_names[chip], nets, clock) for chip in sorted(control.depths)},
            nets,
        )
        for clock in clocks
    ]
    configured = _all_configured(trees[0])
    gated: dict[int, dict[int, int]] = defaultdict(dict)
    for clock, tree in zip(clocks, trees, strict=True):
        release = configured
        for role in () if tree is trees[0] else ("sampled", "settled"):
            release = tree.chips[control.leader].delayed(role, release)
        for number, line in tree.broadcast("release", release, is_release=True).items():
            gated[number][clock] = _gate(tree.chips[number], line[-1])
    netlists = {}
    for number, chip in trees[0].chips.items():
        for other in (tree.chips[number] for tree in trees[1:]):
            chip.gates += other.gates
            chip.flip_flops += other.flip_flops
            chip.leaving += other.leaving
        netlists[number] = chip.netlist()
    names = {net: name.replace("link_", "start_", 1) for net, name in nets.names.items()}
    return StartLogic(netlists, [wire for tree in trees for wire in tree.wires], gated, names)


def _all_configured(tree: ControlTree) -> int:
    """Lay the heartbeats, and return the leader's flip-flop that stays 1 once all have come."""
    beats = {sender.chip: tree.chips[sender.chip].net("heartbeat") for sender, _ in tree.control.up}
    heard: dict[int, list[int]] = defaultdict(list)
    for sender, receiver in tree.control.up:
        chip = tree.chips[receiver.chip]
        now = chip.delayed("heard", beats[sender.chip])
        last = chip.delayed("heard_before", now)
        first, alive = chip.delayed("heard_first", last), chip.net("alive")
        heard[receiver.chip].append(chip.next_value(alive, [alive], [first, ~last, now]))
        tree.wires.append(Segment(beats[sender.chip], (sender, receiver)))
    for number, beat in beats.items():
        chip = tree.chips[number]
        chip.next_value(beat, [~beat, *chip.all_of("all_alive", heard[number], _TABLE_INPUTS - 1)])
        chip.leaving.append(beat)
    leader, below = tree.chips[tree.control.leader], heard[tree.control.leader]
    if len(below) == 1:
        return below[0]
    return leader.next_value(
        leader.net("configured"), leader.all_of("all_alive", below, _TABLE_INPUTS)
    )


def _gate(chip: ChipLogic, released: int) -> int:
    """The chip's clock behind a gate, which opens while the clock is low."""
    is_open = chip.net("open")
    chip.flip_flops.append(
        FlipFlop(chip.delayed("opening", released), is_open, chip.clock, falling=True)
    )
    chip.leaving.append(chip.table("gated_clock", [chip.clock, is_open]))
    return chip.leaving[-1]
