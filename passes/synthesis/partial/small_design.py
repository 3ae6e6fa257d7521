"""The cells that are mapped again, as a design of their own."""

from itertools import chain

from formats.model.netlist import ZERO
from formats.yosys.modules import SCOPE_MARK, Bit, Json, buffer_cell, fresh_bits
from passes.synthesis.partial.cone import Cone


class SmallDesign:
    """It has the whole design's ports, and more for the nets to and from the earlier netlist."""

    def __init__(self, cone: Cone, old_ports: dict[str, int]) -> None:
        self._cone, words = cone, cone.new
        self._fresh = fresh_bits(words.module)
        self._cells = {name: cell for name, cell in words.cells.items() if name in cone.cells}
        self.taken: dict[int, Bit] = {}  # for some old nets, the input that stands for each
        self.replacing: dict[int, Bit] = {}  # for others, the output that takes the place of each
        self._made = {bit for name in cone.cells for bit in words.outputs(name)}
        read = dict.fromkeys(chain(*map(words.inputs, self._cells), sorted(cone.outputs)))
        borrowed = [bit for bit in read if bit not in self._made and cone.held(bit)]
        for bit in borrowed:
            self._borrow(bit)
        for bit, held in cone.replaced().items():
            self.replacing[held.net] = self._inverted(bit) if held.is_inverted else bit
        self.stand_ins = {  # for the bits of output ports whose old logic stays
            bit: self._take(old_ports[name])
            for name, bit in words.port_bits.items()
            if bit in words.driver and bit not in cone.outputs
        }
        unread = next(self._fresh)
        wires = self._wires({*self._made, *borrowed, *words.given}) | self._scope_marks(unread)
        self.module: Json = {"cells": self._cells, "netnames": wires | self._initial_values()}
        self.vectors: dict[str, list[Bit]] = {"input": [], "output": [], "inout": []}
        for port in words.module["ports"].values():
            self.vectors[port["direction"]] += map(self.stand_ins.get, port["bits"], port["bits"])
        # Yosys would tie off a pad whose buffer stays in the earlier netlist.
        idle = [bit for bit in self.vectors["inout"] if bit not in read]
        self.vectors["inout"] = [bit for bit in self.vectors["inout"] if bit in read]
        self.vectors["input"] += [*idle, *self.taken.values(), unread]
        self.vectors["output"] += self.replacing.values()

    def _take(self, net: int) -> Bit:
        if net not in self.taken:
            self.taken[net] = next(self._fresh)
        return self.taken[net]

    def _borrow(self, bit: Bit) -> None:
        """Drive a bit of an unchanged store from the earlier netlist."""
        held = self._cone.held(bit)
        assert held is not None
        source = "0" if held.net == ZERO else self._take(held.net)
        source = self._inverted(source) if held.is_inverted else source
        self._cells[f"$borrowed{bit}"] = buffer_cell(source, bit)

    def _inverted(self, bit: Bit) -> Bit:
        output = next(self._fresh)
        self._cells[f"$inverted{output}"] = buffer_cell(bit, output) | {"type": "$_NOT_"}
        return output

    def _wires(self, known: set[Bit]) -> Json:
        """The wires that name any of these bits. Their other bits are left open."""
        wires, module = {}, self._cone.new.module
        for name, wire in module["netnames"].items():
            if name in module["ports"]:  # the small design's ports have other bits
                continue
            bits, attributes = wire["bits"], dict(wire["attributes"])
            if (self._made if name.startswith(SCOPE_MARK) else known).isdisjoint(bits):
                continue
            if not all(bit in known or isinstance(bit, str) for bit in bits):
                attributes.pop("keep", None)
            attributes.pop("init", None)
            bits = [b if b in known or isinstance(b, str) else next(self._fresh) for b in bits]
            wires[name] = wire | {"bits": bits, "attributes": attributes}
        return wires

    def _initial_values(self) -> Json:
        """A wire that says how the registers start. Yosys may have said that on a port alone."""
        starts = {bit: own for bit, own in self._cone.new.initial.items() if bit in self._made}
        attributes = {"init": "".join(starts.values())[::-1]}
        wire = {"hide_name": 1, "bits": list(starts), "attributes": attributes}
        return {"$initial": wire} if starts else {}

    def _scope_marks(self, unread: Bit) -> Json:
        """A mark of every instance, so that no net is named after one that only reads it."""
        wire = {"hide_name": 0, "bits": [unread], "attributes": {}}
        return {f"{SCOPE_MARK}{own}%": wire for own in sorted({*self._cone.new.scopes.values()})}
