"""One side of a comparison: a flat design of simple cells, registers, memories and blocks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from formats.errors import FpgasplitError
from formats.model.netlist import FIRST_NET, Netlist
from formats.net_names import plain
from formats.source_names import INVERTED
from formats.yosys.modules import Bit

Pins = Mapping[str, Sequence[Bit]]


class UnsupportedError(FpgasplitError):
    """The design holds something to which this proof can give no meaning."""


class Cell(NamedTuple):
    """Logic with no state, of one of Yosys's kinds, or a "cover" or a "table"."""

    kind: str
    reads: Pins
    drives: Pins
    settings: Mapping[str, Any] = {}


class Load(NamedTuple):
    """While `control` is at `level`, a register shows and keeps `value`, whatever its clock."""

    control: Bit
    level: bool
    value: Bit


@dataclass(eq=False)
class Register:
    output: Bit
    initial: bool | None = None
    data: Bit = "0"
    clock: Bit = "0"
    falling: bool = False
    enable: Bit = "1"
    loads: Sequence[Load] = ()  # the last one wins


class WritePort(NamedTuple):
    clock: Bit
    falling: bool
    address: Sequence[Bit]
    enables: Sequence[Bit]
    data: Sequence[Bit]
    wins_over: Sequence[bool]  # each earlier port; else a collision leaves `x`


@dataclass(eq=False)
class Memory:
    """Its reads are cells of the kind "read", which need no clock."""

    name: str
    width: int
    size: int
    offset: int
    contents: str  # "0", "1" or "x" for each bit, from the first word's lowest
    writes: list[WritePort]


@dataclass(eq=False)
class Block:
    """A cell that is matched with its like on the other side, and never looked into."""

    name: str
    kind: str
    settings: Mapping[str, object]
    reads: Pins
    drives: Pins
    pads: Pins


class PortBit(NamedTuple):
    label: str
    direction: str
    bit: Bit


@dataclass
class BitCircuit:
    ports: dict[tuple[str, int], PortBit] = field(default_factory=dict)  # by name and position
    cells: list[Cell] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    names: dict[Bit, list[str]] = field(default_factory=lambda: defaultdict(list))
    undriven: dict[Bit, str] = field(default_factory=dict)  # what some such bits hold
    starts_at_zero: bool = False  # a store does, if neither the source nor a twin says otherwise
    ties_undriven: bool = False  # the others are 0, and do not float

    def add_name(self, bit: Bit, name: str) -> None:
        self.names[bit].append(plain(name))

    def add_aliases(self, groups: Mapping[str, list[str]]) -> None:
        """Add other names for what has a name. The keys "0" and "1" mean those constants."""
        bits: dict[str, Bit] = {name: bit for bit, names in self.names.items() for name in names}
        for name, aliases in groups.items():
            spellings = (plain(name), plain(name) + INVERTED)
            if name in ("0", "1"):
                self.names[name] += map(plain, aliases)
            elif spelling := next((spelling for spelling in spellings if spelling in bits), None):
                suffix = spelling.removeprefix(spellings[0])
                self.names[bits[spelling]] += (plain(alias) + suffix for alias in aliases)

    def label(self, bit: Bit) -> str:
        return min(self.names.get(bit) or ["with no name"], key=lambda n: (n.count("."), len(n)))


def circuit_of_gates(netlist: Netlist) -> BitCircuit:
    def bit(net: int) -> Bit:
        return net if net >= FIRST_NET else "01z"[net]

    circuit = BitCircuit()
    for port in netlist.ports:
        for position, net in enumerate(port.bits):
            label = port.bit_name(position)
            circuit.ports[port.name, position] = PortBit(label, port.direction, bit(net))
            circuit.add_name(bit(net), label)
    for gate in netlist.gates:
        settings = {"cubes": gate.cubes, "value": gate.value}
        reads = {"A": list(map(bit, gate.inputs))}
        circuit.cells.append(Cell("cover", reads, {"Y": [gate.output]}, settings))
    for pad in netlist.three_states:
        reads = {"A": [bit(pad.data)], "B": ["z"], "S": [bit(pad.disable)]}
        circuit.cells.append(Cell("$_MUX_", reads, {"Y": [pad.output]}))
    for store in netlist.flip_flops:
        data, clock, enable, reset = map(bit, store.inputs)
        loads = [Load(reset, True, "01"[store.reset_value])] if reset != "0" else []
        circuit.registers.append(
            Register(store.output, store.initial, data, clock, store.falling, enable, loads)
        )
        name = netlist.label(store.output)
        for spelling in dict.fromkeys([name, name.removesuffix("_reg")]):
            circuit.add_name(store.output, spelling)
    return circuit
