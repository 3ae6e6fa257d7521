"""Proves that a board of primitives is its netlist, cell by cell.

If every cell on the board has the kind and settings of the netlist's cell of that name, and each of
its inputs comes, through plain buffers alone, from a copy of what drives that input in the netlist,
then every copy always does what its original does. So the proof needs no model of any primitive.
"""

from formats.model.netlist import FIRST_NET, Instance, Netlist
from passes.verification.counts.primitives import chip_wide_faults
from passes.verification.written import Flat

_Origin = int | tuple[str, str, int]  # a constant, a cell's pin, or a port's bit


class _Origins:
    def __init__(self, flat: Flat) -> None:
        self.flat = flat
        self.cells = [
            (d, c) for d, cells in flat.cells.items() for c in cells if not flat.plain_buffer(c)
        ]
        self.outside = {
            bit: ("", port.name, position)
            for port in sorted(flat.ports, key=lambda port: port.direction != "output")
            for position, bit in enumerate(port.bits)
        }
        given = {bit for port in flat.ports if port.direction != "output" for bit in port.bits}
        self.sources = {bit: origin for bit, origin in self.outside.items() if bit in given}
        self.pads = {net for _, cell in self.cells for nets in cell.pads.values() for net in nets}
        self.shorted = []
        for cells in flat.cells.values():
            for cell in cells:
                role = flat.plain_buffer(cell)
                pins = {"": role[2:]} if role else cell.drives
                for pin, nets in pins.items():
                    for position, net in enumerate(nets):
                        if net in self.sources or net in self.pads or net < FIRST_NET:
                            self.shorted.append(flat.names.get(net, cell.name))
                        self.sources[net] = (cell.name, pin, position)

    def of(self, signal: int) -> _Origin | None:
        origin = self.flat.trace(signal)[0]
        if origin < FIRST_NET:
            return origin
        return self.outside.get(origin) if origin in self.pads else self.sources.get(origin)

    def pins(self, cell: Instance) -> dict[str, object]:
        pads = {pin: [self.outside.get(net) for net in nets] for pin, nets in cell.pads.items()}
        return {**{pin: list(map(self.of, nets)) for pin, nets in cell.reads.items()}, **pads}

    def ports(self) -> dict[str, object]:
        return {p.name: (p.direction, list(map(self.of, p.bits))) for p in self.flat.ports}


def structural_difference(board: Flat, reference: Flat) -> str | None:
    ours, theirs = _Origins(board), _Origins(reference)
    if ours.shorted:
        return f"'{ours.shorted[0]}' has two drivers"
    originals = {cell.name: cell for _, cell in theirs.cells}
    for device, cell in ours.cells:
        original = originals.get(cell.name)
        if original is None or original.kind != cell.kind:
            return f"{device} holds a {cell.kind} '{cell.name}' that the netlist does not"
        for what, own, wanted in (
            ("setting", cell.parameters, original.parameters),
            ("attribute", cell.attributes, original.attributes),
            ("input", ours.pins(cell), theirs.pins(original)),
        ):
            for key in (key for key in {**own, **wanted} if own.get(key) != wanted.get(key)):
                return f"{what} {key} of '{cell.name}' on {device} is not the netlist's"
    if missing := sorted(originals.keys() - {cell.name for _, cell in ours.cells}):
        return f"no device holds '{missing[0]}'"
    pulled = ({name for _, name, _ in side.pulled_up} for side in (reference, board))
    if lost := sorted(next(pulled).intersection(originals) - next(pulled)):
        return f"'{lost[0]}' has lost its pull-up"
    if lacking := chip_wide_faults(board):
        return str(lacking[0])
    own_ports, wanted_ports = ours.ports(), theirs.ports()
    for name in (n for n in own_ports | wanted_ports if own_ports.get(n) != wanted_ports.get(n)):
        return f"port '{name}' is not wired as in the netlist"
    return None


def without_buffers(flat: Flat, name: str) -> Netlist:
    """What the cells compute together, for a search for a counterexample."""
    cells = [(d, c) for d, own in flat.cells.items() for c in own if not flat.plain_buffer(c)]
    instances = [cell._replace(name=f"{device}.{cell.name}") for device, cell in cells]
    signals = (net for cell in instances for net in (*cell.inputs, *cell.outputs))
    names = [""] * (1 + max((FIRST_NET, *signals, *flat.names)))
    netlist = Netlist(name, flat.ports, net_names=names, instances=instances)
    return netlist.rewired(lambda signal: flat.trace(signal)[0])
