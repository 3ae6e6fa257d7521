"""The logic of a schedule: each chip's sequencer, multiplexers and receivers.

A token walks along one flip-flop for each slot. A pulse from the leader puts it back at the first,
on all chips in the same link cycle. A receiver keeps its net until that net's slot comes again.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from formats.model.links import ClockEdge, Lamp
from formats.model.netlist import ONE, Netlist
from passes.wiring.multiplexing.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.frame_check import CHECK_SLOTS, watch
from passes.wiring.multiplexing.schedule import Schedule, SharedWire
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.multiplexing.start_up import ControlTree, hold_clocks, sample_clock
from passes.wiring.segments import Segment


class LinkLogic(NamedTuple):
    chips: dict[int, Netlist]  # what each chip gains
    wires: list[Segment]  # the shared wires, and those of the control
    slots: list[tuple[int, int, Segment]]  # wire, slot, and what it carries
    gated: dict[int, dict[ClockEdge, int]]  # on each chip, the net that replaces each clock
    shown: dict[tuple[int, int], int]  # by chip and output, the register that its pin shows
    clock: int
    divided: int | None  # the net that the leader makes for the design's clock
    names: dict[int, str]  # of the new nets
    errors: dict[Lamp, int]  # the net that each LED shows


def link_logic(
    schedule: Schedule,
    settings: LinkSettings,
    clocks: Mapping[ClockEdge, Collection[int]],
    chip_names: Sequence[str],
    first_net: int,
    divided_cycles: int | None,
    waiting_cycles: int,
) -> LinkLogic:
    """Build the links. `clocks` has the chips that each clock edge serves."""
    nets, control = NewNets(first_net), schedule.control
    clock = nets.add("link_clock")
    chips = {chip: ChipLogic(chip_names[chip], nets, clock) for chip in sorted(control.depths)}
    tree, leader = ControlTree(control, chips, nets, settings.sleeps_low), chips[control.leader]
    samples = {net: sample_clock(leader, net) for net in dict.fromkeys(edge.net for edge in clocks)}

    pulse = leader.net("frame")
    pulses = tree.broadcast("frame", pulse)
    needed = dict.fromkeys(chips, 0) | {control.leader: schedule.frame - control.depth}
    is_checked = bool(settings.lamps and clocks)
    checks = range(schedule.frame - CHECK_SLOTS, schedule.frame) if is_checked else range(0)
    for wire in schedule.shared:
        needed |= {end.chip: schedule.frame for end in wire.ends if is_checked}
        for slot, segment in wire.cargo:
            needed |= {end.chip: max(needed[end.chip], slot + 1) for end in segment.ends}
    for output in schedule.steadied:
        needed[output.chip] = max(needed[output.chip], output.shown_in + 1)
    slots = {chip: sequencer(chips[chip], pulses[chip][-1], needed[chip]) for chip in chips}
    main = schedule.main
    edge = samples[main.net].synchronised(leader).edge(main.falling) if main else None
    last_slot = slots[control.leader][schedule.frame - control.depth - 1]
    _start_frames(leader, pulses[control.leader], last_slot, edge)

    wires, carried, heard = [], [], defaultdict(list)
    for number, wire in enumerate(schedule.shared):
        ends = wire.ends
        name = "_".join(["link", chip_names[wire.sender.chip], "to", chip_names[ends[1].chip]])
        net = nets.add(name)
        high_in = checks[number % CHECK_SLOTS] if checks else None
        _share(net, wire, chips, slots, high_in, settings)
        for end in ends[1:] if checks else ():
            heard[end.chip].append((net, number % CHECK_SLOTS))
        wires.append(Segment(net, ends))
        carried += [(net, slot, segment) for slot, segment in wire.cargo]
    shown, showing = {}, _turns_to_show(schedule, tree, edge, pulses, slots)
    for output in schedule.steadied:
        turns = slots[output.chip][output.sampled_in], showing[output.chip, output.sampled_in]
        shown[output.chip, output.net] = steady(chips[output.chip], output.net, *turns, settings)
    gated, is_running = hold_clocks(tree, pulse, samples, clocks, waiting_cycles)
    errors = {
        lamp: watch(chips[own], heard[own], slots[own][-CHECK_SLOTS:], is_running[own], lamp)
        for lamp in settings.lamps
        if (own := lamp.chip) in heard
    }
    divided = divide(leader, divided_cycles) if divided_cycles else None
    netlists = {chip: logic.netlist() for chip, logic in chips.items()}
    return LinkLogic(
        netlists, wires + tree.wires, carried, gated, shown, clock, divided, nets.names, errors
    )


def sequencer(chip: ChipLogic, pulse: int, count: int) -> list[int]:
    """A flip-flop for each of the first slots, which is 1 during that slot."""
    slots = [chip.delayed("slot0", pulse)] if count else []
    for number in range(1, count):
        slots.append(chip.next_value(chip.net(f"slot{number}"), [slots[-1], ~pulse]))
    return slots


def _start_frames(
    leader: ChipLogic, pulses: list[int], last_slot: int, edge: list[int] | None
) -> None:
    """Send a pulse at power-up, at the main clock's edge, and at the end of a frame.

    `pulses` are the leader's signals through which one passes. While one is on its way, the frame
    that it replaces must not start another.
    """
    started = leader.delayed("started", ONE)
    ended = leader.all_of("frame_end", [last_slot, *(~pulse for pulse in pulses)], width=3)
    again = leader.next_value(leader.net("frame_again"), ended, [~started])
    leader.table("", [again], *([edge] if edge else []), output=pulses[0])


def _turns_to_show(
    schedule: Schedule,
    tree: ControlTree,
    edge: list[int] | None,
    pulses: Mapping[int, list[int]],
    slots: Mapping[int, list[int]],
) -> dict[tuple[int, int], int]:
    """By chip and the slot in which some outputs are sampled, the signal that shows them."""
    is_first = {}  # whether an edge has begun the frame
    if schedule.told and edge:
        source = tree.chips[tree.control.leader].table("edge", edge)
        edges = tree.broadcast("edge", source, only=schedule.told)
        for number in sorted(schedule.told):
            chip, pulse = tree.chips[number], pulses[number][-1]
            flag = chip.net("first_frame")
            is_first[number] = chip.next_value(flag, [edges[number][-1]], [flag, ~pulse])
    turns = {}
    for number, sampled_in, shown_in in sorted({output[1:] for output in schedule.steadied}):
        chip, own, pulse = tree.chips[number], slots[number], pulses[number][-1]
        turns[number, sampled_in] = own[shown_in]
        if number in is_first:
            soon, safe = [own[sampled_in], is_first[number], ~pulse], [own[shown_in - 1], ~pulse]
            turns[number, sampled_in] = chip.next_value(chip.net("show"), soon, safe)
    return turns


def _share(
    net: int,
    wire: SharedWire,
    chips: Mapping[int, ChipLogic],
    slots: Mapping[int, list[int]],
    high_in: int | None,
    settings: LinkSettings,
) -> None:
    """Add one wire's multiplexer, and a receiver for each net on each chip that needs it.

    For the frame's check, the wire is 1 in the slot `high_in`.
    """
    sender, turns = chips[wire.sender.chip], slots[wire.sender.chip]
    choices = [[segment.net, turns[slot]] for slot, segment in wire.cargo]
    sender.any_of("choice", choices + ([] if high_in is None else [[turns[high_in]]]), net)
    sender.leaving.append(net)
    for slot, segment in wire.cargo:
        for end in segment.receivers:
            receive(chips[end.chip], net, slots[end.chip][slot], segment.net, settings)


def receive(chip: ChipLogic, wire: int, turn: int, net: int, settings: LinkSettings) -> None:
    """Make `net` a flip-flop that takes the wire's value while `turn` is 1."""
    if settings.has_free_enables:
        chip.store(wire, net, enable=turn)
    else:
        chip.store(chip.table("kept", [turn, wire], [~turn, net]), net)


def steady(chip: ChipLogic, net: int, sampling: int, showing: int, settings: LinkSettings) -> int:
    """Add the two registers between an output's logic and its pin, and return the second."""
    sampled, shown = chip.net("sampled"), chip.net("shown")
    receive(chip, net, sampling, sampled, settings)
    receive(chip, sampled, showing, shown, settings)
    chip.leaving.append(shown)
    return shown


def divide(chip: ChipLogic, cycles: int) -> int:
    """A clock whose period is so many link cycles, from a binary counter."""
    bits = [chip.net(f"divider{position}") for position in range((cycles - 1).bit_length())]

    def counts(value: int) -> int:
        literals = [bit if value >> position & 1 else ~bit for position, bit in enumerate(bits)]
        return chip.all_of("divider_at", literals)[0]

    last, half = counts(cycles - 1), counts(cycles // 2 - 1)
    chip.next_value(bits[0], [~last, ~bits[0]])
    for position, bit in enumerate(bits[1:], 1):
        (carry,) = chip.all_of("divider_carry", bits[:position])
        chip.next_value(bit, [~last, bit, ~carry], [~last, ~bit, carry])
    clock = chip.nets.add("divided_clock")
    chip.leaving.append(clock)
    return chip.next_value(clock, [last], [clock, ~half])
