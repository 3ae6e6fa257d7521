"""The devices of a board of CLBs, as structural Verilog."""

from collections.abc import Mapping

from formats.model.board import CLB_CELL, Board, Clb, Device, Pin
from formats.model.clb_family import CLOCK_PIN, LUTS, ClbFamily
from formats.model.netlist import ZERO, Port
from formats.net_names import DesignNames
from formats.results.report import FORMAT, format_json
from formats.verilog.board import format_board, inner_names
from formats.verilog.clb_models import format_clb_models
from formats.verilog.hold_models import hold_models
from formats.verilog.link_models import with_link_models
from formats.verilog.syntax import CONSTANTS, format_module, identifier

REGISTERS = "work/registers.json"  # the register of `unsplit.v` behind each name of a flip-flop


def board_verilog_files(board: Board[Clb], family: ClbFamily) -> dict[str, str]:
    text, instances = format_board(board)
    files, registers = {}, {}
    for device, instance in zip(board.devices, instances, strict=True):
        writer = _DeviceWriter(device, family, board.names)
        files[f"{device.name}.v"] = writer.text()
        registers.update({f"{instance}.{path}": name for path, name in writer.registers.items()})
    return files | {
        "board.v": text,
        "cells.v": with_link_models(format_clb_models(family), board) + hold_models(board),
        REGISTERS: format_json({"format": FORMAT, "registers": registers}),
    }


def _instance(kind: str, name: str, pins: Mapping[str, str], settings: str = "") -> str:
    connections = ", ".join(f".{pin}({net})" for pin, net in pins.items())
    return f"{kind} {settings}{identifier(name)} ({connections});"


class _DeviceWriter:
    def __init__(self, device: Device[Clb], family: ClbFamily, names: DesignNames) -> None:
        self.device, self.family, self.names, self.space = (
            device,
            family,
            names,
            names.space.inner(),
        )
        outputs = (clb.pins.get(pin) for clb in device.cells for pin in family.output_sources)
        self.wires = {net: identifier(names.net[net]) for net in outputs if net is not None}
        self.wires |= {n: identifier(w) for n, w in inner_names(device, names, self.space).items()}
        self.wires |= {
            p.returns: identifier(names.net[p.returns]) for p in device.pins if p.returns
        }
        self.clocks = {net: self._new_wire(net, "global") for net in device.clock_buffers}
        self.reference = self.wires | CONSTANTS
        self.registers: dict[str, str] = {}

    def _new_wire(self, net: int, suffix: str) -> str:
        return identifier(self.space.claim(f"{self.names.net[net]}_{suffix}"))

    def text(self) -> str:
        device = self.device
        lines = [f"wire {wire};" for wire in (*self.wires.values(), *self.clocks.values())]
        lines += [self._buffer(number, pin) for number, pin in enumerate(device.pins)]
        for net, kind in device.clock_buffers.items():
            pins = {"I": self.reference[net], "O": self.clocks[net]}
            lines.append(_instance(kind, self.space.claim(kind.lower()), pins))
        lines += [self._clb(number, clb) for number, clb in enumerate(device.cells)]
        ports = [
            Port(self.names.net[pin.wire], pin.port_direction, (pin.net,)) for pin in device.pins
        ]
        return format_module(device.name, ports, lines, f"Device type: {device.type.name}.")

    def _buffer(self, number: int, pin: Pin) -> str:
        pad, name = identifier(self.names.net[pin.wire]), self.space.claim(f"iob{number}")
        if pin.direction == "input":
            return _instance("IBUF", name, {"I": pad, "O": self.wires[pin.net]})
        if pin.returns is not None:
            pins = {"I": self.wires[pin.net], "T": CONSTANTS[ZERO], "O": self.wires[pin.returns]}
            return _instance("IOBUF", name, pins | {"IO": pad})
        if pin.driver is None:
            return _instance("OBUF", name, {"I": self.wires[pin.shown], "O": pad})
        driving = {"I": self.reference[pin.driver.data], "T": self.reference[pin.driver.disable]}
        if pin.direction == "output":
            return _instance("OBUFT", name, driving | {"O": pad})
        return _instance("IOBUF", name, driving | {"O": self.wires[pin.net], "IO": pad})

    def _clb(self, number: int, clb: Clb) -> str:
        rows = 1 << len(self.family.slots)
        settings = ", ".join(
            f'.{key}("{value}")'
            if isinstance(value, str)
            else f".{key}({rows}'h{value:0{rows // 4}x})"
            if key in LUTS
            else f".{key}({value})"
            for key, value in clb.settings.items()
        )
        order = (*self.family.input_pins, *self.family.output_sources)
        pins = {pin: self.reference[clb.pins[pin]] for pin in order if pin in clb.pins}
        if clb.pins.get(CLOCK_PIN) in self.clocks:
            pins[CLOCK_PIN] = self.clocks[clb.pins[CLOCK_PIN]]
        name = self.space.claim(f"clb{number}")
        for pin in self.family.output_sources:
            is_stored = clb.settings.get(f"{pin}_FROM") in self.family.flip_flops
            if is_stored and clb.pins[pin] in self.names.register:
                for alias in (f"{name}.{pin}", pins[pin].removeprefix("\\").rstrip()):
                    self.registers[alias] = self.names.register[clb.pins[pin]]
        return _instance(CLB_CELL, name, pins, f"#({settings}) ")
