"""The edits that a patch makes to cells, be they gates or a family's primitives."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from formats.families.functions import is_lut, with_function
from formats.model.family import Family
from formats.model.netlist import Cell, FlipFlop, Gate, Instance, Netlist, Pins, ThreeState
from formats.model.primitive_family import PrimitiveFamily, Wiring, matches
from formats.model.truth_table import all_ones, variable
from passes.packing.bundles.added_logic import as_primitives
from passes.synthesis.logic import function_of

AnyCell = TypeVar("AnyCell", Instance, Cell)


def takes_any_function(cell: Cell) -> bool:
    if isinstance(cell, Instance):
        return is_lut(cell) and function_of(cell) is not None
    return isinstance(cell, Gate)


def computing(cell: Cell, gate: Gate) -> Cell:
    """A cell that takes any function, with that of a gate as wide as it."""
    if isinstance(cell, Instance):
        return driving(with_function(cell, gate), lambda _: gate.output)
    return gate


def new_lut(gate: Gate, family: Family) -> Cell:
    """A cell for a gate of up to four inputs. It has no name yet."""
    if isinstance(family, PrimitiveFamily):
        return as_primitives(Netlist("", gates=[gate]), family, lambda _: "")[0]
    return gate


def inverted(gate: Gate, positions: Container[int] = (), output: bool = False) -> Gate:
    """The gate for when some of its inputs, or its output, are to be the other way round."""
    width = len(gate.inputs)
    ones = all_ones(width)
    columns = [variable(n, width) ^ (ones if n in positions else 0) for n in range(width)]
    return Gate.from_table(gate.inputs, gate.output, gate.evaluate(columns, ones) ^ ones * output)


def driving(cell: AnyCell, new: Callable[[int], int]) -> AnyCell:
    """The cell with `new(net)` in place of each net that it drives."""
    if isinstance(cell, Instance):
        drives, pads = (
            {pin: tuple(map(new, nets)) for pin, nets in pins.items()}
            for pins in (cell.drives, cell.pads)
        )
        return cell._replace(drives=drives, pads=pads)
    return cell._replace(output=new(cell.output))


def with_reads(anchor: Cell, reads: Pins) -> Cell:
    """An anchor with other nets at its pins, which are named as `as_anchor` names them."""
    if isinstance(anchor, Instance):
        return anchor._replace(reads=reads)
    assert isinstance(anchor, FlipFlop | ThreeState)
    fields: Mapping[str, Any] = {pin: nets[0] for pin, nets in reads.items()}
    return anchor._replace(**fields)


def with_cells(netlist: Netlist, cells: Sequence[Cell]) -> Netlist:
    return replace(
        netlist,
        gates=[cell for cell in cells if isinstance(cell, Gate)],
        flip_flops=[cell for cell in cells if isinstance(cell, FlipFlop)],
        three_states=[cell for cell in cells if isinstance(cell, ThreeState)],
        instances=[cell for cell in cells if isinstance(cell, Instance)],
        net_names=list(netlist.net_names),
    )


def inner_nets(netlist: Netlist, family: Family) -> set[int]:
    """The nets inside wide LUTs. They are hard wires, which nothing else may read or drive."""
    # Most cells are plain LUTs, which no hard wire enters. Only what may is looked at closely.
    pins = {(cell.kind, pin) for cell in netlist.instances for pin in cell.reads}
    kinds = {k for k, pin in pins for _, target in family.ties if matches(target, f"{k}.{pin}")}
    readers = [cell for cell in netlist.instances if cell.kind in kinds and function_of(cell)]
    taken = {net for cell in readers for net in cell.inputs}
    near = (c for c in netlist.instances if c.kind in kinds or not taken.isdisjoint(c.outputs))
    wiring = Wiring(list(filter(function_of, near)))
    return {
        net
        for net, (_, pin) in wiring.driver.items()
        for source, target in family.ties
        if matches(source, pin) and wiring.read_by(net, target)
    }
