"""The logic of a schedule: each chip's sequencer, multiplexers and receivers.

A pulse from the leader starts a frame, on all chips in the same link cycle. A receiver keeps its
net until that net's slot comes again. The blocks are in `gateware/frames.v`.

If the sender has registers between its multiplexer and the wire, the receiver takes the net as many
slots later.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from formats.model.links import AlarmPin
from formats.model.netlist import ZERO, Netlist
from formats.model.timing_graph import ClockEdge
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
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
    leader.add(
        "frame_starter",
        last_slot=slots[control.leader][last_slot],
        on_its_way=pulses[control.leader],
        edge_signs=edge or [ZERO, ZERO],
        frame=pulses[control.leader][0],
    )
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
    return chip.add("sequencer", SLOTS=count, pulse=pulse)["slot"] if count else []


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
        (source,) = tree.chips[tree.control.leader].all_of("edge", edge)
        edges = tree.broadcast("edge", source, only=schedule.told)
        for number in sorted(schedule.told):
            (is_first[number],) = tree.chips[number].add(
                "first_frame_flag", pulse=pulses[number][-1], clock_edge=edges[number][-1]
            )["first_frame"]
    turns = {}
    for number, sampled_in, shown_in in sorted({output[1:] for output in schedule.steadied}):
        chip, own, pulse = tree.chips[number], slots[number], pulses[number][-1]
        turns[number, sampled_in] = own[shown_in]
        if number in is_first:
            (turns[number, sampled_in],) = chip.add(
                "output_timer",
                pulse=pulse,
                first_frame=is_first[number],
                sampling=own[sampled_in],
                is_safe=own[shown_in - 1],
            )["show"]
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
        chip.add("receiver", turn=turn, line=wire, kept=net)


def steady(chip: ChipLogic, net: int, sampling: int, showing: int, settings: LinkSettings) -> int:
    """Add the two registers between an output's logic and its pin, and return the second."""
    sampled, shown = chip.net("sampled"), chip.net("shown")
    receive(chip, net, sampling, sampled, settings)
    receive(chip, sampled, showing, shown, settings)
    chip.leaving.append(shown)
    return shown


def divide(chip: ChipLogic, cycles: int) -> int:
    """A clock whose period is so many link cycles."""
    clock = chip.nets.add("divided_clock")
    chip.add("clock_divider", CYCLES=cycles, divided_clock=clock)
    chip.leaving.append(clock)
    return clock
