"""Settles who drives each net of an elaborated module, before optimisation can hide a fault.

A value that may be `z` is split into two plain ones: its data, which is 0 while it floats, and
whether it is driven. Inner three-state buses thus become logic, and ports get both signals.
"""

from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from functools import cached_property
from typing import NamedTuple

from formats.errors import InputError
from formats.yosys.modules import (
    WIRED_MARK,
    Bit,
    Json,
    bit_names,
    connections,
    fresh_bits,
    initial_values,
    source_of,
)

_SELECTORS = {"$_BUF_": "A", "$buf": "A", "$mux": "AB", "$_MUX_": "AB", "$pmux": "AB"}
_SHIFTERS = {"$shl", "$shr", "$sshl", "$sshr", "$shift", "$shiftx", "$bmux", "$bwmux", "$demux"}


class Driver(NamedTuple):
    cell: str
    bits: list[Bit]  # the cell's output, as the cell holds it
    position: int


class Pad(NamedTuple):
    data: Bit
    driven: Bit


class Boundary(NamedTuple):
    pads: dict[Bit, Pad]  # port bits that the design may leave floating
    undriven: list[Bit]


def settle_drivers(module: Json) -> Boundary:
    """Rewrites `module` so that no bit has two drivers and no `z` remains."""
    return _Settler(module).settle()


def _data_inputs(cell: Json, position: int) -> list[Bit]:
    """The bits that a selector can pass to one bit of its output."""
    pins = cell["connections"]
    width = len(pins["Y"])
    return [bit for pin in _SELECTORS[cell["type"]] for bit in pins[pin][position::width]]


class _Settler:
    def __init__(self, module: Json) -> None:
        self.module = module
        self.cells: dict[str, Json] = module["cells"]
        self.fresh = fresh_bits(module)
        self.port_bits: dict[str, dict[Bit, str]] = defaultdict(dict)
        bit: Bit
        for name, port in module["ports"].items():
            for bit in (bit for bit in port["bits"] if isinstance(bit, int)):
                self._add_port_bit(name, port["direction"], bit)
        self.drivers: dict[Bit, list[Driver]] = defaultdict(list)
        for cell in self.cells.values():
            _extension_to_buffer(cell)
        for name, cell in self.cells.items():
            _tribuf_to_mux(cell)
            for bits in connections(cell, "output"):
                for position, bit in enumerate(bits):
                    self.drivers[bit].append(Driver(name, bits, position))

    def _add_port_bit(self, name: str, direction: str, bit: Bit) -> None:
        other = self.port_bits["input"].get(bit) or self.port_bits["inout"].get(bit)
        if other and direction != "output":
            cause = f"ports '{other}' and '{name}' are one net, and both can drive it"
            raise InputError(cause, source_of(self.module))
        self.port_bits[direction][bit] = name

    @cached_property
    def names(self) -> dict[Bit, tuple[str, Json]]:
        return bit_names(self.module)

    def settle(self) -> Boundary:
        floating_drivers, floating = self._find_floating()
        self._refuse_conflicts(floating)
        self._refuse_stored_z(floating)
        self._refuse_shifted_z(floating)
        pads = [
            b for b in self.drivers if b in self.port_bits["inout"] or self._is_pad(b, floating)
        ]
        inner = floating.difference(pads)
        inner |= {bit for bit in self.drivers if self._wiring(bit)}.difference(pads)
        driven: dict[Bit, Bit] = {bit: next(self.fresh) for bit in self.drivers if bit in inner}
        shadows = {name: self._shadow(name, driven) for name in floating_drivers}
        only_values = {bit: self._only_value(bit, inner) for bit in pads}
        boundary = Boundary({}, [])
        for bit in [*driven, *pads]:
            data, enables = [], []
            for driver in self.drivers[bit]:
                data.append(next(self.fresh))
                driver.bits[driver.position] = data[-1]
                enables.append(
                    shadows[driver.cell][driver.position] if driver.cell in shadows else "1"
                )
            if bit in driven:
                pad = Pad(bit, driven[bit])
            else:
                pad = boundary.pads[bit] = Pad(next(self.fresh), next(self.fresh))
            only_value = only_values.get(bit)
            if self._wiring(bit) == "and":
                self._add_wired_and([*data], enables, pad)
            else:
                self._add_any_of([*data] if only_value is None else [only_value], pad.data)
            self._add_any_of(enables, pad.driven)
        for cell in self.cells.values():
            for pin in _SELECTORS.get(cell["type"], ""):
                cell["connections"][pin] = [
                    "0" if b == "z" else b for b in cell["connections"][pin]
                ]
        self._find_undriven(boundary)
        return boundary

    def _wiring(self, bit: Bit) -> str | None:
        """How a `wand` or `wor` net joins its drivers, or None for any other net."""
        marks = {
            self.cells[d.cell].get("attributes", {}).get(WIRED_MARK) for d in self.drivers[bit]
        }
        return marks.pop() if len(marks) == 1 else None

    def _only_value(self, pad: Bit, inner: set[Bit]) -> Bit | None:
        """The one signal that a pad shows when it does not float, if there is only one.

        Such a pad needs no gate to make it 0 meanwhile.
        """
        bit, seen = pad, set()
        while bit not in seen and (bit == pad or bit in inner) and len(self.drivers[bit]) == 1:
            seen.add(bit)
            (driver,) = self.drivers[bit]
            if self.cells[driver.cell]["type"] not in _SELECTORS:
                break
            choices = set(_data_inputs(self.cells[driver.cell], driver.position)) - {"z"}
            if len(choices) != 1:
                break
            bit = choices.pop()
        return None if bit == pad else bit

    def _is_pad(self, bit: Bit, floating: set[Bit]) -> bool:
        return bit in floating and bit in self.port_bits["output"]

    def _find_floating(self) -> tuple[dict[str, None], set[Bit]]:
        """The cells that can pass a `z` on, and the bits all of whose drivers can."""
        readers: dict[Bit, list[tuple[str, int]]] = defaultdict(list)
        for name, cell in self.cells.items():
            if cell["type"] in _SELECTORS:
                for position in range(len(cell["connections"]["Y"])):
                    for bit in _data_inputs(cell, position):
                        readers[bit].append((name, position))
        outputs: dict[tuple[str, int], None] = {}
        floating: set[Bit] = set()
        waiting: list[Bit] = ["z"]
        for source in waiting:
            for name, position in readers[source]:
                outputs[name, position] = None
                bit = self.cells[name]["connections"]["Y"][position]
                if bit not in floating and all(
                    (d.cell, d.position) in outputs for d in self.drivers[bit]
                ):
                    floating.add(bit)
                    if bit not in self.port_bits["output"] and bit not in self.port_bits["inout"]:
                        waiting.append(bit)  # whatever reads a port reads its pad instead
        return dict.fromkeys(name for name, _ in outputs), floating

    def _refuse_conflicts(self, floating: set[Bit]) -> None:
        for bit, drivers in self.drivers.items():
            outside = bit in self.port_bits["input"] or isinstance(bit, str)
            if outside or (len(drivers) > 1 and bit not in floating and not self._wiring(bit)):
                name, wire = self.names.get(bit, ("a net", self.cells[drivers[0].cell]))
                others = ["a constant" if isinstance(bit, str) else "the input port"] * outside
                both = " and ".join([*others, *map(self._describe, drivers)][:2])
                raise InputError(f"'{name}' has two drivers: {both}", source_of(wire))

    def _describe(self, driver: Driver) -> str:
        cell = self.cells[driver.cell]
        while cell["type"] == "$_BUF_":
            source = cell["connections"]["A"][0]
            if isinstance(source, str):
                return f"the constant {source}"
            if source in self.names or source not in self.drivers:
                return f"'{self.names.get(source, ('a net',))[0]}'"
            cell = self.cells[self.drivers[source][0].cell]
        return f"{'a register' if 'Q' in cell['connections'] else 'logic'} at {source_of(cell)}"

    def _refuse_stored_z(self, floating: set[Bit]) -> None:
        """A register that is assigned `z` and reaches a port would drive what should float."""
        for cell in self.cells.values():
            pins = cell["connections"]
            for data, output in zip(pins.get("D", ()), pins.get("Q", ()), strict=False):
                stores_z = data == "z" or (data in floating and self._assigns_z(data))
                if stores_z and self._reaches_port(output):
                    name = self.names.get(output, ("a register",))[0]
                    cause = f"'{name}' stores z; keep its data and its enable in two registers"
                    raise InputError(cause, source_of(cell))

    def _refuse_shifted_z(self, floating: set[Bit]) -> None:
        inner = {"z", *floating.difference(self.port_bits["output"], self.port_bits["inout"])}
        for cell in (cell for cell in self.cells.values() if cell["type"] in _SHIFTERS):
            pins = cell["connections"]
            if not inner.isdisjoint(pins["A"]) and any(map(self._reaches_port, pins["Y"])):
                cause = "a z is shifted or indexed on its way to a port; select the z last"
                raise InputError(cause, source_of(cell))

    def _assigns_z(self, data: Bit) -> bool:
        """Whether a `z` arrives from the register's own process, and not from a named bus."""
        return "z" in self._selected_from([data], lambda bit: bit not in self.names)

    def _reaches_port(self, bit: Bit) -> bool:
        ports = [*self.port_bits["output"], *self.port_bits["inout"]]
        return bit in self._selected_from(ports, lambda _: True)

    def _selected_from(self, roots: list[Bit], passes: Callable[[Bit], bool]) -> set[Bit]:
        found, waiting = set(roots), list(roots)
        for bit in waiting:
            for driver in self.drivers.get(bit, ()) if passes(bit) else ():
                if self.cells[driver.cell]["type"] in _SELECTORS:
                    new = set(_data_inputs(self.cells[driver.cell], driver.position)) - found
                    found |= new
                    waiting += new
        return found

    def _shadow(self, name: str, driven: dict[Bit, Bit]) -> list[Bit]:
        """Add a twin of a selector that selects whether each input is driven."""
        twin = self.cells[f"$driven{next(self.fresh)}"] = deepcopy(self.cells[name])
        pins = twin["connections"]
        for pin in _SELECTORS[twin["type"]]:
            pins[pin] = ["0" if bit == "z" else driven.get(bit, "1") for bit in pins[pin]]
        outputs: list[Bit] = [next(self.fresh) for _ in pins["Y"]]
        pins["Y"] = outputs
        return outputs

    def _add_any_of(self, inputs: list[Bit], output: Bit) -> None:
        self._add_reduction("$reduce_or", inputs, output)

    def _add_wired_and(self, data: list[Bit], enables: list[Bit], net: Pad) -> None:
        """The net is 1 if it is driven, and each driver either floats or gives 1."""
        agreements: list[Bit] = [next(self.fresh) for _ in data]
        for value, enable, agrees in zip(data, enables, agreements, strict=True):
            self._add_reduction("$reduce_xnor", [value, enable], agrees)
        self._add_reduction("$reduce_and", [*agreements, net.driven], net.data)

    def _add_reduction(self, kind: str, inputs: list[Bit], output: Bit) -> None:
        self.cells[f"$resolve{next(self.fresh)}"] = {
            "type": kind,
            "parameters": {"A_SIGNED": 0, "A_WIDTH": len(inputs), "Y_WIDTH": 1},
            "port_directions": {"A": "input", "Y": "output"},
            "connections": {"A": inputs, "Y": [output]},
        }

    def _find_undriven(self, boundary: Boundary) -> None:
        driven = {
            b for cell in self.cells.values() for bs in connections(cell, "output") for b in bs
        }
        driven.update(self.port_bits["input"], self.port_bits["inout"], boundary.pads, "01xz")
        read = [
            b for cell in self.cells.values() for bits in connections(cell, "input") for b in bits
        ]
        initial = initial_values(self.module)
        for bit in dict.fromkeys([*read, *self.port_bits["output"]]):
            if bit in driven:
                continue
            if bit in initial:  # a register that is never assigned
                self._add_any_of([initial[bit]], bit)
            else:
                boundary.undriven.append(bit)


def _extension_to_buffer(cell: Json) -> None:
    """Widening a value hands each `z` on."""
    if cell["type"] == "$pos" and cell["connections"]["A"]:
        pins, width = cell["connections"], len(cell["connections"]["Y"])
        fill = pins["A"][-1] if "1" in str(cell["parameters"]["A_SIGNED"]) else "0"
        pins["A"] = (pins["A"] + [fill] * width)[:width]
        cell["type"], cell["parameters"] = "$buf", {"WIDTH": width}


def _tribuf_to_mux(cell: Json) -> None:
    if cell["type"] in ("$tribuf", "$_TBUF_"):
        pins = cell["connections"]
        width, enable = len(pins["Y"]), pins.get("EN") or pins["E"]
        cell["type"], cell["parameters"] = "$mux", {"WIDTH": width}
        cell["connections"] = {"A": ["z"] * width, "B": pins["A"], "S": enable, "Y": pins["Y"]}
        cell["port_directions"] = {"A": "input", "B": "input", "S": "input", "Y": "output"}
