"""The way from an edited design to its netlist, where most of the earlier one can stay.

Yosys takes the whole design as far as its blocks, as in any run. That settles all that spans
registers, such as state machines and RAMs, and gives `verify` its stages. The slow steps after
that, to gates and to LUTs, only see the cells that the edit has changed.
"""

from collections.abc import Mapping

from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.text import write_text
from formats.yosys.modules import Bit, Json
from passes.runtime.tools import Tools
from passes.synthesis.frontend.records import PARTLY_MAPPED, read_aliases, write_aliases
from passes.synthesis.partial.cone import Cone
from passes.synthesis.partial.earlier import EarlierMapping, Holdings
from passes.synthesis.partial.record import PortPlaces, keep_record, read_mapping_record
from passes.synthesis.partial.small_design import SmallDesign
from passes.synthesis.partial.splicing import Splice
from passes.synthesis.partial.words import Words, new_numbering
from passes.synthesis.patch.pairing import port_bits

# Of the design. A larger change saves little time, and is mapped better as part of the whole.
_MOST_CHANGED = 0.6


class PartialMapping:
    def __init__(self, earlier: EarlierMapping, cone: Cone) -> None:
        self._earlier, self._cone = earlier, cone
        self.small = SmallDesign(cone, port_bits(earlier.netlist))

    def spliced(self, netlist: Netlist, net_of: Mapping[Bit, int], tools: Tools) -> Netlist:
        """The whole design's netlist, given that of the small one; and its records likewise."""
        taken, replacing = (
            {old: net_of[bit] for old, bit in own.items()}
            for own in (self.small.taken, self.small.replacing)
        )
        splice = Splice(self._earlier, self._cone, netlist, taken, replacing)
        record = read_mapping_record(tools.logs)
        keep_record(record._replace(registers=splice.registers(record.registers)), tools.logs)
        write_aliases(splice.aliases(read_aliases(tools.logs)), tools)
        write_text(tools.logs / PARTLY_MAPPED, "")
        return splice.netlist


def partial_mapping(
    earlier: EarlierMapping, words: Json, ports: PortPlaces, family: PrimitiveFamily
) -> PartialMapping | None:
    """What to map of a module that has its blocks, or None if that is best mapped whole."""
    if not earlier.record.ports.keys() <= port_bits(earlier.netlist).keys():
        return None  # Verilog could not hold some port's name
    kinds = {cell["type"] for own in (earlier.words, words) for cell in own["cells"].values()}
    if any(map(family.is_chip_wide, kinds)):  # it acts on registers with no wire
        return None
    numbering = new_numbering()
    old = Words(earlier.words, earlier.record.ports, family, numbering)
    cone = Cone(old, Words(words, ports, family, numbering), Holdings(earlier, old))
    return PartialMapping(earlier, cone) if cone.share() <= _MOST_CHANGED else None
