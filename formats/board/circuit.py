"""A circuit board as parts and nets: the chips, and all that they need to power up and run."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from formats.board.footprints import footprint_of
from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice
from formats.model.links import ALARM, JUMPER, OSCILLATOR
from formats.model.netlist import FLOATING, ONE, ZERO
from formats.model.package import Package
from formats.model.primitive_family import matches
from formats.model.support import GROUND, rail_of
from formats.verilog.hold_models import (
    EITHER,
    FRESH,
    GATE,
    INVERTER,
    LATCH,
    OPEN_DRAIN,
    RESTART,
    SUPERVISOR,
    SWITCH,
    guarded_sites,
)

PORTS = "ports"  # the value of a connector that has the design's ports
_PORTS_A_CONNECTOR = 76  # the rest of its 80 pins are ground
_MOST_CAPACITORS = 4  # for one supply of a chip
_SOT = "Package_TO_SOT_SMD:SOT-"
_RESISTOR, _CAPACITOR = "Resistor_SMD:R_0603_1608Metric", "Capacitor_SMD:C_0603_1608Metric"
_FLASH_PINS = {"CS": "1", "DO": "2", "DI": "5", "CLK": "6"}
_DONE, _CONFIGURED = "all done", "all configured"  # a space keeps a name apart from the design's
_LOADING, _MAY_RUN, _RESTART = "not done", "may run", "restart all"


class Part(NamedTuple):
    reference: str
    value: str
    footprint: str
    description: str  # a device's name, or the part's module in `cells.v`, or its job
    order: str = ""  # the maker's name for it, if that is not its value


class Node(NamedTuple):
    reference: str
    pin: str
    function: str


Pins = Mapping[str, tuple[str, str]]  # for each pin of a part, its function and its net
Wiring = list[str | tuple[str, str]]  # of a small part, from pin 1 up: a supply, or the same pair


def _behind_switch(device: AnyDevice, site: str) -> str:
    return f"{device.name} pin {site}"


class PrintedCircuit:
    def __init__(self, board: AnyBoard) -> None:
        self.parts: list[Part] = []
        self.nets: dict[str, list[Node]] = defaultdict(list)
        self._board, self._support = board, board.family.support
        self._counts, self._rail = Counter[str](), rail_of(self._support.volts)
        self._rails = {GROUND: None, self._rail: None}
        chips = [self._add_chip(device) for device in board.devices]
        self._add_ports()
        self._add_links()
        for device, nets in zip(board.devices, chips, strict=True):
            self._add_support(device, nets)
        if board.devices and self._support.done:
            self._add_resistor(self._support.done_ohms, _DONE, self._rail)
        if board.devices:
            self._add_header("power", [(rail, rail) for rail in self._rails])
        self._add_hold(chips)
        self._add_switches()

    def _add(
        self, letter: str, value: str, footprint: str, description: str, pins: Pins, order: str = ""
    ) -> None:
        self._counts[letter] += 1
        reference = f"{letter}{self._counts[letter]}"
        self.parts.append(Part(reference, value, footprint, description, order))
        for pin, (function, net) in pins.items():
            self.nets[net].append(Node(reference, pin, function))

    def _add_resistor(self, ohms: str, *nets: str) -> None:
        self._add("R", ohms, _RESISTOR, "resistor", {"1": ("", nets[0]), "2": ("", nets[1])})

    def _add_capacitor(self, supply: str, ground: str = GROUND, value: str = "100n") -> None:
        self._add("C", value, _CAPACITOR, "decoupling", {"1": ("", supply), "2": ("", ground)})

    def _add_header(
        self, value: str, pins: list[tuple[str, str]], rows: int = 1, job: str = ""
    ) -> None:
        shape = f"{rows}x{len(pins) // rows:02d}"
        footprint = f"Connector_PinHeader_2.54mm:PinHeader_{shape}_P2.54mm_Vertical"
        numbered = {str(number): pin for number, pin in enumerate(pins, 1)}
        self._add("J", value, footprint, job or "header", numbered, f"pin header {shape}, 2.54 mm")

    def _name_of(self, wire: int, is_at_chip: bool = False) -> str:
        """The net of a wire. A held one has another between its gate and the chips."""
        if wire in (ZERO, ONE):
            return (GROUND, self._rail)[wire]
        name, clocking = self._board.names.net[wire], self._board.clocking
        if is_at_chip and wire in clocking.held and wire not in clocking.joins:
            return f"{name} (held)"
        return f"{name} (signal)" if matches(r"GND|VCC|\+\d+V\d*", name) else name

    def _add_chip(self, device: AnyDevice) -> dict[str, str]:
        """Add a chip, and return the net at each of its pins that has a function."""
        package = package_of(self._board.family.name, device.type)
        pins = {
            p.site: (self._board.names.net[p.wire], self._name_of(p.wire, True))
            for p in device.pins
        }
        for site in guarded_sites(self._board, device):
            pins[site] = (pins[site][0], _behind_switch(device, site))
        nets = {}
        for function, sites in self._functions_of(package).items():
            net = pins[sites[0]][1] if sites[0] in pins else self._net_for(function, device)
            pins = dict.fromkeys(sites, (function, net)) | pins
            nets[function] = net
        footprint = footprint_of(device.type, self._board)
        self._add("U", device.type.name, footprint, device.name, pins, package.order)
        return nets

    def _functions_of(self, package: Package) -> dict[str, tuple[str, ...]]:
        """The pins that the board must wire. A part with numbered pins counts as a module."""
        support = self._support
        if package.is_module:
            return {name: (name,) for name in (GROUND, "VCCIO_0", support.done) if name}
        wired = {*support.pulled_up, *support.pulled_down, *support.header, *support.flash.values()}
        return {
            **package.dedicated,
            **{f: s for f, s in package.configuration.items() if f in wired},
        }

    def _volts_for(self, function: str, device: AnyDevice) -> float | None:
        if function.startswith("VCCIO_"):
            return device.bank_volts.get(function.removeprefix("VCCIO_"), self._support.volts)
        return next((v for f, v in self._support.supplies.items() if matches(f, function)), None)

    def _net_for(self, function: str, device: AnyDevice) -> str:
        volts = self._volts_for(function, device)
        if function == self._support.done:
            return _DONE
        if volts is None or matches(self._support.filtered, function):
            return f"{device.name} {function}"
        return self._rail_for(volts)

    def _rail_for(self, volts: float) -> str:
        rail = rail_of(volts) if volts else GROUND
        self._rails[rail] = None
        return rail

    def _add_ports(self) -> None:
        bits = self._board.names.bits
        for first in range(0, len(bits), _PORTS_A_CONNECTOR):
            pins = [
                (
                    bit.label,
                    f"{bit.label} (open)" if bit.net == FLOATING else self._name_of(bit.net),
                )
                for bit in bits[first : first + _PORTS_A_CONNECTOR]
            ]
            grounds = [("", GROUND)] * (2 + len(pins) % 2)
            self._add_header(PORTS, pins + grounds, rows=2, job=self._board.design.name)

    def _add_links(self) -> None:
        if (links := self._board.multiplexing) is None:
            return
        power = {"1": ("EN", self._rail), "2": ("GND", GROUND), "4": ("VCC", self._rail)}
        footprint = "Oscillator:Oscillator_SMD_Abracon_ASE-4Pin_3.2x2.5mm"
        pins = power | {"3": ("O", self._name_of(links.clock))}
        self._add("X", f"{links.oscillator_mhz:g} MHz", footprint, OSCILLATOR, pins)
        header = "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical"
        for wire in links.alarms:
            pins = {"1": ("I", self._name_of(wire)), "2": ("GND", GROUND)}
            self._add("TP", "alarm", header, ALARM, pins)
        if links.divided:
            pins = {
                "1": ("I", self._name_of(links.divided.wire)),
                "2": ("O", self._name_of(links.divided.port)),
            }
            self._add("JP", "jumper", header, JUMPER, pins)

    def _add_support(self, device: AnyDevice, nets: Mapping[str, str]) -> None:
        """The capacitors of a chip's supplies, and what configures it."""
        support, package = self._support, package_of(self._board.family.name, device.type)
        if package.is_module:
            return
        for function, sites in package.dedicated.items():
            volts = self._volts_for(function, device)
            if volts and matches(support.filtered, function):
                ground = nets.get(function.replace("VCC", "GND"), GROUND)
                self._add_resistor("100", self._rail_for(volts), nets[function])
                self._add_capacitor(nets[function], ground)
                self._add_capacitor(nets[function], ground, "10u")
            elif volts and function.startswith("V"):
                for _ in sites[:_MOST_CAPACITORS]:
                    self._add_capacitor(nets[function])
        for function in support.pulled_up:
            self._add_resistor("4k7", nets[function], self._rail)
        for function in support.pulled_down:
            self._add_resistor("1k", nets[function], GROUND)
        pins = [(function, nets[function]) for function in support.header]
        self._add_header(
            f"program {device.name}", [*pins, ("DONE", _DONE), ("VCC", self._rail), ("GND", GROUND)]
        )
        if support.flash:
            bus = {
                _FLASH_PINS[pin]: (pin, nets[function]) for pin, function in support.flash.items()
            }
            tied = {"3": "WP", "7": "HOLD", "8": "VCC"}
            power = {pin: (function, self._rail) for pin, function in tied.items()} | {
                "4": ("GND", GROUND)
            }
            self._add(
                "U", "W25Q128JVS", "Package_SO:SOIC-8_5.23x5.23mm_P1.27mm", "flash", bus | power
            )
            self._add_capacitor(self._rail)

    def _add_hold(self, chips: Sequence[Mapping[str, str]]) -> None:
        """A gate for each held clock. Its latch lets it open only at the level that it holds."""
        clocking = self._board.clocking
        if not clocking.held:
            return
        self._add_supervisor(SUPERVISOR, _DONE, _CONFIGURED)
        may_run = self._add_restart(chips) if self._support.restart else _CONFIGURED
        for wire in sorted(clocking.held):
            clock, held = self._name_of(clocking.joins.get(wire, wire)), self._name_of(wire, True)
            low, is_open = f"{clock} (low)", f"{clock} (open gate)"
            if wire in clocking.held_high:
                self._add_latch(clock, may_run, is_open)
                self._add_inverter(is_open, is_shut := f"{clock} (shut gate)")
                self._add_gate("74LVC1G32", EITHER, clock, is_shut, held)
            else:
                self._add_inverter(clock, low)
                self._add_latch(low, may_run, is_open)
                self._add_gate("74LVC1G08", GATE, clock, is_open, held)

    def _add_latch(self, enable: str, data: str, output: str) -> None:
        pins: Wiring = [("LE", enable), "GND", ("D", data), ("Q", output), "VCC", ("OE_N", GROUND)]
        self._add_logic("74LVC1G373", "23-6", LATCH, pins)

    def _add_restart(self, chips: Sequence[Mapping[str, str]]) -> str:
        """Make every chip load itself again once one has done so alone.

        Returns a net that is 1 while all are configured, and have been since the same moment.
        """
        asleep, fresh, in_step = "not all configured", "started together", "in step"
        self._add_inverter(_CONFIGURED, asleep)
        pins: Wiring = [("D", _RESTART), ("CP", asleep), "GND", ("Q_N", fresh), "VCC"]
        self._add_logic("74LVC1G80", "23-5", FRESH, pins)
        self._add_gate("74LVC1G32", EITHER, asleep, fresh, in_step)
        self._add_supervisor(RESTART, in_step, _RESTART)
        for nets in (nets for nets in chips if self._support.restart in nets):
            pins = ["", ("A", _RESTART), "GND", ("Y", nets[self._support.restart]), "VCC"]
            self._add_logic("74LVC1G07", "23-5", OPEN_DRAIN, pins)
        self._add_gate("74LVC1G08", GATE, _CONFIGURED, fresh, _MAY_RUN)
        return _MAY_RUN

    def _add_switches(self) -> None:
        """A bus switch before each pin that loads a chip and carries a signal too."""
        board = self._board
        guarded = [
            (_behind_switch(device, pin.site), self._name_of(pin.wire, True))
            for device in board.devices
            for pin in device.pins
            if pin.site in guarded_sites(board, device)
        ]
        if guarded:
            self._add_inverter(_DONE, _LOADING)
        for inner, outer in guarded:
            pins: Wiring = [("OE_N", _LOADING), ("A", outer), "GND", ("B", inner), "VCC"]
            self._add_logic("SN74CBT1G125", "23-5", SWITCH, pins)

    def _add_supervisor(self, module: str, watched: str, output: str) -> None:
        part = "MAX811LEUS" if self._support.volts > 4 else "MAX811TEUS"
        self._add_logic(part, "143", module, ["GND", ("RESET_N", output), ("MR_N", watched), "VCC"])

    def _add_inverter(self, source: str, output: str) -> None:
        pins: Wiring = ["", ("A", source), "GND", ("Y", output), "VCC"]
        self._add_logic("74LVC1G04", "23-5", INVERTER, pins)

    def _add_gate(self, value: str, module: str, first: str, second: str, output: str) -> None:
        pins: Wiring = [("A", first), ("B", second), "GND", ("Y", output), "VCC"]
        self._add_logic(value, "23-5", module, pins)

    def _add_logic(self, value: str, outline: str, module: str, pins: Wiring) -> None:
        supplies = {"GND": GROUND, "VCC": self._rail}
        wired = {
            str(number): (pin, supplies[pin]) if isinstance(pin, str) else pin
            for number, pin in enumerate(pins, 1)
            if pin
        }
        self._add("U", value, _SOT + outline, module, wired)
        self._add_capacitor(self._rail)
