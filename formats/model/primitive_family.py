"""A family of today's FPGAs, as data about its primitives. Patterns are regular expressions."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from formats.model.block_ram import RamReader
from formats.model.circuitry import Packing
from formats.model.family import OPAQUE, Buffer, Family, Primitive
from formats.model.netlist import FIRST_NET, Instance
from formats.model.package import Package
from formats.model.packed_pads import PadReader
from formats.model.pads import PadRules, PinFile, Standard
from formats.model.ram_slices import LaneReader, no_lanes
from formats.model.ram_text import RamWriter
from formats.model.routing import RoutedTiming
from formats.model.tiles import ControlSet, LutFill, Tiles


class Carry(NamedTuple):
    """How a chain is joined, and how it can end in a LUT and start again from it."""

    kind: str
    output: str  # its last bit leads on
    input: str
    entry: str  # takes a carry from general logic
    lut: Buffer
    idle: tuple[str, ...] = ()  # its other inputs


class Fit(NamedTuple):
    """How some cells share a device's sites."""

    changes: list[tuple[int, str, int]]  # to what a cell uses of a resource
    pairs: list[tuple[int, int]]  # of cells that share one


class Lut(NamedTuple):
    """The primitive that computes any function of four inputs."""

    kind: str
    inputs: tuple[str, ...]  # the first gives the lowest bit of a row's number
    output: str
    contents: str  # the parameter that lists the rows


class Register(NamedTuple):
    """The plain flip-flop: it starts at 0, and takes its data at a rising edge."""

    kind: str
    clock: str
    data: str
    output: str
    enable: str = ""
    idle: tuple[str, ...] = ()  # pins that are tied to 0
    parameters: Mapping[str, str] = {}
    falling: tuple[str, Mapping[str, str]] = ("", {})  # its kind and further settings at that edge


class ChipWide(NamedTuple):
    """A cell that acts on others with no wire, so that each chip with those needs one."""

    kind: str
    serves: str  # matches the "KIND NAME=VALUE ..." of such a cell


class Build(NamedTuple):
    """The open tools that turn a netlist and a pin file into a bitstream."""

    router: str
    pin_flag: str
    output_flag: str  # none if the packer takes the routed JSON
    packer: str
    suffix: str  # of the bitstream
    timing: RoutedTiming
    packing_rules: Packing
    wrong_pads: PadReader
    loader: str = "openFPGALoader -f"  # writes a bitstream to the chip's flash
    patient_placers: tuple[str, ...] = ()  # the flags to try in turn if the usual placer gives up
    first_step: str = ""  # a line of the recipe, before the router's
    packing: str = "$*.routed $*{suffix}"  # the packer's arguments, in make's words
    contents: str = ""  # matches the parameters that hold a block RAM's contents
    ram_text: RamWriter | None = None  # if the packer does not take the routed JSON


@dataclass(frozen=True, eq=False, kw_only=True)
class PrimitiveFamily(Family):
    synthesis: str
    # By speed, the fewest LUTs from another chip's net to a register on a gated clock.
    hold_luts: Mapping[str, int] = field(default_factory=dict)
    last_steps: tuple[str, ...] = ()  # in place of the script's `map_cells`, if that does too much
    switches: Mapping[str, tuple[str, str]]  # if the devices lack a resource, and if they have it
    cell_files: tuple[str, ...]  # in Yosys's share folder
    primitives: Mapping[str, Primitive]
    carry: Carry
    lut: Lut
    register: Register
    fit: Callable[[Sequence[Instance], Set[int]], Fit]  # given the nets that others read
    falling: str  # matches "KIND.PIN NAME=VALUE ..." where that clock pin is inverted
    pin_file: PinFile
    pad_rules: Callable[[Sequence[Instance], Package], list[PadRules]]  # any one will do
    tiles: Tiles
    chip_wide: tuple[ChipWide, ...] = ()
    of_first_chip: str = ""  # matches the kinds that act on one chip's own flash or configuration
    other_luts: tuple[Lut, ...] = ()  # of other widths than `lut`
    piece_switches: tuple[str, ...] = ()  # of the script, for a piece of a design
    movable: str = ""  # matches "KIND NAME=VALUE ..." of a flip-flop that starts and resets at 0
    misjudges_hold: bool = False  # its router may fail a sound chip
    build: Build | None = None  # without one, a vendor's tools take EDIF
    models: Mapping[str, Callable[[], str]] = field(default_factory=dict)  # that Yosys lacks
    block_ram_of: RamReader | None = None  # for those RAMs, whose models only suit simulators
    ram_lanes: LaneReader = no_lanes
    repairs: tuple[tuple[str, str], ...] = ()  # in Yosys's models: a pattern, and what replaces it
    proof_forms: Mapping[str, str] = field(default_factory=dict)  # of some of their lines

    def pad_pins(self, kind: str) -> Sequence[str]:
        return self.primitive(kind).pads

    def output_pins(self, kind: str) -> None:
        return None

    def clock_pins(self, cell: Instance) -> str:
        return "|".join(self.primitive(cell.kind).clocks)

    def clocked_pins(self, cell: Instance) -> list[str]:
        primitive = self.primitive(cell.kind)
        if not (primitive.clocks or primitive.pad_clocks):
            return []
        pattern = f"{self.clock_pins(cell)}|{primitive.pad_clocks}"
        return [p for p, nets in cell.reads.items() if nets[0] >= FIRST_NET and matches(pattern, p)]

    def edges_of(self, cell: Instance) -> dict[str, bool]:
        pins = cell.reads if self.primitive(cell.kind) is OPAQUE else self.clocked_pins(cell)
        return {pin: self.is_falling(cell, pin) for pin in pins}

    def reset_pins(self, cell: Instance) -> str:
        is_asynchronous = cell.parameters.get("SRMODE", "ASYNC") == "ASYNC"
        return self.primitive(cell.kind).resets if is_asynchronous else ""

    def pad_ways(self, cells: Sequence[Instance], package: Package) -> list[PadRules]:
        return self.pad_rules(cells, package)

    def standard_of(self, settings: Mapping[str, str]) -> Standard | None:
        return self.pin_file.standard_of(settings)

    def pin_format(self) -> PinFile:
        return self.pin_file

    @property
    def is_built_here(self) -> bool:
        return self.build is not None

    def primitive(self, kind: str) -> Primitive:
        return _primitive(self, kind)

    def kinds_with(self, cells: Sequence[Instance]) -> tuple[str, ...]:
        """All that a board of these cells can hold."""
        return (*{cell.kind for cell in cells}, *(buffer.kind for buffer in self.buffers.values()))

    def is_falling(self, cell: Instance, pin: str) -> bool:
        return bool(re.search(self.falling, " ".join([f"{cell.kind}.{pin}", *_settings_of(cell)])))

    def is_served_by(self, cell: Instance, kind: str) -> bool:
        """Whether a cell needs one of that kind on its own chip."""
        rules = (rule for rule in self.chip_wide if matches(rule.kind, kind))
        return any(re.search(r.serves, " ".join([cell.kind, *_settings_of(cell)])) for r in rules)

    def is_chip_wide(self, kind: str) -> bool:
        return any(matches(rule.kind, kind) for rule in self.chip_wide)

    def pad_parameters(self, settings: Mapping[str, str]) -> dict[str, str]:
        """What a buffer must say itself, of the settings that a pin file gives its pad."""
        is_pulled_up = self.pull_up_parameter and self.pin_file.is_pulled_up(settings)
        return {self.pull_up_parameter: "1"} if is_pulled_up else {}

    def control_set(self, cell: Instance) -> ControlSet | None:
        """What a flip-flop shares with its neighbours; None for any other cell."""
        return self.tiles.control_set(cell) if "ff" in self.primitive(cell.kind).uses else None

    def lut_fill(self, cells: Sequence[Instance]) -> LutFill:
        luts = [cell for cell in cells if cell.kind == self.lut.kind]
        full = (all(net_at(cell, pin) >= FIRST_NET for pin in self.lut.inputs) for cell in luts)
        return LutFill(len(luts), sum(full))

    def tiles_for(self, cells: Sequence[Instance]) -> int:
        sets = Counter(filter(None, map(self.control_set, cells)))
        return self.tiles.needed(sets, self.lut_fill(cells))

    def uses(
        self, cells: Sequence[Instance], fit: Fit, boxes: Mapping[str, Mapping[str, int]]
    ) -> list[Mapping[str, int]]:
        """What each cell uses of the resources that it uses at all."""
        amounts = [boxes.get(cell.kind) or self.primitive(cell.kind).uses for cell in cells]
        for cell, resource, change in fit.changes:
            amounts[cell] = {**amounts[cell], resource: amounts[cell].get(resource, 0) + change}
        return amounts

    def total_use(
        self, cells: Sequence[Instance], fit: Fit, boxes: Mapping[str, Mapping[str, int]]
    ) -> Counter[str]:
        total = Counter[str]()
        for own in self.uses(cells, fit, boxes):
            for resource, amount in own.items():
                total[resource] += amount
        return total


@cache
def _primitive(family: PrimitiveFamily, kind: str) -> Primitive:
    return next((p for name, p in family.primitives.items() if matches(name, kind)), OPAQUE)


@cache
def matches(pattern: str, text: str) -> bool:
    return re.fullmatch(pattern, text) is not None


class Wiring:
    """Who drives and reads each net among some cells."""

    def __init__(self, cells: Sequence[Instance]) -> None:
        self.driver: dict[int, tuple[int, str]] = {}
        self.readers: dict[int, list[tuple[int, str]]] = {}
        for number, cell in enumerate(cells):
            for pin, nets in cell.drives.items():
                self.driver.update(dict.fromkeys(nets, (number, f"{cell.kind}.{pin}")))
            for pin, nets in cell.reads.items():
                reader = (number, f"{cell.kind}.{pin}")
                for net in nets:
                    self.readers.setdefault(net, []).append(reader)

    def driven_by(self, net: int, pattern: str) -> bool:
        return net in self.driver and matches(pattern, self.driver[net][1])

    def read_by(self, net: int, pattern: str) -> list[int]:
        return [cell for cell, pin in self.readers.get(net, ()) if matches(pattern, pin)]


def net_at(cell: Instance, pin: str) -> int:
    """The net at a pin of one bit, or -1 if the pin is open."""
    return (cell.reads.get(pin) or cell.drives.get(pin) or (-1,))[0]


def _settings_of(cell: Instance) -> list[str]:
    """The cell's short settings, each as NAME=VALUE."""
    return [f"{key}={value.strip()}" for key, value in cell.parameters.items() if len(value) < 9]


def real_of(cell: Instance, parameter: str, default: float) -> float:
    """A setting that is a number. Yosys writes a whole one in binary, unless it was a string."""
    text = cell.parameters.get(parameter, "")
    if re.fullmatch("[01]+", text):
        return int(text, 2)
    return float(text) if re.fullmatch(r"\d+(\.\d*)? *", text) else default


def number_of(cell: Instance, parameter: str, default: int) -> int:
    return round(real_of(cell, parameter, default))
