"""The cells in which two netlists of primitives differ, as two small netlists.

If only a part of a design was mapped again, all other cells are as they were, and need no patch.
"""

from dataclasses import replace
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, Netlist, Port
from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import NameSpace
from passes.synthesis.logic import function_of
from passes.synthesis.patch.cells import inner_nets
from passes.synthesis.patch.pairing import paired_inputs, port_bits


class Region(NamedTuple):
    """Both have the design's ports, and then one for each net to or from the common cells."""

    old: Netlist
    new: Netlist
    whole: Netlist  # the old netlist
    common: set[str]  # the names of the cells that are left out
    port_count: int  # of the design's own

    def spliced(self, patched: Netlist) -> Netlist:
        """The common cells, with a patch of the old side in place of all others."""
        whole, space = self.whole, NameSpace(self.common)
        before, after = (
            side.ports[len(side.ports) - self._added :] for side in (self.old, patched)
        )
        now = {old.bits[0]: new.bits[0] for old, new in zip(before, after, strict=True)}
        now = {old: new for old, new in now.items() if old != new}
        own = {cell.name: cell._replace(name=space.claim(cell.name)) for cell in patched.instances}
        result = replace(patched, ports=patched.ports[: self.port_count], instances=[])
        for cell in whole.instances:
            if cell.name in self.common:
                is_moved = not now.keys().isdisjoint(cell.inputs)
                result.instances.append(cell.rewired(lambda n: now.get(n, n)) if is_moved else cell)
                for net in cell.outputs:
                    result.net_names[net] = whole.net_names[net]
                    result.scopes |= {net: whole.scopes[net]} if net in whole.scopes else {}
            elif cell.name in own:
                result.instances.append(own.pop(cell.name))
        result.instances += own.values()
        return result

    @property
    def _added(self) -> int:
        return len(self.new.ports) - self.port_count


def changed_region(old: Netlist, new: Netlist, family: PrimitiveFamily) -> Region | None:
    """None if the netlists have no cell in common that can be left out."""
    twin = _twin_nets(old, new)
    if not (common := _common_cells(old, new, twin, family.carry.kind)):
        return None
    kept = [cell for cell in new.instances if cell.name in common]
    given = {net for cell in kept for net in cell.outputs}
    sides = [
        replace(n, instances=[c for c in n.instances if c.name not in common]) for n in (old, new)
    ]
    read_before = sides[0].read_nets().union(old.output_nets())
    read_now = sides[1].read_nets().union(new.output_nets())
    inputs = sorted(net for net in given if net in read_now or twin[net] in read_before)
    outputs = sorted({net for cell in kept for net in cell.inputs} & sides[1].drivers().keys())
    crossing = [*inputs, *outputs]
    if not inner_nets(new, family).isdisjoint(crossing):
        return None
    if not inner_nets(old, family).isdisjoint(map(twin.__getitem__, crossing)):
        return None
    space = NameSpace([*port_bits(old), *port_bits(new)])
    ports = [Port(space.claim(new.label(net)), "input", (net,)) for net in inputs]
    ports += [Port(space.claim(new.label(net)), "output", (net,)) for net in outputs]
    sides[0].ports = [*old.ports, *(replace(port, bits=(twin[port.bits[0]],)) for port in ports)]
    sides[1].ports = [*new.ports, *ports]
    return Region(sides[0], sides[1], old, common, len(new.ports))


def _twin_nets(old: Netlist, new: Netlist) -> dict[int, int]:
    """For each new net, the old one at the same input, or at the same pin of a namesake."""
    twin = {net: net for net in range(FIRST_NET)} | paired_inputs(old, new)
    before = {cell.name: cell for cell in old.instances}
    for cell in new.instances:
        was = before.get(cell.name)
        if was and (was.kind, [*was.drives], len(was.outputs)) == (
            cell.kind,
            [*cell.drives],
            len(cell.outputs),
        ):
            twin.update(zip(cell.outputs, was.outputs, strict=True))
    return twin


def _common_cells(old: Netlist, new: Netlist, twin: dict[int, int], carry: str) -> set[str]:
    """The cells that are alike on both sides, but for the logic that leads to any other cell.

    Without that logic, the proof would not know how the inputs of the changed cells are related.
    """
    before = {cell.name: cell for cell in old.instances}
    alike = {
        cell.name
        for cell in new.instances
        if (was := before.get(cell.name))
        and cell.outputs
        and not cell.pads
        and tuple(map(twin.get, cell.outputs)) == was.outputs
        and all(new.net_names[net] == old.net_names[twin[net]] for net in cell.outputs)
        and {pin: tuple(map(twin.get, nets)) for pin, nets in cell.reads.items()} == was.reads
        and (cell.parameters, cell.attributes) == (was.parameters, was.attributes)
        and cell.synchroniser == was.synchroniser
    }
    return alike.difference(*(_logic_before_others(side, alike, carry) for side in (old, new)))


def _logic_before_others(netlist: Netlist, alike: set[str], carry: str) -> set[str]:
    """Of the cells that are alike, the LUTs and carries that lead to the others."""
    drivers = {
        net: cell for cell in netlist.instances if cell.name in alike for net in cell.outputs
    }
    waiting, found = [cell for cell in netlist.instances if cell.name not in alike], set[str]()
    for cell in waiting:
        for source in filter(None, map(drivers.get, cell.inputs)):
            if source.name not in found and (source.kind == carry or function_of(source)):
                found.add(source.name)
                waiting.append(source)
    return found
