"""The logic of `--sync-start`: the chips themselves hold the clocks until all are configured.

The pins of a chip that is not configured rest at some level, so only a wire that goes 1, 0, 1 shows
that it is. Each chip gives such a heartbeat while it hears those of the chips below it. When the
leader hears them all, it releases each clock, and every chip opens its gate at one falling edge.

A chip that runs keeps its heartbeat's wire at 0. So a 1 there, or a new hold, shows that a
neighbour was loaded again. The chip is then *spent*: it stops for good, and tells its neighbours in
the same way. Since it gives no heartbeat, no fresh chip starts until it has been loaded again too.

The blocks are in `gateware/sync_start.v`.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from formats.model.netlist import ONE, ZERO, Netlist
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.start_up import ControlTree
from passes.wiring.segments import Segment


class StartLogic(NamedTuple):
    chips: dict[int, Netlist]  # what each chip gains
    wires: list[Segment]
    gated: dict[int, dict[int, int]]  # on each chip, the net that replaces each clock
    names: dict[int, str]  # of the new nets


class _Life(NamedTuple):
    """The outputs of the block `life`, which say how far a chip has come since it was loaded."""

    has_run: int
    watching: int
    spent: int


def start_logic(
    control: Control,
    clocks: Sequence[int],
    chip_names: Sequence[str],
    first_net: int,
    waiting_edges: int = 0,
    sleeps_low: bool = False,
) -> StartLogic:
    """The first clock carries the heartbeats, so it must run for any to be released.

    The leader lets at least `waiting_edges` of it pass once all chips are configured.
    """
    nets = NewNets(first_net)
    trees = [
        ControlTree(
            control,
            {chip: ChipLogic(chip_names[chip], nets, clock) for chip in sorted(control.depths)},
            nets,
            sleeps_low,
        )
        for clock in clocks
    ]
    lives = {
        number: _Life(*map(chip.net, _Life._fields)) for number, chip in trees[0].chips.items()
    }
    gated: dict[int, dict[int, int]] = defaultdict(dict)
    for number, opening in _first_openings(trees[0], lives, waiting_edges).items():
        gated[number][clocks[0]] = _gate(trees[0].chips[number], opening)
    for clock, tree in zip(clocks[1:], trees[1:], strict=True):
        for number, opening in _later_openings(tree, trees[0], lives).items():
            gated[number][clock] = _gate(tree.chips[number], opening)
    netlists = {}
    for number, chip in trees[0].chips.items():
        for other in (tree.chips[number] for tree in trees[1:]):
            chip.gates += other.gates
            chip.flip_flops += other.flip_flops
            chip.leaving += other.leaving
        netlists[number] = chip.netlist()
    names = {net: name.replace("link_", "start_", 1) for net, name in nets.names.items()}
    return StartLogic(netlists, [wire for tree in trees for wire in tree.wires], gated, names)


def _first_openings(tree: ControlTree, lives: dict[int, _Life], waiting: int) -> dict[int, int]:
    """On each chip, the flip-flop that says whether the first clock is to run."""
    heard, alive = _lay_heartbeats(tree, lives)
    leader, life = tree.chips[tree.control.leader], lives[tree.control.leader]
    (configured,) = leader.all_of("configured", alive[tree.control.leader])
    is_ready = leader.after(configured, waiting)
    (release,) = leader.add(
        "sync_releaser", is_ready=is_ready, has_run=life.has_run, spent=life.spent
    )["released"]
    openings = {}
    for number, signs in tree.release(release).items():
        chip, own = tree.chips[number], lives[number]
        openings[number] = chip.stored_product("opening", [*signs, ~own.spent])
        chip.add("life", opening=openings[number], heard=heard[number] or [ZERO], **own._asdict())
    return openings


def _later_openings(
    tree: ControlTree, first: ControlTree, lives: dict[int, _Life]
) -> dict[int, int]:
    """The same for another clock, which runs while the first does."""
    number, life = tree.control.leader, lives[tree.control.leader]
    leader = first.chips[number]
    release = leader.stored_product("running", [life.watching, ~life.spent])
    for role in ("sampled", "settled"):
        release = tree.chips[number].delayed(role, release)
    # `has_run` is of the first clock, but is steady long before the release comes.
    return {
        own: tree.chips[own].stored_product("opening", [*signs, lives[own].has_run])
        for own, signs in tree.release(release).items()
    }


def _lay_heartbeats(
    tree: ControlTree, lives: dict[int, _Life]
) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """For each chip, the last sample of each wire from below, and whether that is beating."""
    wires = {sender.chip: tree.chips[sender.chip].net("heartbeat") for sender, _ in tree.control.up}
    heard, alive = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for sender, receiver in tree.control.up:
        listener = tree.chips[receiver.chip].add("sync_listener", heartbeat=wires[sender.chip])
        heard[receiver.chip] += listener["heard"]
        alive[receiver.chip] += listener["alive"]
        tree.wires.append(Segment(wires[sender.chip], (sender, receiver)))
    for number, wire in wires.items():
        chip, life = tree.chips[number], lives[number]
        below = alive[number] or [ONE]
        chip.add("sync_heart", has_run=life.has_run, spent=life.spent, alive=below, heartbeat=wire)
        chip.leaving.append(wire)
    return heard, alive


def _gate(chip: ChipLogic, opening: int) -> int:
    """The chip's clock behind a gate."""
    chip.leaving += chip.add("sync_gate", opening=opening)["gated_clock"]
    return chip.leaving[-1]
