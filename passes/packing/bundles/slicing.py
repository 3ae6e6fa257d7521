"""Slices block RAMs by width, so that each chip holds the columns that its own logic uses."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Set
from dataclasses import replace

from formats.model.netlist import Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.model.ram_slices import (
    Lane,
    live_lanes,
    nets_in,
    slice_name,
    whole_name,
    with_lanes_of,
    without_lanes,
)
from formats.net_names import NameSpace


def sliced_by_device(
    netlist: Netlist, family: PrimitiveFamily, names: Set[str], home: Mapping[int, int]
) -> Netlist:
    """The netlist in which each named RAM is one slice for each device that drives its nets."""
    if not names:
        return netlist
    netlist, read = netlist.copy(), netlist.read_nets().union(netlist.output_nets())
    rams = [cell for cell in netlist.instances if cell.name in names]
    space = NameSpace(netlist.instance_names())
    netlist.instances = [cell for cell in netlist.instances if cell.name not in names]
    for whole, spare_names in _joined(rams, family, read):
        lanes = family.ram_lanes(whole.kind, whole.parameters)
        on_device = defaultdict(list)
        for lane in live_lanes(whole, lanes, read):
            net = next(net for net in nets_in(whole.drives, lane) if net in read)
            on_device[home[net]].append(lane)
        own = [whole.name, *spare_names]
        own += (space.claim(slice_name(whole.name, n)) for n in range(len(own), len(on_device)))
        netlist.instances += _slices(
            whole, dict(zip(own, on_device.values(), strict=False)), lanes, netlist
        )
    return netlist


def unsliced(netlist: Netlist, family: PrimitiveFamily) -> Netlist:
    rams = [cell for cell in netlist.instances if family.ram_lanes(cell.kind, cell.parameters)]
    counts = Counter(whole_name(cell.name) for cell in rams)
    names = {cell.name for cell in rams if counts[whole_name(cell.name)] > 1}
    return sliced_by_device(netlist, family, names, defaultdict(int))


def _joined(
    rams: list[Instance], family: PrimitiveFamily, read: Set[int]
) -> list[tuple[Instance, list[str]]]:
    """Each whole RAM, with the names of the other slices that it was made from."""
    wholes: dict[str, list[tuple[Instance, list[str]]]] = defaultdict(list)
    for cell in sorted(rams, key=lambda cell: cell.name):
        lanes, namesakes = (
            family.ram_lanes(cell.kind, cell.parameters),
            wholes[whole_name(cell.name)],
        )
        live = live_lanes(cell, lanes, read)
        for number, (whole, names) in enumerate(namesakes):
            if _are_slices(whole, cell, lanes) and not live_lanes(whole, live, read):
                namesakes[number] = (with_lanes_of(whole, cell, live), [*names, cell.name])
                break
        else:
            namesakes.append((cell, []))
    return [whole for namesakes in wholes.values() for whole in namesakes]


def _are_slices(first: Instance, second: Instance, lanes: list[Lane]) -> bool:
    """Whether they differ only in their lanes. A name alone might be a user's own."""
    shapes = [
        {pin: len(nets) for pin, nets in (*c.reads.items(), *c.drives.items())}
        for c in (first, second)
    ]
    return shapes[0] == shapes[1] and with_lanes_of(first, second, lanes) == second._replace(
        name=first.name
    )


def sliced_as(netlist: Netlist, earlier: Netlist, family: PrimitiveFamily) -> Netlist:
    """The netlist with each RAM sliced as its namesake in an earlier one, if that can be done."""
    read_then, read = (own.read_nets().union(own.output_nets()) for own in (earlier, netlist))
    slices: dict[str, dict[str, list[Lane]]] = defaultdict(dict)
    for cell in earlier.instances:
        if lanes := family.ram_lanes(cell.kind, cell.parameters):
            slices[whole_name(cell.name)][cell.name] = live_lanes(cell, lanes, read_then)
    result, names = replace(netlist.copy(), instances=[]), set(netlist.instance_names())
    for cell in netlist.instances:
        own, lanes = slices.get(cell.name, {}), family.ram_lanes(cell.kind, cell.parameters)
        kept = Counter(lane for group in own.values() for lane in group)
        is_alike = kept == Counter(live_lanes(cell, lanes, read))
        if len(own) > 1 and is_alike and names & own.keys() == {cell.name}:
            result.instances += _slices(cell, own, lanes, result)
        else:
            result.instances.append(cell)
    return result


def _slices(
    whole: Instance, groups: Mapping[str, list[Lane]], lanes: list[Lane], netlist: Netlist
) -> list[Instance]:
    """A slice for each name and its lanes. Lanes that no group has stay with the first."""
    moved = [lane for group in [*groups.values()][1:] for lane in group]
    idle = [moved, *([lane for lane in lanes if lane not in own] for own in [*groups.values()][1:])]
    return [
        without_lanes(whole, own, netlist.add_net)._replace(name=name)
        for name, own in zip(groups, idle, strict=True)
    ]
