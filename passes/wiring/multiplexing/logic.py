"""The logic of a schedule: each chip's sequencer, multiplexers and receivers.

A token walks along one flip-flop for each slot. A pulse from the leader puts it back at the first,
on all chips in the same link cycle. A receiver keeps its net until that net's slot comes again.
If the sender has registers between its multiplexer and the wire, the receiver takes the net as many
slots later.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from formats.model.links import AlarmPin, ClockEdge
from formats.model.netlist import ONE, Netlist
from passes.wiring.multiplexing.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.frame_check import FrameCheck
from passes.wiring.multiplexing.schedule import Schedule
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.multiplexing.start_up import ControlTree, gate_clocks, sample_clock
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
    alarms: dict[AlarmPin, int]  # the net that each shows
    in_pads: dict[int, set[int]]  # on each chip, the flip-flops that belong in pads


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
    tree = ControlTree(control, chips, nets, settings.sleeps_low, settings.has_pad_registers)
    leader, main = chips[control.leader], schedule.main
    samples = {net: sample_clock(leader, net) for net in dict.fromkeys(edge.net for edge in clocks)}
    edge = samples[main.net].synchronised(leader).edge(main.falling) if main else None

    pulses = tree.broadcast("frame", leader.net("frame"))
    last_slot = schedule.frame - control.delay(settings.has_pad_registers) - 2
    needed = _slots_needed(schedule, settings.lag, last_slot)
    slots = {chip: sequencer(chips[chip], pulses[chip][-1], needed[chip]) for chip in chips}
    _start_frames(leader, pulses[control.leader], slots[control.leader][last_slot], edge)
    gates = gate_clocks(tree, slots[control.leader][0], samples, clocks, waiting_cycles)

    sharing = sorted({end.chip for wire in schedule.shared for end in wire.ends})
    checks = {
        chip: FrameCheck(chips[chip], slots[chip], schedule.check, gates.is_running[chip])
        for chip in sharing
        if schedule.check
    }
    wires, carried, heard = [], [], defaultdict(list)
    for wire in schedule.shared:
        sender, first_receiver = (end.chip for end in wire.ends[:2])
        net = nets.add(f"link_{chip_names[sender]}_to_{chip_names[first_receiver]}")
        choices = [[segment.net, slots[sender][slot]] for slot, segment in wire.cargo]
        send(chips[sender], choices, net, checks.get(sender), settings)
        for slot, segment in wire.cargo:
            for chip in (end.chip for end in segment.receivers):
                receive(chips[chip], net, slots[chip][slot + settings.lag], segment.net, settings)
            carried.append((net, slot, segment))
        for end in wire.ends[1:]:
            heard[end.chip].append(net)
        wires.append(Segment(net, wire.ends))
    alarms = {
        pin: checks[pin.chip].alarm(heard[pin.chip], pin)
        for pin in settings.alarms_on(heard.keys() & checks.keys())
    }

    shown, showing = {}, _turns_to_show(schedule, tree, edge, pulses, slots)
    for output in schedule.steadied:
        turns = slots[output.chip][output.sampled_in], showing[output.chip, output.sampled_in]
        shown[output.chip, output.net] = steady(chips[output.chip], output.net, *turns, settings)
    divided = divide(leader, divided_cycles) if divided_cycles else None
    return LinkLogic(
        {chip: logic.netlist() for chip, logic in chips.items()},
        wires + tree.wires,
        carried,
        gates.gated,
        shown,
        clock,
        divided,
        nets.names,
        alarms,
        {chip: logic.in_pads for chip, logic in chips.items()},
    )


def _slots_needed(schedule: Schedule, lag: int, leaders_last: int) -> dict[int, int]:
    """How many of a frame's slots each chip must tell apart."""
    used = [(schedule.control.leader, leaders_last)]
    used += [(output.chip, output.shown_in) for output in schedule.steadied]
    for wire in schedule.shared:
        used += [(end.chip, schedule.check.verdict) for end in wire.ends if schedule.check]
        for slot, segment in wire.cargo:
            used += [(end.chip, slot if end.drives else slot + lag) for end in segment.ends]
    needed = dict.fromkeys(schedule.control.depths, 0)
    for chip, slot in used:
        needed[chip] = max(needed[chip], slot + 1)
    return needed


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
    leader.lut("", [again], *([edge] if edge else []), output=pulses[0])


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
        source = tree.chips[tree.control.leader].lut("edge", edge)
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


def send(
    chip: ChipLogic,
    choices: list[list[int]],
    wire: int,
    check: FrameCheck | None,
    settings: LinkSettings,
) -> None:
    """Add one wire's multiplexer, and its registers. Each choice is a net and its slot."""
    registers = [*(chip.net("to_send") for _ in range(settings.lag - 1)), wire][: settings.lag]
    if check:
        choices = [*choices, [check.parity_of(registers[0]), check.parity_slot]]
    chosen = chip.net("chosen") if registers else wire
    chip.any_of("choice", choices, chosen)
    for data, output in pairwise([chosen, *registers]):
        chip.store(data, output)
    chip.leaving.append(chip.in_pad(wire) if settings.has_pad_registers else wire)


def receive(chip: ChipLogic, wire: int, turn: int, net: int, settings: LinkSettings) -> None:
    """Make `net` a flip-flop that takes the wire's value while `turn` is 1."""
    if settings.has_free_enables:
        chip.store(wire, net, enable=turn)
    else:
        chip.store(chip.lut("kept", [turn, wire], [~turn, net]), net)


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
        """A flip-flop that is 1 while the count has that value."""
        before = [bit if value - 1 >> n & 1 else ~bit for n, bit in enumerate(bits)]
        return chip.stored_product("divider_at", before)

    last, half = counts(cycles - 1), counts(cycles // 2 - 1)
    chip.next_value(bits[0], [~last, ~bits[0]])
    for position, bit in enumerate(bits[1:], 1):
        (carry,) = chip.all_of("divider_carry", bits[:position])
        chip.next_value(bit, [~last, bit, ~carry], [~last, ~bit, carry])
    clock = chip.nets.add("divided_clock")
    chip.leaving.append(clock)
    return chip.next_value(clock, [last], [clock, ~half])
