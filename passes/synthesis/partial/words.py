"""A design in Yosys's cells of whole words, with a number for what each bit computes.

A *store* is a register, memory or block that has a name. A bit's number says how it is computed
from ports and stores, so two versions of a design give it one number only if an edit has left it
alone. Any other cell, even one with a state, is known by what it reads.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import chain, count

from formats.model.primitive_family import PrimitiveFamily
from formats.yosys.modules import (
    Bit,
    Json,
    bit_names,
    bit_scopes,
    initial_values,
    number_in,
    public_wires,
    visible_name,
)
from passes.synthesis.partial.record import PortPlaces
from passes.synthesis.primitive.attributes import passed_on

Numbering = dict[Hashable, int]
_UNORDERED = ("$reduce_and", "$reduce_or", "$reduce_xor", "$reduce_bool", "$logic_not")
_BITWISE = ("$and", "$or", "$xor", "$xnor", "$not")
_WIDE_PINS, _RESET_VALUES = ("D", "Q", "AD", "SET", "CLR"), ("ARST_VALUE", "SRST_VALUE")
_NOTES_ON_WIRES = ("init", "unused_bits")


def new_numbering() -> Numbering:
    """Gives a number to each thing that it is asked for. Both versions of a design share one."""
    return defaultdict(count().__next__)


class Words:
    def __init__(
        self, module: Json, ports: PortPlaces, family: PrimitiveFamily, numbering: Numbering
    ) -> None:
        self.module, self.family, self._numbering = module, family, numbering
        self.cells: Json = dict(_with_registers_of_one_bit(module["cells"]))
        self.wires = dict(public_wires(module))
        vectors = {port["direction"]: port["bits"] for port in module["ports"].values()}
        self.port_bits: dict[str, Bit] = {name: vectors[way][n] for name, (way, n) in ports.items()}
        outside = (port for port in module["ports"].values() if port["direction"] != "output")
        self.given = {bit for port in outside for bit in port["bits"]}  # the inputs and the pads
        self.reads: dict[str, dict[str, list[Bit]]] = {name: {} for name in self.cells}
        self.drives: dict[str, dict[str, list[Bit]]] = {name: {} for name in self.cells}
        for name, cell in self.cells.items():
            for pin, bits in sorted(cell["connections"].items()):
                is_driven = cell["port_directions"][pin] == "output" and self.given.isdisjoint(bits)
                (self.drives if is_driven else self.reads)[name][pin] = bits
        self.driver = {bit: name for name in self.cells for bit in self.outputs(name)}
        self.port_names = {self.port_bits[n]: n for n in sorted(ports) if ports[n][0] != "output"}
        self.stores: dict[str, str] = {}  # by cell, the name by which both versions know it
        self.stored: dict[Bit, str] = {}  # the same, for each bit that one gives
        self._find_stores()
        self.scopes = bit_scopes(module)
        self._numbers = {bit: numbering["port", name] for bit, name in self.port_names.items()}
        self._numbers |= {bit: numbering["store", name] for bit, name in self.stored.items()}
        self._number_logic()

    def inputs(self, name: str) -> Iterator[Bit]:
        return chain.from_iterable(self.reads[name].values())

    def outputs(self, name: str) -> Iterator[Bit]:
        return chain.from_iterable(self.drives[name].values())

    def is_block(self, name: str) -> bool:
        """Whether a cell is a family's primitive or a black box."""
        return _is_block(self.cells[name])

    def is_register(self, name: str) -> bool:
        return "Q" in self.drives[name] and not self.is_block(name)

    def has_state(self, name: str) -> bool:
        is_written = number_in(self.cells[name]["parameters"].get("WR_PORTS", 0)) > 0
        return self.is_block(name) or self.is_register(name) or is_written or self._is_clocked(name)

    def hides_registers(self, name: str) -> bool:
        """Whether mapping makes flip-flops of a cell that have no name, not even one of Yosys's."""
        if self.is_register(name):
            return not self._visible.issuperset(self.outputs(name))
        return self._is_clocked(name)

    def number_of(self, bit: Bit) -> int:
        if bit in self._numbers:
            return self._numbers[bit]
        if bit in self.driver:  # it is in a loop of cells, so no other bit is known to equal it
            return self._numbering[self, bit]
        return self._numbering[bit if isinstance(bit, str) else "undriven"]

    def describe(self, name: str) -> int:
        """A number for all that a cell does, and all that it reads."""
        cell, outputs = self.cells[name], list(self.outputs(name))
        settings = tuple(sorted(item for item in cell["parameters"].items() if item[0] != "MEMID"))
        attributes = tuple(sorted(passed_on(name, cell).items()))
        scope = self.scopes.get(outputs[0]) if outputs else None
        widths = tuple((pin, len(bits)) for pin, bits in self.drives[name].items())
        of_outputs = tuple(map(self._describe_output, outputs)) if self.has_state(name) else ()
        return self._numbering[
            cell["type"], settings, attributes, scope, widths, of_outputs, self._operands(name)
        ]

    def _is_clocked(self, name: str) -> bool:
        return "1" in self.cells[name]["parameters"].get("RD_CLK_ENABLE", "")

    def _find_stores(self) -> None:
        names = bit_names(self.module)
        for name, cell in self.cells.items():
            if self.is_register(name):
                if (bit := self.drives[name]["Q"][0]) in names:
                    self.stored[bit], self.stores[name] = names[bit][0], f"register {names[bit][0]}"
            elif self.has_state(name):
                pads = (self.reads[name].get(pin, ()) for pin in self.family.pad_pins(cell["type"]))
                pad = next(map(self.port_names.get, chain.from_iterable(pads)), None)
                if pad or "$" not in name:
                    store = self.stores[name] = f"pad {pad}" if pad else f"cell {name}"
                    for pin, bits in self.drives[name].items():
                        self.stored |= {bit: f"{store} {pin} {n}" for n, bit in enumerate(bits)}

    def _number_logic(self) -> None:
        """Number the outputs of all other cells, each cell after those that it reads."""
        seen = set(self.stores)
        for root in (name for name in self.cells if name not in seen):
            seen.add(root)
            path = [(root, map(self.driver.get, self.inputs(root)))]
            while path:
                source = next((own for own in path[-1][1] if own and own not in seen), None)
                if source:
                    seen.add(source)
                    path.append((source, map(self.driver.get, self.inputs(source))))
                else:
                    self._number_outputs(path.pop()[0])

    def _number_outputs(self, name: str) -> None:
        """Where each bit of a result has operands of its own, an edit may change only some."""
        kind, outputs = self.cells[name]["type"], list(self.outputs(name))
        reads = {pin: list(map(self.number_of, bits)) for pin, bits in self.reads[name].items()}
        width, functions = len(outputs), list[Hashable]()
        if kind in ("$mux", "$pmux"):
            for n in range(width):  # Yosys's order of the cases shifts with any edit
                cases = frozenset(zip(reads["S"], reads["B"][n::width], strict=True))
                functions.append((reads["A"][n], cases))
        elif kind in _BITWISE and all(len(bits) == width for bits in reads.values()):
            functions += (tuple(sorted(own)) for own in zip(*reads.values(), strict=True))
        else:
            whole = self.describe(name)
            functions += ((whole, n) for n in range(width))
        for bit, function in zip(outputs, functions, strict=True):
            self._numbers[bit] = self._numbering[kind, self.scopes.get(bit), function]

    def _operands(self, name: str) -> Hashable:
        """What a cell reads. Yosys's order of some operands shifts with any edit, so it goes."""
        kind, reads = self.cells[name]["type"], self.reads[name]
        numbers = {pin: tuple(map(self.number_of, bits)) for pin, bits in reads.items()}
        if kind in _UNORDERED:
            return tuple(sorted(numbers["A"]))
        if kind in ("$eq", "$ne") and len(numbers["A"]) == len(numbers["B"]):
            return frozenset(map(frozenset, zip(numbers["A"], numbers["B"], strict=True)))
        return tuple(numbers.items())

    def _describe_output(self, bit: Bit) -> Hashable:
        """A register takes its initial value and its attributes from its wires."""
        return self.stored.get(bit), self.initial.get(bit), frozenset(self._attributes[bit])

    @cached_property
    def initial(self) -> dict[Bit, str]:
        return initial_values(self.module)

    @cached_property
    def _attributes(self) -> dict[Bit, set[tuple[str, str]]]:
        attributes: dict[Bit, set[tuple[str, str]]] = defaultdict(set)
        for name, wire in self.wires.items():
            if own := {it for it in passed_on(name, wire).items() if it[0] not in _NOTES_ON_WIRES}:
                for bit in wire["bits"]:
                    attributes[bit] |= own
        return attributes

    @cached_property
    def _visible(self) -> set[Bit]:
        wires = self.module["netnames"].items()
        added = (wire for name, wire in wires if wire["hide_name"] and visible_name(name, wire))
        return {bit for wire in (*self.wires.values(), *added) for bit in wire["bits"]}


def _with_registers_of_one_bit(cells: Json) -> Iterator[tuple[str, Json]]:
    for name, cell in cells.items():
        pins, settings = cell["connections"], cell["parameters"]
        if "Q" not in pins or "WIDTH" not in settings or _is_block(cell):
            yield name, cell
            continue
        for n in range(len(pins["Q"])):
            own_pins = {pin: [bits[n]] if pin in _WIDE_PINS else bits for pin, bits in pins.items()}
            values = {key: settings[key][-1 - n] for key in _RESET_VALUES if key in settings}
            own = {
                "connections": own_pins,
                "parameters": settings | values | {"WIDTH": f"{1:032b}"},
            }
            yield f"{name}${n}", cell | own


def _is_block(cell: Json) -> bool:
    return not cell["type"].startswith("$") or cell["type"].startswith("$paramod")
