"""Fills the gaps in a router's delays, and finds each pin that is still not accounted for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from formats.model.netlist import FIRST_NET
from formats.model.primitive_family import matches
from formats.model.routing import (
    PAD_IN,
    PAD_OUT,
    Dummies,
    Launched,
    RoutedCell,
    RoutedTiming,
    Sampled,
    Speed,
    Through,
    TimingRule,
    Untimed,
)
from formats.results.routed_netlist import ChipNetlist
from formats.results.sdf import CellPin, ChipDelays, Delay, SetupHold


@dataclass
class ChipTiming:
    """A routed chip's delays, from its fastest corner to its slowest. Constants have none."""

    netlist: ChipNetlist
    speed: Speed
    arcs: list[Delay] = field(default_factory=list)  # through wires and logic
    launches: list[Delay] = field(default_factory=list)  # from clock pins
    checks: list[SetupHold] = field(default_factory=list)
    is_falling: dict[CellPin, bool] = field(default_factory=dict)  # of each clock pin
    excused: dict[CellPin, str] = field(default_factory=dict)  # with the reason
    unaccounted: list[CellPin] = field(default_factory=list)

    def driver_of(self, name: str) -> CellPin | None:
        return self.drivers.get(self.netlist.nets.get(name, 0))

    def __post_init__(self) -> None:
        self.drivers = {
            net: CellPin(cell.name, pin)
            for cell in self.netlist.cells.values()
            for pin, net in cell.drives.items()
        }


def completed(
    delays: ChipDelays, netlist: ChipNetlist, family: RoutedTiming, speed: Speed
) -> ChipTiming:
    return _Completion(delays, netlist, family, speed).timing


class _Completion:
    def __init__(
        self, delays: ChipDelays, netlist: ChipNetlist, family: RoutedTiming, speed: Speed
    ) -> None:
        self.timing, self._family = ChipTiming(netlist, speed), family
        cells = netlist.cells.values()
        self._constants = _constant_nets(netlist, family)
        self._read = {net for cell in cells for net in cell.reads.values()}
        # A register whose inputs are all constant has no check, so its kind tells its clock pin.
        self._clock_pins = {(delays.kinds[c.clock.cell], c.clock.pin) for c in delays.checks}
        arcs, checks = defaultdict(list), defaultdict(list)
        for arc in delays.through_cells:
            arcs[arc.source.cell].append(arc)
        for check in dict.fromkeys(delays.checks):
            checks[check.data.cell].append(check)
        for cell in cells:
            self._add_cell(cell, arcs[cell.name], checks[cell.name])
        self._add_wires(delays.wires)

    def _at_both_corners(self, delay: Delay) -> Delay:
        return delay._replace(least=delay.least * self.timing.speed.fast_share)

    def _add_wires(self, wires: list[Delay]) -> None:
        timing, routed = self.timing, {wire.target: wire for wire in wires}
        for cell in timing.netlist.cells.values():
            for pin, net in self._changing(cell.reads).items():
                reader = CellPin(cell.name, pin)
                if reader in routed:
                    timing.arcs.append(self._at_both_corners(routed[reader]))
                elif pin != PAD_IN and net in timing.drivers and reader not in timing.excused:
                    timing.unaccounted.append(reader)

    def _changing(self, pins: Mapping[str, int]) -> dict[str, int]:
        return {
            p: net for p, net in pins.items() if net >= FIRST_NET and net not in self._constants
        }

    def _add_cell(self, cell: RoutedCell, arcs: list[Delay], checks: list[SetupHold]) -> None:
        timing, rules = self.timing, self._family.rules(cell, self.timing.speed)
        inputs = self._changing(cell.reads)
        outputs = [pin for pin, net in self._changing(cell.drives).items() if net in self._read]
        dummies = "|".join(f"(?:{rule.pins})" for rule in rules if isinstance(rule, Dummies))
        # A pad lists its registers whether it uses them or not.
        checks = [c for c in checks if c.clock.pin in inputs and not matches(dummies, c.data.pin)]
        arcs = [a for a in arcs if a.source.pin in inputs and not matches(dummies, a.target.pin)]
        arcs = list(map(self._at_both_corners, arcs))
        clocks = {check.clock.pin: check.is_falling for check in checks}
        clocks = {p: False for p in inputs if (cell.kind, p) in self._clock_pins} | clocks

        def at(pins: str, among: Iterable[str]) -> list[CellPin]:
            return [CellPin(cell.name, pin) for pin in among if matches(pins, pin)]

        for rule in rules:
            joined = {(arc.source, arc.target) for arc in arcs}
            checked = {check.data for check in checks}
            if isinstance(rule, Through):
                pairs = ((s, t) for s in at(rule.inputs, inputs) for t in at(rule.outputs, outputs))
                arcs += (Delay(*pair, *rule[2:]) for pair in pairs if pair not in joined)
            elif isinstance(rule, Sampled | Launched):
                clock = CellPin(cell.name, rule.clock)
                if rule.clock not in inputs:  # such a register never changes
                    continue
                clocks[rule.clock] = clocks.get(rule.clock, False) or rule.is_falling
                if isinstance(rule, Sampled):
                    fresh = (pin for pin in at(rule.inputs, inputs) if pin not in checked)
                    checks += (SetupHold(p, clock, rule.is_falling, *rule[2:4]) for p in fresh)
                else:
                    ends = (pin for pin in at(rule.outputs, outputs) if (clock, pin) not in joined)
                    arcs += (Delay(clock, end, rule.least, rule.most) for end in ends)
        timing.checks += checks
        timing.launches += (arc for arc in arcs if arc.source.pin in clocks)
        timing.arcs += (arc for arc in arcs if arc.source.pin not in clocks)
        in_use = {check.clock.pin for check in checks} | {arc.source.pin for arc in arcs}
        timing.is_falling |= {CellPin(cell.name, p): clocks[p] for p in clocks.keys() & in_use}
        timed = {*in_use, *(check.data.pin for check in checks), *(arc.target.pin for arc in arcs)}
        untimed = [pin for pin in (*inputs, *outputs) if pin not in (*timed, PAD_IN, PAD_OUT)]
        self._account_for(cell, untimed, rules, outputs)

    def _account_for(
        self, cell: RoutedCell, pins: list[str], rules: Sequence[TimingRule], outputs: list[str]
    ) -> None:
        if matches(self._family.logic, cell.kind):  # an output that no input reaches is constant
            pins = [pin for pin in pins if outputs and pin not in outputs]
        reasons = [rule for rule in rules if isinstance(rule, Untimed)]
        for pin in pins:
            place = CellPin(cell.name, pin)
            if reason := next((own.reason for own in reasons if matches(own.pins, pin)), None):
                self.timing.excused[place] = reason
            elif not _has_stopped_clock(pin, rules, self._changing(cell.reads)):
                self.timing.unaccounted.append(place)


def _has_stopped_clock(pin: str, rules: Iterable[TimingRule], changing: Mapping[str, int]) -> bool:
    """Whether a pin belongs to a register whose clock never ticks."""
    registers = (rule for rule in rules if isinstance(rule, Sampled | Launched))
    return any(matches(rule[0], pin) and rule.clock not in changing for rule in registers)


def _constant_nets(netlist: ChipNetlist, family: RoutedTiming) -> set[int]:
    """The nets that only logic with constant inputs drives."""
    driven = {net for cell in netlist.cells.values() for net in cell.drives.values()}
    readers, waiting = defaultdict(list), {}
    for cell in netlist.cells.values():
        if matches(family.logic, cell.kind) and (cell.reads or cell.kind != family.global_buffer):
            waiting[cell.name] = {net for net in cell.reads.values() if net in driven}
            for net in waiting[cell.name]:
                readers[net].append(cell)
    constants = [
        net
        for name, own in waiting.items()
        if not own
        for net in netlist.cells[name].drives.values()
    ]
    for net in constants:
        for cell in readers[net]:
            waiting[cell.name].discard(net)
            constants += () if waiting[cell.name] else cell.drives.values()
    return set(constants)
