"""Joins the slices of each block RAM again, so that it meets the whole block of the source."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set

from formats.model.ram_slices import Lane, LaneReader, whole_name
from formats.yosys.modules import Bit
from passes.verification.proofs.source.circuit import BitCircuit, Block, Pins


def join_slices(circuit: BitCircuit, lanes_of: LaneReader) -> None:
    """Replace blocks that differ only in lanes of which at most one is read, by one block.

    That keeps the circuit's behaviour whatever the names, which only say what to try.
    """
    namesakes: dict[str, list[Block]] = defaultdict(list)
    for block in circuit.blocks:
        if lanes_of(block.kind, block.settings):
            namesakes[whole_name(block.name)].append(block)
    sliced = {name: blocks for name, blocks in namesakes.items() if len(blocks) > 1}
    read = set(_read_bits(circuit)) if sliced else set()
    for name, (whole, *others) in sliced.items():
        lanes, whole.name = lanes_of(whole.kind, whole.settings), name
        for other in others:
            taken = _read_lanes(other, lanes, read)
            is_apart = not set(taken) & set(_read_lanes(whole, lanes, read))
            if is_apart and _outside(other, lanes) == _outside(whole, lanes):
                whole.reads = _mixed(whole.reads, other.reads, taken)
                whole.drives = _mixed(whole.drives, other.drives, taken)
                circuit.blocks.remove(other)


def _read_bits(circuit: BitCircuit) -> Iterable[Bit]:
    yield from (port.bit for port in circuit.ports.values())
    for pins in (*(cell.reads for cell in circuit.cells), *(b.reads for b in circuit.blocks)):
        yield from (bit for bits in pins.values() for bit in bits)
    for block in circuit.blocks:
        yield from (bit for bits in block.pads.values() for bit in bits)
    for register in circuit.registers:
        yield from (register.data, register.clock, register.enable)
        yield from (bit for load in register.loads for bit in (load.control, load.value))
    for write in (write for memory in circuit.memories for write in memory.writes):
        yield from (write.clock, *write.address, *write.enables, *write.data)


def _read_lanes(block: Block, lanes: Sequence[Lane], read: Set[Bit]) -> list[Lane]:
    pins = {(pin, n) for pin, bits in block.drives.items() for n, b in enumerate(bits) if b in read}
    return [lane for lane in lanes if lane & pins]


def _outside(block: Block, lanes: Sequence[Lane]) -> object:
    """All of a block that its lanes share."""
    inside = frozenset().union(*lanes)
    pins = {
        (pin, n): None if (pin, n) in inside else bit
        for pin, bits in (*block.reads.items(), *block.drives.items(), *block.pads.items())
        for n, bit in enumerate(bits)
    }
    return block.kind, block.settings, pins


def _mixed(own: Pins, other: Pins, lanes: Sequence[Lane]) -> Pins:
    taken = frozenset().union(*lanes)
    return {
        pin: [other[pin][n] if (pin, n) in taken else bit for n, bit in enumerate(bits)]
        for pin, bits in own.items()
    }
