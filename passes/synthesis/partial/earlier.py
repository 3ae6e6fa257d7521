"""An earlier run's mapping, and the net that it has for each bit of its design's stores."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from formats.model.netlist import ZERO, Instance, Netlist
from formats.source_names import INVERTED
from formats.yosys.modules import Json, bits_by_name
from passes.synthesis.names.made import is_named_block
from passes.synthesis.partial.record import MappingRecord, Registers, Signals
from passes.synthesis.partial.words import Words
from passes.synthesis.patch.pairing import port_bits


class EarlierMapping(NamedTuple):
    netlist: Netlist
    words: Json  # the module from which it was mapped, once that had its blocks
    record: MappingRecord
    synonyms: Sequence[Sequence[str]]
    aliases: dict[str, list[str]]  # the hints that it left for `verify`


class Held(NamedTuple):
    """Where the earlier netlist has a bit of a store."""

    net: int
    is_inverted: bool = False
    is_shared: bool = False  # the net stands for another register too, or is a constant


class Holdings:
    """A bit that is not `held` has been dropped, or is hidden in a shift register or a memory."""

    def __init__(self, earlier: EarlierMapping, words: Words) -> None:
        self._netlist, self._words = earlier.netlist, words
        self._bits = dict(
            own for wire in words.wires.items() for own in bits_by_name(*wire).items()
        )
        self.held: dict[str, Held] = {}  # by the name of the stored bit
        self.blocks: dict[str, Instance] = {}  # by the name of the store
        self.signals = self._signals_of_flip_flops(earlier.record.registers)  # by net
        self._find_registers(earlier.record.registers)
        self._find_blocks()

    def _signals_of_flip_flops(self, registers: Registers) -> dict[int, Signals]:
        """A flip-flop is found by its name, which is that of any one of its signals.

        If the source has both `x` and `x_inv`, that name may mean either, so neither is found.
        """
        plain = [name for name in self._bits if name + INVERTED in self._bits]
        unsure = {*plain, *(name + INVERTED for name in plain)}
        numbered = [
            (n, signals)
            for n, signals in enumerate(registers.flip_flops)
            if unsure.isdisjoint((*signals.equal, *signals.inverse))
        ]
        number_of = {name + INVERTED: n for n, signals in numbered for name in signals.inverse}
        number_of |= {name: n for n, signals in numbered for name in signals.equal}
        found = {
            net: number_of[name]
            for cell in self._netlist.instances
            if "ff" in self._words.family.primitive(cell.kind).uses
            for net in cell.outputs
            if (name := self._netlist.net_names[net]) in number_of
        }
        claims = Counter(found.values())
        return {net: registers.flip_flops[n] for net, n in found.items() if claims[n] == 1}

    def _find_registers(self, registers: Registers) -> None:
        words = self._words
        states = {b for name in words.cells if words.has_state(name) for b in words.outputs(name)}
        found: dict[str, Held] = {}
        for is_one, names in enumerate(registers.constants):
            found |= dict.fromkeys(names, Held(ZERO, bool(is_one), is_shared=True))
        for net, signals in self.signals.items():
            # A name that the words lack is that of a register which mapping has added.
            bits = {self._bits.get(name) for names in signals for name in names}
            is_shared = None in bits or len(bits & states) > 1
            for is_inverted, names in enumerate(signals):
                found |= dict.fromkeys(names, Held(net, bool(is_inverted), is_shared))
        self.held |= {name: found[name] for name in words.stored.values() if name in found}

    def _find_blocks(self) -> None:
        """Mapping may rework a LUT, carry or flip-flop that the design has as a primitive."""
        words, port_nets = self._words, port_bits(self._netlist)
        cells = self._netlist.instances
        at_pad = {net: cell for cell in cells for nets in cell.pads.values() for net in nets}
        found = {f"pad {name}": at_pad[net] for name, net in port_nets.items() if net in at_pad}
        found |= {f"cell {cell.name}": cell for cell in cells if is_named_block(cell)}
        for name, store in words.stores.items():
            kind, cell = words.cells[name]["type"], found.get(store)
            primitive = words.family.primitive(kind)
            is_reworked = primitive.copyable and bool(primitive.uses)
            if cell and (kind == cell.kind or kind.startswith("$paramod")) and not is_reworked:
                self.blocks[store] = cell
                for pin, bits in words.drives[name].items():
                    for bit, net in zip(bits, cell.drives.get(pin, ()), strict=False):
                        self.held[words.stored[bit]] = Held(net)
