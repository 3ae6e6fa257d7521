"""A design's flip-flops, latches and write ports in one form, and the cells that we make."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from formats.yosys.modules import (
    STROBE_MARK,
    Bit,
    Json,
    number_in,
    port_of,
    public_wires,
    source_of,
)
from passes.synthesis.prepare.formulas import TRUE, Formulas
from passes.synthesis.prepare.logic import LEVELS, Logic, new_cell
from passes.synthesis.prepare.views import View

NEVER_COPIED = {"ASYNC_REG": "TRUE"}
_WIDE = re.compile(r"\$(a|al)?(dffe?|dlatch)")
_SINGLE = re.compile(r"\$_(DFFE?|DLATCH)_([NP])(?:([NP])([01]))?([NP])?_")
_MOST_BITS_SEARCHED = 60  # of a latch's enable, for a reset


@dataclass(eq=False)
class Store:
    """One cell that holds values. Each of its controls is active at 1."""

    name: str
    cell: Json
    is_latch: bool
    control: Bit  # a latch is open while it is 1, and all others take their data as it rises
    data: list[Bit]  # of a write port: its address, its word and its enables
    outputs: list[Bit] = field(default_factory=list)  # a write port has none
    enable: Bit = "1"
    load: Bit = "0"  # while it is 1, the store takes `loaded` with no clock
    loaded: list[Bit] = field(default_factory=list)

    @property
    def memory(self) -> str | None:
        return None if self.outputs else str(self.cell["parameters"]["MEMID"])


def stores_of(logic: Logic) -> Iterator[Store]:
    """All that can be converted. Other cells that hold values count as blocks."""
    for name, cell in logic.module["cells"].items():
        logic.at_work, kind = (name, cell), cell["type"]
        if _WIDE.fullmatch(kind):
            yield _wide_store(logic, name, cell)
        elif single := _SINGLE.fullmatch(kind):
            yield _single_store(logic, name, cell, *single.groups())
        elif kind.startswith("$memwr") and number_in(cell["parameters"]["CLK_ENABLE"]):
            pins = cell["connections"]
            data = [*pins["ADDR"], *pins["DATA"], *pins["EN"]]
            yield Store(name, cell, False, _active(logic, cell, "CLK"), data)


def _active(logic: Logic, cell: Json, pin: str) -> Bit:
    bit: Bit = cell["connections"][pin][0]
    return bit if number_in(cell["parameters"][f"{pin}_POLARITY"]) else logic.inverse(bit)


def _wide_store(logic: Logic, name: str, cell: Json) -> Store:
    pins, is_latch = cell["connections"], "latch" in cell["type"]
    control = _active(logic, cell, "EN" if is_latch else "CLK")
    store = Store(name, cell, is_latch, control, list(pins["D"]), list(pins["Q"]))
    if "EN" in pins and not is_latch:
        store.enable = _active(logic, cell, "EN")
    if "ALOAD" in pins:
        store.load, store.loaded = _active(logic, cell, "ALOAD"), list(pins["AD"])
    if "ARST" in pins:
        value = str(cell["parameters"]["ARST_VALUE"]).zfill(len(pins["Q"]))
        store.load, store.loaded = _active(logic, cell, "ARST"), [*value[::-1][: len(pins["Q"])]]
    return store


def _single_store(logic: Logic, name: str, cell: Json, kind: str, *letters: str | None) -> Store:
    pins, (edge, reset, value, enable) = cell["connections"], letters

    def active(pin: str, level: str | None) -> Bit:
        bit: Bit = pins[pin][0]
        return bit if level == "P" else logic.inverse(bit)

    is_latch = kind == "DLATCH"
    store = Store(name, cell, is_latch, active("CE"[is_latch], edge), [*pins["D"]], [*pins["Q"]])
    if enable:
        store.enable = active("E", enable)
    if value:
        store.load, store.loaded = active("R", reset), [value]
    return store


def find_latch_resets(stores: Sequence[Store], logic: Logic) -> None:
    """Give each latch its true reset: an input, or what resets a flip-flop too.

    A front end may have made that a part of its enable and data. It may also take any branch that
    stores a constant for a reset, which could glitch on a board.
    """
    formulas, views = Formulas(logic), dict[tuple[Bit, int], View]()
    flip_flops = [store for store in stores if not store.is_latch]
    resets = {formulas.of(store.load) >> 1 for store in flip_flops}
    clocks = {formulas.of(store.control) >> 1 for store in flip_flops}

    def may_reset(bit: Bit) -> bool:
        literal = formulas.of(bit)
        is_input = logic.is_port(formulas.variable_of(literal) or "0")
        return literal >> 1 in resets or (is_input and literal >> 1 not in clocks)

    for latch in (store for store in stores if store.is_latch):
        logic.at_work = (latch.name, latch.cell)
        if latch.load != "0" and not may_reset(latch.load):
            pairs = zip(latch.data, latch.loaded, strict=True)
            latch.data = [logic.choose(latch.load, *pair) for pair in pairs]
            latch.control, latch.load, latch.loaded = (
                logic.either(latch.control, latch.load),
                "0",
                [],
            )
        if latch.load == "0" and (found := _reset_of(latch, logic, formulas, may_reset)):
            bit, level, latch.loaded = found
            view = views.setdefault((bit, level), View(logic, {bit: LEVELS[1 - level]}))
            latch.load = bit if level else logic.inverse(bit)
            latch.control, latch.data = view.of(latch.control), list(map(view.of, latch.data))


def _reset_of(
    latch: Store, logic: Logic, formulas: Formulas, may_reset: Callable[[Bit], bool]
) -> tuple[Bit, int, list[Bit]] | None:
    """A bit and a level at which a latch is open and has constant data, with those data."""
    is_open = formulas.of(latch.control)
    nearest = islice(logic.cone([latch.control]), _MOST_BITS_SEARCHED)
    for bit in filter(may_reset, dict.fromkeys(map(formulas.deepest, nearest))):
        for level in (0, 1):
            active = formulas.of(bit) ^ (1 - level)
            if active <= TRUE or formulas.are_possible(active, is_open ^ 1):
                continue
            if not formulas.are_possible(active ^ 1, is_open):
                continue
            loaded: list[Bit] = []
            for literal in map(formulas.of, latch.data):
                if not formulas.are_possible(active, literal):
                    loaded.append("0")
                elif not formulas.are_possible(active, literal ^ 1):
                    loaded.append("1")
                else:
                    break
            else:
                return bit, level, loaded
    return None


@dataclass(frozen=True)
class Taking:
    """What a register takes at one edge of a clock."""

    clock: Bit
    is_rising: bool
    enable: Bit
    data: Sequence[Bit]


def flip_flop(
    taking: Taking, outputs: Sequence[Bit], load: Bit, loaded: Sequence[Bit], like: Json
) -> Json:
    kind, inputs = "dff", {"CLK": [taking.clock], "D": taking.data}
    settings: Json = {"WIDTH": len(outputs), "CLK_POLARITY": int(taking.is_rising)}
    if taking.enable != "1":
        kind, inputs["EN"], settings["EN_POLARITY"] = "dffe", [taking.enable], 1
    if load != "0" and all(isinstance(bit, str) for bit in loaded):
        kind, inputs["ARST"] = f"a{kind}", [load]
        settings |= {"ARST_POLARITY": 1, "ARST_VALUE": "".join(map(str, loaded))[::-1]}
    elif load != "0":
        kind, inputs["ALOAD"], inputs["AD"] = f"al{kind}", [load], loaded
        settings["ALOAD_POLARITY"] = 1
    return new_cell(f"${kind}", settings, inputs, {"Q": outputs}, like)


class Registers:
    """Adds registers, and names each after the signal that it serves."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic

    @cached_property
    def _wires(self) -> dict[Bit, list[tuple[str, Json]]]:
        wires = defaultdict(list)
        for name, wire in public_wires(self._logic.module):
            for bit in wire["bits"]:
                wires[bit].append((name, wire))
        return wires

    def name_of(self, bit: Bit) -> str:
        """The name of a wire that holds the bit: the last that is declared before its driver."""
        drivers = self._logic.drivers.get(bit)
        file, _, line = source_of(drivers[0].cell if drivers else {}).rpartition(":")

        def rank(item: tuple[str, Json]) -> tuple[int, int]:
            own_file, _, own_line = source_of(item[1]).rpartition(":")
            is_before = bool(file) and own_file == file and int(own_line) <= int(line)
            return int(own_line) if is_before else 0, -item[0].count(".")

        return max(self._wires.get(bit, ()), key=rank, default=("register", {}))[0]

    def name_beside(self, store: Store, suffix: str) -> str:
        """The name for a register that serves a store, which may be one bit of a wire."""
        name = self.name_of(store.outputs[0])
        wire = self._logic.module["netnames"].get(name)
        if wire is None or store.outputs[1:] or not wire["bits"][1:]:
            return name + suffix
        return port_of(name + suffix, wire).bit_name(wire["bits"].index(store.outputs[0]))

    def add(
        self,
        takings: Sequence[Taking],
        served: Store,
        suffixes: Sequence[str],
        are_strobes: bool = False,
    ) -> list[Bit]:
        """A register that starts and is reset as `served` is, and takes at each of some edges.

        It is a flip-flop for each edge, and their exclusive or. So it has no glitch.
        `are_strobes` says that sets and resets give all edges but the first.
        """
        logic, width = self._logic, len(served.outputs)
        logic.at_work, parts = (served.name, served.cell), [logic.new_bits(width) for _ in takings]
        starts = "".join(logic.initial.get(bit, "x") for bit in reversed(served.outputs))
        for number, (taking, own) in enumerate(zip(takings, parts, strict=True)):
            others = [part for part in parts if part is not own]
            data = self._exclusive_or([taking.data, *others])
            loaded = ["0"] * width if number else served.loaded
            taking = Taking(taking.clock, taking.is_rising, taking.enable, data)
            cell = flip_flop(taking, own, served.load, loaded, served.cell)
            attributes = {"init": "0" * width if number else starts}
            if number and are_strobes:
                cell["attributes"][STROBE_MARK] = "1"
                attributes |= NEVER_COPIED
            logic.add(cell)
            logic.name(self.name_beside(served, suffixes[number]), own, attributes)
        return self._exclusive_or(parts)

    def _exclusive_or(self, words: Sequence[Sequence[Bit]]) -> list[Bit]:
        total = list(words[0])
        for word in words[1:]:
            total = list(map(self._logic.differ, total, word))
        return total

    def show(self, store: Store, values: Sequence[Bit]) -> None:
        """Take a store out, and let its outputs repeat some other bits."""
        self._logic.at_work = (store.name, store.cell)
        self._logic.replace(store.name, None)
        for output, value in zip(store.outputs, values, strict=True):
            self._logic.drive(output, value)
