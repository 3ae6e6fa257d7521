"""A flat module's logic, by who drives each bit, with a way to add gates and change cells."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from formats.yosys.modules import Bit, Json, connections, fresh_bits, initial_values
from passes.synthesis.frontend.liveness import is_a_block
from passes.synthesis.prepare.expressions import (
    AND,
    MUX,
    NOT,
    OR,
    XOR,
    Expression,
    bits_in,
    expression_of,
)

LEVELS = ("0", "1")


class Driver(NamedTuple):
    name: str
    cell: Json
    pin: str
    position: int


def is_logic(cell: Json) -> bool:
    """Whether a cell's outputs follow its inputs. So do those of a memory's read port."""
    if cell["type"].startswith("$memrd"):
        return "1" not in str(cell["parameters"]["CLK_ENABLE"])
    return not is_a_block(cell) and "Q" not in cell["connections"]


def is_yosys_own(cell: Json) -> bool:
    """Whether a cell is no primitive and no black box, with or without parameters."""
    return bool(cell["type"].startswith("$") and not cell["type"].startswith("$paramod"))


def new_cell(kind: str, parameters: Json, inputs: Json, outputs: Json, like: Json) -> Json:
    """A cell that stands at the same place in the source as another."""
    attributes = like.get("attributes", {})
    return {
        "hide_name": 1,
        "type": kind,
        "parameters": {k: f"{v:032b}" if isinstance(v, int) else v for k, v in parameters.items()},
        "attributes": {key: attributes[key] for key in ("src",) if key in attributes},
        "port_directions": dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output"),
        "connections": {pin: list(bits) for pin, bits in (inputs | outputs).items()},
    }


class Logic:
    """The module stays as it is until `commit`, so that it can be read while changes are made."""

    def __init__(self, module: Json) -> None:
        self.module, self.initial = module, initial_values(module)
        self.drivers: dict[Bit, list[Driver]] = defaultdict(list)
        self.at_work: tuple[str, Json] = ("$prepared", {})  # new cells join this one's instance
        self._fresh = fresh_bits(module)
        self._gates: dict[str, Json] = {}  # those that nothing comes to read are dropped
        self._known: dict[tuple[object, ...], list[Bit]] = {}
        self._changes: dict[str, Json | None] = {}
        self._wires: dict[str, Json] = {}
        self._redriven: set[Bit] = set()
        self._pads = {
            bit
            for port in module["ports"].values()
            if port["direction"] != "output"
            for bit in port["bits"]
        }
        for name, cell in module["cells"].items():
            self._note_outputs(name, cell)

    def _note_outputs(self, name: str, cell: Json) -> None:
        for pin, way in cell.get("port_directions", {}).items():
            for position, bit in enumerate(cell["connections"][pin] if way == "output" else ()):
                self.drivers[bit].append(Driver(name, cell, pin, position))

    def is_added(self, bit: Bit) -> bool:
        return any(driver.name in self._gates for driver in self.drivers.get(bit, ()))

    def is_port(self, bit: Bit) -> bool:
        """Whether the outside may drive a bit."""
        return bit in self._pads

    def logic_behind(self, bit: Bit) -> list[Driver]:
        """The cells of logic that drive a bit. There are none at a port, a register or a block."""
        drivers = self.drivers.get(bit, [])
        is_made = all(is_logic(driver.cell) for driver in drivers) and not self.is_port(bit)
        return drivers if is_made else []

    def expression(self, bit: Bit) -> Expression | None:
        """What the one simple cell that drives a bit computes."""
        drivers = self.logic_behind(bit)
        return expression_of(drivers[0].cell, drivers[0].position) if len(drivers) == 1 else None

    def operands(self, bit: Bit) -> list[Bit]:
        if (expression := self.expression(bit)) is not None:
            return bits_in(expression)
        inputs = (connections(driver.cell, "input") for driver in self.logic_behind(bit))
        return list(chain.from_iterable(chain.from_iterable(inputs)))

    def cone(self, bits: Iterable[Bit], stops: Container[Bit] = ()) -> Iterator[Bit]:
        """The bits and all that lead to them through logic, the nearest first."""
        waiting = list(dict.fromkeys(bits))
        seen = set(waiting)
        for bit in waiting:
            yield bit
            for operand in () if bit in stops else self.operands(bit):
                if operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)

    @cached_property
    def _readers(self) -> dict[Bit, list[Json]]:
        readers = defaultdict(list)
        for cell in filter(is_logic, self.module["cells"].values()):
            for bit in {bit for bits in connections(cell, "input") for bit in bits}:
                readers[bit].append(cell)
        return readers

    def reached_by(self, sources: Iterable[Bit]) -> set[Bit]:
        """The sources, and the outputs of every cell of logic that they reach."""
        added = defaultdict(list)
        for cell in self._gates.values():
            for bit in chain.from_iterable(connections(cell, "input")):
                added[bit].append(cell)
        waiting, passed = list(sources), set[int]()
        for bit in waiting:
            for cell in (*self._readers.get(bit, ()), *added.get(bit, ())):
                if id(cell) not in passed:
                    passed.add(id(cell))
                    waiting += chain.from_iterable(connections(cell, "output"))
        return set(waiting)

    def new_bits(self, count: int) -> list[Bit]:
        return [next(self._fresh) for _ in range(count)]

    def _new_name(self) -> str:
        return f"{self.at_work[0]}$prepared{next(self._fresh)}"

    def _add_gate(self, cell: Json) -> None:
        name = self._new_name()
        self._gates[name] = cell
        self._note_outputs(name, cell)

    def _gate(self, kind: str, **inputs: Bit) -> Bit:
        key = (kind, *inputs.values())
        if key not in self._known:
            self._known[key] = output = self.new_bits(1)
            pins = {pin: [bit] for pin, bit in inputs.items()}
            self._add_gate(new_cell(kind, {}, pins, {"Y": output}, self.at_work[1]))
        return self._known[key][0]

    def copy_of(self, cell: Json, inputs: Json) -> Json:
        """The pins of a cell like another, with other inputs."""
        key = (id(cell), *map(tuple, inputs.values()))
        outputs = [pin for pin, way in cell["port_directions"].items() if way == "output"]
        sizes = [len(cell["connections"][pin]) for pin in outputs]
        is_new = key not in self._known
        bits = iter(self._known.setdefault(key, self.new_bits(sum(sizes) * is_new)))
        pins = inputs | {
            pin: [next(bits) for _ in range(size)] for pin, size in zip(outputs, sizes, strict=True)
        }
        if is_new:
            self._add_gate(cell | {"connections": pins})
        return pins

    def bus_of(self, drivers: Sequence[tuple[Bit, Json]]) -> Bit:
        """A net that several bits drive, each through a buffer with the attributes of a cell."""
        key = ("bus", *(bit for bit, _ in drivers))
        if key not in self._known:
            self._known[key] = output = self.new_bits(1)
            for bit, like in drivers:
                buffer = new_cell("$_BUF_", {}, {"A": [bit]}, {"Y": output}, like)
                self._add_gate(buffer | {"attributes": like["attributes"]})
        return self._known[key][0]

    def inverse(self, bit: Bit) -> Bit:
        if bit in LEVELS:
            return "0" if bit == "1" else "1"
        return self._gate("$_NOT_", A=bit)

    def both(self, first: Bit, second: Bit) -> Bit:
        if "0" in (first, second) or first in ("1", second):
            return "0" if "0" in (first, second) else second
        return first if second == "1" else self._gate("$_AND_", A=first, B=second)

    def either(self, first: Bit, second: Bit) -> Bit:
        if "1" in (first, second) or first in ("0", second):
            return "1" if "1" in (first, second) else second
        return first if second == "0" else self._gate("$_OR_", A=first, B=second)

    def differ(self, first: Bit, second: Bit) -> Bit:
        for level, other in ((first, second), (second, first)):
            if level in LEVELS:
                return self.inverse(other) if level == "1" else other
        return self._gate("$_XOR_", A=first, B=second)

    def choose(self, select: Bit, at_zero: Bit, at_one: Bit) -> Bit:
        if select in LEVELS or at_zero == at_one:
            return at_one if select == "1" else at_zero
        if at_zero in LEVELS and at_one in LEVELS:
            return select if at_one == "1" else self.inverse(select)
        return self._gate("$_MUX_", A=at_zero, B=at_one, S=select)

    def build(self, expression: Expression) -> Bit:
        if not isinstance(expression, tuple):
            return expression
        gates = {NOT: "inverse", AND: "both", OR: "either", XOR: "differ", MUX: "choose"}
        bit: Bit = getattr(self, gates[expression[0]])(*map(self.build, expression[1:]))
        return bit

    def add(self, cell: Json) -> None:
        """Add a cell that is kept whether or not anything reads it."""
        self._changes[self._new_name()] = cell

    def add_driver(self, cell: Json) -> None:
        """The same, for a cell whose outputs are new bits."""
        self._changes[name := self._new_name()] = cell
        self._note_outputs(name, cell)

    def replace(self, name: str, cell: Json | None) -> None:
        self._changes[name] = cell

    def drive(self, bit: Bit, source: Bit) -> None:
        """Make a bit repeat another, in place of what drives it now."""
        self._redriven.add(bit)
        self.add(new_cell("$_BUF_", {}, {"A": [source]}, {"Y": [bit]}, self.at_work[1]))

    def name(self, name: str, bits: Sequence[Bit], attributes: Json) -> None:
        """Add a wire. Its name gets longer until no other has it."""
        while name in self.module["netnames"] or name in self._wires:
            name = f"{name}_"
        self._wires[name] = {"hide_name": 0, "bits": list(bits), "attributes": attributes}

    def commit(self) -> bool:
        """Make the changes in the module. Returns whether there were any."""
        cells = self.module["cells"]
        for bit in self._redriven:
            for name, cell, pin, position in self.drivers.get(bit, ()):
                if name not in self._changes:
                    cell["connections"][pin][position] = next(self._fresh)
        for wire in self.module["netnames"].values() if self._redriven else ():
            if (starts := wire["attributes"].get("init")) and self._redriven & {*wire["bits"]}:
                pairs = zip(wire["bits"], starts[::-1], strict=False)
                kept = ("x" if bit in self._redriven else start for bit, start in pairs)
                wire["attributes"]["init"] = "".join(kept)[::-1]
        for name, changed in self._changes.items():
            if changed is None:
                del cells[name]
            else:
                cells[name] = changed
        cells |= self._gates_behind(filter(None, self._changes.values()))
        self.module["netnames"] |= self._wires
        return bool(self._changes)

    def _gates_behind(self, cells: Iterable[Json]) -> Json:
        """The added gates that some cells need."""
        needed, waiting = {}, list(cells)
        for cell in waiting:
            for bit in chain.from_iterable(connections(cell, "input")):
                for name, gate, _, _ in self.drivers.get(bit, ()):
                    if name in self._gates and name not in needed:
                        needed[name] = gate
                        waiting.append(gate)
        return needed
