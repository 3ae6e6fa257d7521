"""Joins the newly mapped cells to what is still needed of the earlier netlist."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from formats.model.netlist import FIRST_NET, ZERO, Instance, Netlist
from formats.net_names import NameSpace
from formats.source_names import INVERTED
from formats.yosys.modules import bits_by_name
from passes.synthesis.logic import in_order
from passes.synthesis.names.source import synonyms_in
from passes.synthesis.partial.cone import Cone
from passes.synthesis.partial.earlier import EarlierMapping
from passes.synthesis.partial.record import Registers, Signals
from passes.synthesis.patch.cells import driving
from passes.synthesis.patch.pairing import port_bits


class Splice:
    """`taken` and `replacing` give, for old nets, the nets of the small netlist that meet them."""

    def __init__(
        self,
        earlier: EarlierMapping,
        cone: Cone,
        small: Netlist,
        taken: Mapping[int, int],
        replacing: Mapping[int, int],
    ) -> None:
        self._earlier, self._cone, self._small = earlier, cone, small
        self._shift = len(small.net_names) - FIRST_NET  # old nets come after the new ones
        self._same = {new: self._moved(old) for old, new in taken.items()}
        assert len(self._same) == len(taken) and min(self._same, default=FIRST_NET) >= FIRST_NET
        self._same |= {self._moved(old): new for old, new in replacing.items()}
        self._join_ports()
        self._true_names, self._stale_names = self._sorted_names()
        self.netlist = self._joined()

    def registers(self, of_small: Registers) -> Registers:
        """The record of the joined netlist, given that of the small one."""
        driven, stale = self.netlist.drivers(), self._stale_names
        old = self._cone.holdings.signals.items()
        left = [signals.without(stale) for net, signals in old if self._moved(net) in driven]
        zeros, ones = self._earlier.record.registers.constants.without(stale)
        new_zeros, new_ones = of_small.constants
        constants = Signals(sorted({*zeros, *new_zeros}), sorted({*ones, *new_ones}))
        return Registers([*left, *of_small.flip_flops], constants)

    def aliases(self, of_small: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """The same for the hints to `verify`."""
        aliases = {key: list(names) for key, names in of_small.items()}
        for key, names in self._earlier.aliases.items():
            left = [name for name in (key, *names) if not self._is_stale(name)]
            if left[1:]:
                aliases.setdefault(left[0], []).extend(left[1:])
        return aliases

    def _moved(self, old_net: int) -> int:
        return old_net if old_net < FIRST_NET else old_net + self._shift

    def _now(self, net: int) -> int:
        while net in self._same:
            net = self._same[net]
        return net

    def _join_ports(self) -> None:
        """An input or a pad is the same net on both sides."""
        old_ports, new_ports = port_bits(self._earlier.netlist), port_bits(self._small)
        for name in {*self._cone.old.port_names.values()} & {*self._cone.new.port_names.values()}:
            if old_ports[name] >= FIRST_NET:
                self._same[self._moved(old_ports[name])] = new_ports[name]

    def _sorted_names(self) -> tuple[set[str], set[str]]:
        """The old design's names of the signals that are as they were, and of all the others."""
        cone, true, stale = self._cone, set[str](), set[str]()
        for name, wire in cone.old.wires.items():
            now = bits_by_name(name, cone.new.wires[name]) if name in cone.new.wires else {}
            for own, bit in bits_by_name(name, wire).items():
                (true if own in now and cone.is_as_it_was(now[own], bit) else stale).add(own)
        return true, stale

    def _is_stale(self, name: str) -> bool:
        return not self._stale_names.isdisjoint((name, name.removesuffix(INVERTED)))

    def _joined(self) -> Netlist:
        small = self._small
        ports = [replace(port, bits=tuple(map(self._now, port.bits))) for port in small.ports]
        cells = [*(cell.rewired(self._now) for cell in small.instances), *self._old_cells()]
        names = [*small.net_names, *self._old_names()]
        netlist = replace(small, ports=ports, instances=cells, net_names=names)
        netlist.instances = self._needed_cells(netlist)
        driven = netlist.drivers()
        # Only logic that does not depend on it can still read a net that has gone.
        there = {*range(FIRST_NET), *driven, *range(len(small.net_names))}
        if not netlist.read_nets() <= there:
            netlist = netlist.rewired(lambda net: net if net in there else ZERO)
        old_scopes = {self._moved(net): own for net, own in self._earlier.netlist.scopes.items()}
        netlist.scopes = {n: own for n, own in (old_scopes | small.scopes).items() if n in driven}
        self._settle_names(netlist)
        return netlist

    def _old_cells(self) -> Iterator[Instance]:
        """All but the blocks that have changed or gone, and the flip-flops that are replaced."""
        left = {cell.name for cell in self._unchanged_blocks()}
        gone = {cell.name for cell in self._cone.holdings.blocks.values()} - left

        def new(net: int) -> int:
            return self._now(self._moved(net))

        for cell in self._earlier.netlist.instances:
            is_replaced = any(self._moved(net) in self._same for net in cell.outputs)
            if cell.name in left or (cell.outputs and not is_replaced and cell.name not in gone):
                yield driving(cell.rewired(new), new)

    def _unchanged_blocks(self) -> list[Instance]:
        cone, blocks = self._cone, self._cone.holdings.blocks
        stores = (store for name, store in cone.new.stores.items() if name not in cone.cells)
        return [blocks[store] for store in stores if store in blocks]

    def _old_names(self) -> list[str]:
        """The old nets' names. A flip-flop whose name is stale may still have another signal."""
        names = ["" if self._is_stale(name) else name for name in self._earlier.netlist.net_names]
        registers = set(self._cone.new.stored.values())
        for net, signals in self._cone.holdings.signals.items():
            if not names[net]:
                equal, inverse = signals.without(self._stale_names)
                choices = [(name not in registers, name) for name in equal]
                choices += [(name not in registers, name + INVERTED) for name in inverse]
                names[net] = min(choices, default=(True, ""))[1]
        return names[FIRST_NET:]

    def _needed_cells(self, netlist: Netlist) -> list[Instance]:
        """Those that reach a port, a block, or anything that is marked `keep`."""
        words, drivers = self._cone.new, netlist.drivers()
        kept = {
            own
            for name, wire in words.wires.items()
            if "keep" in wire["attributes"]
            for own in bits_by_name(name, wire)
        }
        marked = (name for name, cell in words.cells.items() if "keep" in cell["attributes"])
        kept.update(words.stored.get(bit, "") for name in marked for bit in words.outputs(name))
        kept.discard("")
        roots = [net for port in netlist.ports for net in port.bits]
        roots += (net for net in drivers if netlist.net_names[net].removesuffix(INVERTED) in kept)
        blocks = {name for name in words.stores if words.is_block(name)}
        for cell in netlist.instances:
            if cell.name in blocks or not cell.outputs:
                roots += (*cell.outputs, *cell.inputs)
        needed = set(in_order(drivers, roots))
        return [c for c in netlist.instances if not c.outputs or not needed.isdisjoint(c.outputs)]

    def _settle_names(self, netlist: Netlist) -> None:
        """Where a new net or cell has the name of an old one, the old one gives way."""
        first_old, names = len(self._small.net_names), netlist.net_names
        live, in_use = {*netlist.input_nets(), *netlist.drivers()}, set()
        for net, name in enumerate(names):
            if net not in live or (net >= first_old and name in in_use):
                names[net] = ""
            in_use.add(names[net])
        space = NameSpace()
        for number, cell in enumerate(netlist.instances):
            is_unnamed = bool(cell.outputs) and not names[cell.outputs[0]]
            is_made = f"_{cell.kind}" in cell.name
            name = f"n{cell.outputs[0]}_{cell.kind}" if is_unnamed and is_made else cell.name
            netlist.instances[number] = cell._replace(name=space.claim(name))
        old = ([n for n in group if n in self._true_names] for group in self._earlier.synonyms)
        synonyms = [*synonyms_in(self._cone.new.module), *old]
        netlist.source_names = netlist.source_names.with_synonyms(synonyms)
