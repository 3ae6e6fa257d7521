"""Joins the netlists of a design's pieces into one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from formats.model.netlist import FIRST_NET, FLOATING, Netlist
from formats.net_names import NameSpace
from formats.yosys.modules import Bit
from passes.synthesis.pieces.cutting import Piece

_Net = tuple[int, int]  # the number of a piece, and a net of its netlist


def joined(pieces: Sequence[Piece], netlists: Sequence[Netlist]) -> tuple[Netlist, dict[Bit, int]]:
    """One netlist, with the first piece's own ports; and the net of each bit between pieces."""
    source = _sources(pieces, netlists)
    top = netlists[0]
    result = replace(top, ports=top.ports[:-2], net_names=list(top.net_names))
    result = result.copy()
    numbers: list[dict[int, int]] = [{net: net for net in range(len(top.net_names))}]
    for piece, netlist in zip(pieces[1:], netlists[1:], strict=True):
        numbers.append({net: net for net in range(FIRST_NET)})
        for net in netlist.drivers():
            name = netlist.net_names[net]
            numbers[-1][net] = result.add_net(name and below(piece.path, name))

    def net_of(number: int, net: int) -> int:
        passed = set()
        while (number, net) in source and (number, net) not in passed:
            passed.add((number, net))
            number, net = source[number, net]
        return numbers[number].get(net, FLOATING)

    for number, netlist in enumerate(netlists):
        numbers[number] |= {net: net_of(number, net) for net in netlist.ports[-2].bits}
    result = result.rewired(numbers[0].__getitem__)
    result.scopes = dict(top.scopes)
    space = NameSpace(top.instance_names())
    for piece, netlist, own in zip(pieces[1:], netlists[1:], numbers[1:], strict=True):
        _add_cells(result, netlist, own, piece.path, space)
        for net in netlist.drivers():
            scope = netlist.scopes.get(net)
            result.scopes[own[net]] = below(piece.path, scope) if scope else piece.path
    nets = {
        bit: net_of(number, net)
        for number, (piece, netlist) in enumerate(zip(pieces, netlists, strict=True))
        for bits, port in zip((piece.inputs, piece.outputs), netlist.ports[-2:], strict=True)
        for bit, net in zip(bits, port.bits, strict=True)
    }
    return result, nets


def below(path: str, name: str) -> str:
    """What the whole design calls something that an instance has."""
    return f"{path}.{name}" if path else name


def _sources(pieces: Sequence[Piece], netlists: Sequence[Netlist]) -> dict[_Net, _Net]:
    """The output that each input of a piece reads."""
    given: dict[Bit, _Net] = {}
    readers: dict[Bit, list[_Net]] = defaultdict(list)
    for number, (piece, netlist) in enumerate(zip(pieces, netlists, strict=True)):
        inputs, outputs = netlist.ports[-2:]
        given |= {bit: (number, net) for bit, net in zip(piece.outputs, outputs.bits, strict=True)}
        for bit, net in zip(piece.inputs, inputs.bits, strict=True):
            readers[bit].append((number, net))
    return {reader: given[bit] for bit, own in readers.items() for reader in own}


def _add_cells(
    result: Netlist, piece: Netlist, number: dict[int, int], path: str, space: NameSpace
) -> None:
    new = number.__getitem__
    result.gates += [gate.rewired(new)._replace(output=new(gate.output)) for gate in piece.gates]
    for flip_flop in piece.flip_flops:
        result.flip_flops.append(flip_flop.rewired(new)._replace(output=new(flip_flop.output)))
    for cell in piece.instances:
        reads, drives = (
            {pin: tuple([number.get(net, FLOATING) for net in nets]) for pin, nets in pins.items()}
            for pins in (cell.reads, cell.drives)
        )
        name = space.claim(below(path, cell.name))
        result.instances.append(cell._replace(name=name, reads=reads, drives=drives))
    result.boxes = result.boxes | piece.boxes
    result.box_uses = result.box_uses | piece.box_uses
