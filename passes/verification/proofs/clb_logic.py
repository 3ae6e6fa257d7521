"""What a written board of CLBs computes, from its cells' pins and settings.

Yosys builds a module for each different CLB, which takes too long on a large board. So this
restates the stock `cells.v`. It declines any board that is not plainly sound, for Yosys to read.
"""

from collections import defaultdict

from formats.model.board import CLB_CELL
from formats.model.clb_family import CLOCK_PIN, LUTS, ClbFamily
from formats.model.netlist import FLOATING, ONE, ZERO, FlipFlop, Gate, Instance, Netlist, ThreeState
from formats.model.truth_table import all_ones
from formats.yosys.modules import Json
from passes.synthesis.sweep import remove_unread
from passes.verification.counts.clbs import clb_faults
from passes.verification.wiring.drivers import count_wiring
from passes.verification.written import Flat


class UnusualError(Exception):
    pass


def logic_of_board(name: str, top: Json, devices: Json, family: ClbFamily) -> Netlist | None:
    """A flip-flop is named by its path to the CLB's pin, as Yosys would name it."""
    if count_wiring(top, devices)[1] or any(clb_faults(d, family) for d in devices.values()):
        return None
    return logic_of_flat(name, top, Flat.of(family, top, devices), family)


def logic_of_flat(name: str, top: Json, flat: Flat, family: ClbFamily) -> Netlist | None:
    """What the cells of a sound board compute, or None if one of them is unusual."""
    try:
        reader = _Reader(name, flat, family)
        for instance, device in top["cells"].items():
            for cell in flat.cells.get(device["type"], ()):
                reader.add(cell._replace(name=f"{instance}.{cell.name}"))
        return reader.finished()
    except UnusualError:
        return None


def add_clb_logic(netlist: Netlist, cell: Instance, family: ClbFamily) -> dict[str, int]:
    """Add a CLB's LUTs and flip-flops to a netlist, and return the net behind each output pin."""
    settings = cell.parameters
    pins = defaultdict(lambda: FLOATING, {pin: nets[0] for pin, nets in cell.reads.items()})
    inner = {name: netlist.add_net() for name in (*LUTS, *family.flip_flops)}
    signal = {pin: pins[pin] for pin in family.input_pins} | inner | {"": ZERO}

    def chosen(setting: str) -> int:
        return signal[settings.get(setting, "")]

    def number(setting: str) -> int:
        if (bits := settings.get(setting, "0")).strip("01") or not bits:
            raise UnusualError
        return int(bits, 2)

    width = len(family.slots)
    for lut in LUTS:
        slots = [chosen(f"{lut}{slot + 1}") for slot in range(width)]
        rows = number(lut) & all_ones(width)
        netlist.gates.append(Gate.from_table(slots, inner[lut], rows))
    if number("WIDE"):
        operands = [signal[family.wide_select], *(inner[lut] for lut in LUTS)]
        signal |= dict.fromkeys(LUTS, netlist.add_gate(operands, "01-", "1-1"))
    resets = family.reset_pin not in family.logic_pins or number("RESETS")
    for name in family.flip_flops:
        flip_flop = FlipFlop(
            chosen(f"{name}_FROM"),
            inner[name],
            signal[CLOCK_PIN],
            falling=number("FALLING") != 0,
            enable=signal[family.enable_pin] if family.enable_pin else ONE,
            reset=signal[family.reset_pin] if resets else ZERO,
        )
        netlist.flip_flops.append(flip_flop)
    return {pin: chosen(f"{pin}_FROM") for pin in cell.drives}


class _Reader:
    def __init__(self, name: str, flat: Flat, family: ClbFamily) -> None:
        self.flat, self.family = flat, family
        self.netlist = Netlist(name, flat.ports, net_names=[""] * (flat.last_signal() + 1))
        self.driven = {ZERO, ONE, FLOATING}
        self.same: dict[int, int] = {}  # what a buffer or a CLB's output hands on
        self.pads = set(self.netlist.output_nets())
        self.inouts = {bit for port in flat.ports if port.direction == "inout" for bit in port.bits}
        for bit in (bit for port in flat.ports if port.direction != "output" for bit in port.bits):
            self._drive(bit)

    def _drive(self, net: int, source: int | None = None) -> None:
        if net in self.driven:
            raise UnusualError
        self.driven.add(net)
        if source is not None:
            self.same[net] = source

    def add(self, cell: Instance) -> None:
        pins = {pin: nets[0] for pin, nets in {**cell.reads, **cell.drives, **cell.pads}.items()}
        if cell.kind == CLB_CELL:
            self._add_clb(cell)
        elif plain := self.flat.plain_buffer(cell):
            self._drive(plain[2], plain[1])
        else:
            self._add_pad(cell, pins)

    def _add_pad(self, cell: Instance, pins: dict[str, int]) -> None:
        buffer = next(b for b in self.family.buffers.values() if b.kind == cell.kind)
        wanted = {buffer.pad, buffer.data, buffer.control, buffer.sense} - {""}
        if cell.parameters or pins.keys() != wanted or not buffer.control:
            raise UnusualError
        if (pad := pins[buffer.pad]) not in self.pads:
            raise UnusualError
        self.pads.remove(pad)
        if pad not in self.inouts:
            self._drive(pad)
        if buffer.sense:
            self._drive(pins[buffer.sense], pad)
        self.netlist.three_states.append(ThreeState(pins[buffer.data], pins[buffer.control], pad))

    def _add_clb(self, cell: Instance) -> None:
        for pin, source in add_clb_logic(self.netlist, cell, self.family).items():
            self._drive(cell.drives[pin][0], source)
            if source != ZERO:
                self.netlist.net_names[source] = f"{cell.name}.{pin}"

    def finished(self) -> Netlist:
        """An output that nothing is wired to floats."""
        outputs = set(self.netlist.output_nets())
        loose = outputs - self.driven
        netlist = remove_unread(self.netlist.rewired(self._origin))
        known = {ZERO, ONE, *netlist.input_nets(), *netlist.drivers()}
        driven_outputs = map(self._origin, outputs - loose)
        if not known.issuperset([*netlist.read_nets(), *driven_outputs]):
            raise UnusualError
        if loose:
            netlist = netlist.rewired(lambda net: FLOATING if net in loose else net)
        netlist.gates = netlist.ordered_gates()
        return netlist

    def _origin(self, net: int) -> int:
        for _ in range(len(self.same) + 1):
            if net not in self.same:
                return net
            net = self.same[net]
        raise UnusualError  # a ring of buffers
