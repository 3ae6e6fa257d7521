"""The circuits of a design's pieces, wired together as one."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from formats.results.pieces import Placing
from formats.source_names import bus_of
from formats.yosys.modules import Bit
from passes.verification.proofs.source.circuit import (
    BitCircuit,
    Load,
    Memory,
    Pins,
    Register,
    UnsupportedError,
    WritePort,
)

_Net = tuple[int, Bit]  # the number of a placing, and a bit of its circuit


def joined_circuit(
    placings: Sequence[Placing], circuits: Sequence[BitCircuit], port_names: Sequence[Sequence[str]]
) -> BitCircuit:
    """`port_names` are those of each piece's input and output. The first piece has all others."""
    made: dict[Bit, _Net] = {}
    read: dict[_Net, Bit] = {}
    for number, (placing, circuit) in enumerate(zip(placings, circuits, strict=True)):
        taken, given = port_names[number]
        for position, bit in enumerate(placing.inputs):
            read[number, circuit.ports[taken, position].bit] = bit
        for position, bit in enumerate(placing.outputs):
            made[bit] = (number, circuit.ports[given, position].bit)
    if len(read) < sum(len(placing.inputs) for placing in placings):
        raise UnsupportedError("a piece has two inputs on one net")
    numbers: dict[_Net, int] = defaultdict(count().__next__)

    def bit_of(number: int, bit: Bit) -> Bit:
        for _ in range(len(read) + 1):
            if (number, bit) not in read:
                return numbers[number, bit] if isinstance(bit, int) else bit
            number, bit = made[read[number, bit]]
        raise UnsupportedError("its pieces hand a signal round in a ring")

    whole = BitCircuit()
    for number, (placing, circuit) in enumerate(zip(placings, circuits, strict=True)):
        prefix = f"{placing.path}." * bool(placing.path)
        _add(whole, circuit, prefix, partial(bit_of, number))
        for bit, names in circuit.names.items():
            own = (name for name in names if bus_of(name) not in port_names[number])
            whole.names[bit_of(number, bit)] += [prefix + name for name in own]
    whole.ports = {
        key: port._replace(bit=bit_of(0, port.bit))
        for key, port in circuits[0].ports.items()
        if key[0] not in port_names[0]
    }
    return whole


def _add(whole: BitCircuit, piece: BitCircuit, prefix: str, bit_of: Callable[[Bit], Bit]) -> None:
    def moved(pins: Pins) -> Pins:
        return {pin: list(map(bit_of, bits)) for pin, bits in pins.items()}

    memories = {memory: _moved_memory(memory, prefix, bit_of) for memory in piece.memories}
    whole.memories += memories.values()
    for cell in piece.cells:
        settings = cell.settings
        if cell.kind == "read":
            settings = {"memory": memories[settings["memory"]]}
        reads, drives = moved(cell.reads), moved(cell.drives)
        whole.cells.append(cell._replace(reads=reads, drives=drives, settings=settings))
    for register in piece.registers:
        pins = (register.output, register.data, register.clock, register.enable)
        output, data, clock, enable = map(bit_of, pins)
        loads = [Load(bit_of(control), level, bit_of(v)) for control, level, v in register.loads]
        # The proof of a piece has taken an open start for 0.
        initial = bool(register.initial)
        whole.registers.append(
            Register(output, initial, data, clock, register.falling, enable, loads)
        )
    for block in piece.blocks:
        reads, drives, pads = map(moved, (block.reads, block.drives, block.pads))
        name = prefix + block.name
        whole.blocks.append(replace(block, name=name, reads=reads, drives=drives, pads=pads))
    whole.undriven |= {bit_of(bit): value for bit, value in piece.undriven.items()}


def _moved_memory(memory: Memory, prefix: str, bit_of: Callable[[Bit], Bit]) -> Memory:
    def moved(port: WritePort) -> WritePort:
        address, enables, data = (
            list(map(bit_of, bits)) for bits in (port.address, port.enables, port.data)
        )
        return port._replace(clock=bit_of(port.clock), address=address, enables=enables, data=data)

    contents, writes = memory.contents.replace("x", "0"), list(map(moved, memory.writes))
    return replace(memory, name=prefix + memory.name, contents=contents, writes=writes)
