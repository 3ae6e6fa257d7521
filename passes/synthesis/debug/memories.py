"""Lets the host read and write the design's block RAMs, through the ports that they have already.

A port of its own would double each of them. So while the design stands, the host's address takes
the place of the design's, and its word lands in the register that Yosys will fold into the block.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from formats.debug.protocol import OPERAND_BITS
from formats.yosys.modules import IMAGE_MARK, Bit, Json
from passes.synthesis.debug.stopping import Borrowed, StoppedDomain
from passes.synthesis.debug.wires import FanOut, Select, choices_of, defined_origin, origin_of
from passes.synthesis.prepare.logic import LEVELS, new_cell

# Yosys builds smaller ones of flip-flops and LUTs, by the costs in its memory libraries.
_FEWEST_RAM_BITS, _FEWEST_ROM_BITS = 65, 1025
Cell = tuple[str, Json]


class Tap(NamedTuple):
    """A flip-flop that takes one bit from a read port."""

    output: Bit
    port: str
    selects: tuple[Select, ...]
    others: frozenset[Bit]  # that it can take too, beside constants and its own value


@dataclass
class Memory:
    name: str
    width: int
    first: int
    size: int
    is_loaded: bool = False  # from an image
    readers: list[Cell] = field(default_factory=list)
    writers: list[Cell] = field(default_factory=list)
    # Either flip-flops take each position of the word, or some hold a read port's address.
    taps: dict[int, Tap] = field(default_factory=dict)
    address_register: list[Bit] = field(default_factory=list)
    word: list[Bit] = field(default_factory=list)  # where the host finds what it has read

    @property
    def address_bits(self) -> int:
        return max(1, (self.first + self.size - 1).bit_length())


class HostPort(NamedTuple):
    """The gateware's side of one memory."""

    address: Sequence[Bit]
    word: Sequence[Bit]
    reads: Bit
    writes: Bit


def reachable_memories(domain: StoppedDomain) -> list[Memory]:
    """The memories on the design's clock that are built as block RAM, as far as we can tell."""
    memories = [own for own in _memories_of(domain.logic.module) if _is_plain(own, domain)]
    fan_out = FanOut(domain.logic.module)
    taps = _taps_of(memories, fan_out, domain)
    takers = Counter(tap.output for own in taps.values() for tap in own)
    for memory in memories:
        found = [
            (position, tap)
            for _, cell in memory.readers
            for position, bit in enumerate(cell["connections"]["DATA"])
            for tap in taps.get(bit, ())
            if takers[tap.output] == 1 and tap.others <= _written(memory, position, domain)
        ]
        _take_taps(memory, found, fan_out)
    taken = {tap.output for memory in memories for tap in memory.taps.values()}
    for memory in (memory for memory in memories if not memory.taps):
        _take_address_register(memory, taken, domain)
    return [memory for memory in memories if memory.word]


def _written(memory: Memory, position: int, domain: StoppedDomain) -> set[Bit]:
    """What a write can put at a position. That may bypass a block, but no other data can."""
    data = (cell["connections"]["DATA"][position] for _, cell in memory.writers)
    return {own for bit in data for own, _ in choices_of(bit, domain.logic)}


def _memories_of(module: Json) -> list[Memory]:
    memories = {
        f"\\{name}": Memory(name, own["width"], own["start_offset"], own["size"])
        for name, own in sorted(module.get("memories", {}).items())
        if not own["hide_name"]
    }
    for name, cell in module["cells"].items():
        if memory := memories.get(cell["parameters"].get("MEMID")):
            memory.is_loaded |= IMAGE_MARK in cell["attributes"]
            memory.readers += [(name, cell)] * cell["type"].startswith("$memrd")
            memory.writers += [(name, cell)] * cell["type"].startswith("$memwr")
    return list(memories.values())


def _is_plain(memory: Memory, domain: StoppedDomain) -> bool:
    """Whether it is large enough, and every write port can reach every word at the rising edge."""
    fewest = _FEWEST_RAM_BITS if memory.writers or memory.is_loaded else _FEWEST_ROM_BITS
    if memory.width * memory.size < fewest or memory.first < 0:
        return False
    rising = {store.name for store in domain.rising}
    return memory.address_bits <= OPERAND_BITS and all(
        name in rising and _spans(memory, cell, domain) for name, cell in memory.writers
    )


def _address_of(cell: Json, domain: StoppedDomain) -> list[Bit]:
    return [defined_origin(bit, domain.logic) for bit in cell["connections"]["ADDR"]]


def _spans(memory: Memory, cell: Json, domain: StoppedDomain) -> bool:
    """A constant at the low end of an address makes a port part of a wider one."""
    lowest = _address_of(cell, domain)[:1]
    return all(isinstance(bit, int) for bit in lowest) and (
        len(cell["connections"]["DATA"]) == memory.width
    )


def _taps_of(
    memories: Sequence[Memory], fan_out: FanOut, domain: StoppedDomain
) -> dict[Bit, list[Tap]]:
    """The flip-flop that alone takes each bit of a read port, through nothing but multiplexers."""
    port_at = {
        bit: name
        for memory in memories
        for name, cell in memory.readers
        if _spans(memory, cell, domain)
        for bit in cell["connections"]["DATA"]
    }
    near, taps = domain.logic.reached_by(port_at), defaultdict(list)
    for output, data in domain.data_of.items():
        choices = dict(choices_of(data, domain.logic)) if data in near else {}
        others = frozenset(bit for bit in choices if isinstance(bit, int) and bit != output)
        for bit, selects in choices.items():
            if bit in port_at and fan_out.ends_of(bit) <= {output}:
                taps[bit].append(Tap(output, port_at[bit], selects, others - {bit}))
    return taps


def _take_taps(memory: Memory, found: Sequence[tuple[int, Tap]], fan_out: FanOut) -> None:
    """They serve if each position that the design reads has one."""
    taps: dict[int, Tap] = {}
    ports = {name: cell["connections"]["DATA"] for name, cell in memory.readers}
    live = {name for name, bits in ports.items() if any(map(fan_out.ends_of, bits))}
    for position, tap in (pair for pair in found if pair[1].port in (live or ports)):
        taps.setdefault(position, tap)
    read = {
        position
        for _, cell in memory.readers
        for position, bit in enumerate(cell["connections"]["DATA"])
        if fan_out.ends_of(bit)
    }
    selects = {select for tap in taps.values() for select in tap.selects}
    if taps and read <= taps.keys() and len({own.name for own in selects}) == len(selects):
        memory.taps = taps
        memory.word = [taps[n].output if n in taps else "0" for n in range(memory.width)]


def _take_address_register(memory: Memory, taken: set[Bit], domain: StoppedDomain) -> None:
    """Yosys folds one into a block only if it has no initial value and no asynchronous reset."""
    logic = domain.logic
    plain = {
        bit
        for store in domain.rising
        if store.load == "0"
        for bit in store.outputs
        if bit not in logic.initial and bit not in taken
    }
    for _, cell in memory.readers:
        address = [origin_of(bit, logic) for bit in cell["connections"]["ADDR"]]
        while address and address[-1] == "0":
            address.pop()
        is_register = plain.issuperset(address) and len(set(address)) == len(address)
        if is_register and memory.address_bits <= len(address) <= OPERAND_BITS:
            memory.address_register, memory.word = address, list(cell["connections"]["DATA"])
            return


def lend(
    memory: Memory, host: HostPort, run: Bit, domain: StoppedDomain, borrowed: Borrowed
) -> None:
    """Join a memory to the host. The design's own writes must have been stopped."""
    logic = domain.logic
    logic.at_work = memory.readers[0]
    # Yosys must see that neither meets any other access, or it would add logic for a collision.
    reads = logic.both(host.reads, logic.inverse(run))
    writes = logic.both(host.writes, logic.inverse(logic.either(run, host.reads)))
    lent = [own for own in memory.readers if own[0] in {tap.port for tap in memory.taps.values()}]
    lanes = _lanes_of(memory, domain)
    lent += (own for own in memory.writers if own[0] in lanes.values())
    _lend_addresses(memory, lent, host.address[: memory.address_bits], run, domain)
    _lend_writes(memory, lanes, host, writes, run, domain)
    for tap in memory.taps.values():
        borrowed.enables[tap.output].append(reads)
    for name, levels in dict.fromkeys(own for tap in memory.taps.values() for own in tap.selects):
        cell = logic.module["cells"][name]
        pairs = zip(cell["connections"]["S"], levels, strict=True)
        cell["connections"]["S"] = [logic.choose(reads, bit, level) for bit, level in pairs]
        logic.replace(name, cell)
    for output, bit in zip(memory.address_register, host.address, strict=False):
        borrowed.enables[output].append(reads)
        data = borrowed.data.get(output, domain.data_of[output])
        borrowed.data[output] = logic.choose(reads, data, bit)


def _lanes_of(memory: Memory, domain: StoppedDomain) -> dict[int, str]:
    """The first port that writes each position of the word."""
    lanes: dict[int, str] = {}
    for name, cell in memory.writers:
        for position, bit in enumerate(cell["connections"]["DATA"]):
            if any(own != "x" for own, _ in choices_of(bit, domain.logic)):
                lanes.setdefault(position, name)
    return lanes


def _lend_addresses(
    memory: Memory, lent: Sequence[Cell], address: Sequence[Bit], run: Bit, domain: StoppedDomain
) -> None:
    """Ports that have one address keep one, so that they can still be one port of a block."""
    logic, wanted = domain.logic, [_address_of(cell, domain) for _, cell in lent]
    for name, cell in (*memory.readers, *memory.writers):
        if (own := _address_of(cell, domain)) in wanted:
            width = max(len(own), len(address))
            pairs = zip([*address, *"0" * width][:width], [*own, *"0" * width], strict=False)
            cell["connections"]["ADDR"] = [logic.choose(run, *pair) for pair in pairs]
            cell["parameters"]["ABITS"] = f"{width:032b}"
            logic.replace(name, cell)


def _lend_writes(
    memory: Memory,
    lanes: dict[int, str],
    host: HostPort,
    writes: Bit,
    run: Bit,
    domain: StoppedDomain,
) -> None:
    logic, spare = domain.logic, memory.writers[0][0] if memory.writers else None
    if spare is None:
        settings: Json = {"MEMID": f"\\{memory.name}", "WIDTH": memory.width, "PORTID": 0}
        settings |= {"ABITS": memory.address_bits, "PRIORITY_MASK": ""}
        settings |= {"CLK_ENABLE": 1, "CLK_POLARITY": 1}
        inputs = {"ADDR": host.address[: memory.address_bits], "DATA": host.word[: memory.width]}
        inputs |= {"EN": [writes] * memory.width, "CLK": [domain.clock]}
        logic.add(new_cell("$memwr_v2", settings, inputs, {}, logic.at_work[1]))
        return
    for position in range(memory.width):
        name = lanes.get(position) or next(iter(lanes.values()), spare)
        pins = logic.module["cells"][name]["connections"]
        written = defined_origin(pins["DATA"][position], logic)
        pins["DATA"][position] = logic.choose(run, host.word[position], written)
        pins["EN"][position] = logic.either(pins["EN"][position], writes)


def kept_bits(memory: Memory) -> int:
    return sum(1 << position for position, bit in enumerate(memory.word) if bit not in LEVELS)
