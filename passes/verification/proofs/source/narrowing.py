"""Drops the highest bits of each sum, where nothing reads them.

Yosys cuts a product into parts, and may leave their sum wider than it need be. Only the bits that
count are then those of the product, and `Sums` can tell that only if it is asked for no more.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from formats.yosys.modules import Bit
from passes.verification.proofs.source.circuit import BitCircuit, Cell

_SUMS = ("$add", "$sub", "$alu", "$mul")  # no bit of a result depends on a higher bit of an operand


def with_narrow_sums(circuit: BitCircuit) -> BitCircuit:
    drivers: dict[Bit, list[tuple[int, int]]] = defaultdict(list)
    for number, cell in enumerate(circuit.cells):
        for bits in cell.drives.values():
            for position, bit in enumerate(bits):
                drivers[bit].append((number, position))
    widths: dict[int, int] = {}  # of each cell that is read, up to its highest bit that is
    waiting = list(dict.fromkeys(_ends(circuit)))
    seen = set(waiting)
    for bit in waiting:
        for number, position in drivers.get(bit, ()):
            cell = circuit.cells[number]
            if number not in widths or (cell.kind in _SUMS and position >= widths[number]):
                widths[number] = position + 1
                inputs = set(chain(*_narrowed(cell, position + 1).reads.values())) - seen
                seen |= inputs
                waiting += inputs
    cells = [_narrowed(c, widths[n]) if n in widths else c for n, c in enumerate(circuit.cells)]
    return replace(circuit, cells=cells)


def _narrowed(cell: Cell, width: int) -> Cell:
    if cell.kind not in _SUMS:
        return cell
    reads = {pin: bits[:width] for pin, bits in cell.reads.items()}
    return cell._replace(reads=reads, drives={p: bits[:width] for p, bits in cell.drives.items()})


def _ends(circuit: BitCircuit) -> Iterator[Bit]:
    """The bits that ports, registers, memories and blocks read."""
    yield from (port.bit for port in circuit.ports.values())
    for register in circuit.registers:
        yield from (register.data, register.clock, register.enable)
        yield from (bit for load in register.loads for bit in (load.control, load.value))
    for port in (port for memory in circuit.memories for port in memory.writes):
        yield from (port.clock, *port.address, *port.enables, *port.data)
    for block in circuit.blocks:
        yield from chain(*block.reads.values())
