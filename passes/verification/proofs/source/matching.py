"""Guesses which registers, memories and blocks of two circuits are the same.

A wrong guess can only make a proof fail, since each one becomes something to prove.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from formats.source_names import INVERTED
from formats.yosys.modules import Bit
from passes.verification.proofs.source.circuit import BitCircuit, Block, Memory, Register

_MOST_NETS_BEHIND = 40  # of a block's input; enough to pass a multiplexer or two


class MemoryBit(NamedTuple):
    memory: Memory
    row: int
    position: int

    @property
    def initial(self) -> bool | None:
        value = self.memory.contents[self.row * self.memory.width + self.position]
        return value == "1" if value in "01" else None


Store = Register | MemoryBit


class Twin(NamedTuple):
    """What the netlist has for one of the reference's stores."""

    store: Store | None  # None is the constant 0
    is_inverted: bool


def names_of(store: Store, circuit: BitCircuit) -> list[str]:
    if isinstance(store, Register):
        return circuit.names.get(store.output, [])
    word = f"{store.memory.name}[{store.memory.offset + store.row}]"
    return [f"{word}[{store.position}]", *[word] * (store.memory.width == 1)]


def label_of(store: Store, circuit: BitCircuit) -> str:
    if isinstance(store, Register):
        return f"register {circuit.label(store.output)}"
    return f"memory {store.memory.name}"


class Namesakes:
    """Finds the netlist's store of a name, through any buffers and inverters before the name."""

    def __init__(self, netlist: BitCircuit) -> None:
        self._bits = {name: bit for bit, names in netlist.names.items() for name in names}
        self._registers = {register.output: register for register in netlist.registers}
        self._memories = {memory.name: memory for memory in netlist.memories}
        self._relays: dict[Bit, tuple[Bit, bool]] = {}
        for cell in netlist.cells:
            if cell.kind in ("$_BUF_", "$_NOT_") or (cell.kind == "$pmux" and not cell.reads["S"]):
                self._relays[cell.drives["Y"][0]] = (cell.reads["A"][0], cell.kind == "$_NOT_")

    def twins(self, store: Store, reference: BitCircuit) -> Iterator[Twin]:
        if isinstance(store, MemoryBit):
            memory = self._memories.get(store.memory.name)
            if memory and memory.writes and shape_of(memory) == shape_of(store.memory):
                yield Twin(store._replace(memory=memory), False)
        for name in names_of(store, reference):
            for spelling, is_inverted in ((name, False), (name + INVERTED, True)):
                if spelling in self._bits:
                    yield from self._behind(self._bits[spelling], is_inverted)

    def _behind(self, bit: Bit, is_inverted: bool) -> Iterator[Twin]:
        for _ in self._relays:
            if bit not in self._relays:
                break
            bit, inverts = self._relays[bit]
            is_inverted ^= inverts
        if bit in ("0", "1"):
            yield Twin(None, is_inverted ^ (bit == "1"))
        elif bit in self._registers:
            yield Twin(self._registers[bit], is_inverted)


def shape_of(memory: Memory) -> tuple[int, int, int]:
    return memory.width, memory.size, memory.offset


def like_memories(reference: BitCircuit, netlist: BitCircuit) -> dict[Memory, Memory]:
    """The memories that have the same name and shape on both sides, and start alike."""
    by_name, pairs = {memory.name: memory for memory in netlist.memories}, {}
    for memory in reference.memories:
        other = by_name.get(memory.name)
        if other and shape_of(other) == shape_of(memory) and memory.offset >= 0:
            starts = zip(memory.contents, other.contents, strict=True)
            if all(wanted in ("x", given) for wanted, given in starts):
                pairs[memory] = other
    return pairs


def like_blocks(reference: BitCircuit, netlist: BitCircuit) -> dict[Block, Block]:
    """Blocks of one kind and the same settings. Namesakes pair, then those with like nets."""
    pairs: dict[Block, Block] = {}
    by_name = {(block.name, block.kind): block for block in netlist.blocks}
    for block in reference.blocks:
        other = by_name.get((block.name, block.kind))
        if other and _are_set_alike(block, other):
            pairs[block] = by_name.pop((block.name, block.kind))
    paired = set(pairs.values())
    names = _names_near([block for block in netlist.blocks if block not in paired], netlist)
    alike: dict[str, list[Block]] = defaultdict(list)
    for block in names:
        alike[block.kind].append(block)
    scored = []
    for block, own in _names_near(
        [b for b in reference.blocks if b not in pairs], reference
    ).items():
        for other in (b for b in alike[block.kind] if _are_set_alike(block, b)):
            scored.append((len(own & names[other]), block, other))
    for _, block, other in sorted(scored, key=lambda entry: entry[0], reverse=True):
        if block not in pairs and other in names:
            pairs[block] = other
            del names[other]
    return pairs


def _are_set_alike(block: Block, other: Block) -> bool:
    """A setting of "AUTO" leaves the choice to synthesis."""
    keys = (
        key for key in {**block.settings, **other.settings} if block.settings.get(key) != "AUTO"
    )
    return all(block.settings.get(key) == other.settings.get(key) for key in keys)


def _names_near(blocks: list[Block], circuit: BitCircuit) -> dict[Block, set[tuple[str, int, str]]]:
    """For each block, the names at its pins, and those a little way back from its inputs.

    The slices of a wide product may have no named net at all, and differ only in what they read.
    """
    cells = circuit.cells if blocks else []
    driver_of = {bit: cell for cell in cells for bits in cell.drives.values() for bit in bits}
    names = {block: _names_at(block, circuit) for block in blocks}
    ports = {port.bit: [f"port {port.label}"] for port in circuit.ports.values()}
    for block in blocks:
        for pin, bits in block.reads.items():
            for position, start in enumerate(bits):
                behind = [start]
                for bit in behind:
                    if bit in driver_of and len(behind) < _MOST_NETS_BEHIND:
                        inputs = (own for bits in driver_of[bit].reads.values() for own in bits)
                        behind += (own for own in dict.fromkeys(inputs) if own not in behind)
                nets = (bit for bit in behind if isinstance(bit, int))
                names[block] |= {
                    (pin, position, n)
                    for b in nets
                    for n in (*circuit.names.get(b, ()), *ports.get(b, ()))
                }
    return names


def _names_at(block: Block, circuit: BitCircuit) -> set[tuple[str, int, str]]:
    return {
        (pin, position, name)
        for pin, bits in (*block.reads.items(), *block.drives.items(), *block.pads.items())
        for position, bit in enumerate(bits)
        for name in (circuit.names.get(bit, ()) if isinstance(bit, int) else ())
    }
