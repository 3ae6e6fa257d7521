"""Written netlists, read back as one flat list of cells on signals that span the board."""

import glob
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, repeat
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.model.family import Buffer, Family
from formats.model.links import OSCILLATOR
from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO, Instance, Port
from formats.results.report import Report
from formats.verilog.primitive_devices import buffer_instance
from formats.verilog.primitive_models import NO_MODELS
from formats.yosys.modules import Bit, Json, instance_of, port_of, read_modules
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.frontend.elaborate import readable_copy
from passes.synthesis.primitive.attributes import passed_on

HANDS_ON = "$hands_on"  # a kind of cell that stands for a register of the links, with pins I and O
# One that stands for the register in the buffer of a link's pad, with pins C, D and Q.
PAD_REGISTER, INVERTED = "$pad_register", "INVERTED"  # with that parameter, Q is its inverse
_BYTES_A_CELL = 300  # of Verilog, roughly


def read_written(
    files: Mapping[str, Path], models: Sequence[Path], tools: Tools, step: str = "recount"
) -> Json:
    """The modules by name. Only the ports of `models` are read."""
    tools = replace(tools, scratch=Path(tempfile.mkdtemp(dir=tools.scratch)))
    commands = [
        [
            "read_verilog",
            "-lib" if path in models else "-noblackbox",
            f"-D{NO_MODELS}",
            glob.escape(str(readable_copy(path, number, tools))),
        ]
        for number, path in enumerate([*models, *files.values()])
    ]
    result = tools.scratch / "written.json"
    tools.yosys(step, [*commands, "proc -noopt", ["write_json", str(result)]])
    modules = {name.removeprefix("\\"): module for name, module in read_modules(result).items()}
    for name, path in files.items():
        if name not in modules:
            raise InputError(f"holds no module '{name}'", path)
    return modules


def read_board(folder: Path, report: Report, models: Sequence[Path], tools: Tools) -> Json:
    """The modules of a board's devices, and of its top."""
    files = {name: folder / f"{name}.v" for name in report.types} | {report.top: folder / "board.v"}
    size = sum(path.stat().st_size for path in files.values() if path.is_file())
    count = min(tools.jobs, len(report.types)) if size > _BYTES_A_CELL * LARGE.shared_cells else 1
    if count <= 1:
        return read_written(files, models, tools)
    by_size = sorted(files, key=lambda name: -files[name].stat().st_size)
    shares = [{name: files[name] for name in by_size[first::count]} for first in range(count)]
    with ThreadPoolExecutor(count) as pool:
        steps = (f"recount{number}" for number in range(count))
        parts = list(pool.map(read_written, shares, repeat(models), repeat(tools), steps))
    modules: Json = {}
    for part in parts:
        for name, module in part.items():
            is_model = "blackbox" in module["attributes"]  # every part has those
            if name in modules and not (is_model and "blackbox" in modules[name]["attributes"]):
                raise InputError(f"two of its files hold a module '{name}'", folder)
        modules |= part
    return modules


@dataclass
class Flat:
    family: Family
    ports: list[Port] = field(default_factory=list)
    cells: dict[str, list[Instance]] = field(default_factory=dict)  # by device
    names: dict[int, str] = field(default_factory=dict)  # of signals
    link_clock: int | None = None  # the signal of the multiplexers' oscillator
    pads: dict[tuple[str, str], int] = field(default_factory=dict)  # at each device's ports
    # The device, name and pad of each buffer that turns a pull-up on. That is no part of its logic.
    pulled_up: set[tuple[str, str, int]] = field(default_factory=set)

    @classmethod
    def of(cls, family: Family, top: Json, devices: Mapping[str, Json] | None) -> "Flat":
        """The cells of a board. Without `devices`, the top holds the cells itself."""
        flat, fresh = cls(family), count(FIRST_NET)

        def numbering() -> dict[Bit, int]:
            return defaultdict(fresh.__next__, {"0": ZERO, "1": ONE, "x": FLOATING, "z": FLOATING})

        outer = numbering()
        for name, port in top["ports"].items():
            flat.ports.append(port_of(name, port, tuple(outer[bit] for bit in port["bits"])))
            flat.names |= {
                net: flat.ports[-1].bit_name(n)
                for n, net in enumerate(flat.ports[-1].bits)
                if net not in flat.names
            }
        if devices is None:
            flat._add("", top, outer)
        wired = {cell["type"]: cell["connections"] for cell in top["cells"].values()}
        for device, module in (devices or {}).items():
            inner = numbering()
            for name, port in module["ports"].items():
                for bit, wire in zip(
                    port["bits"], wired.get(device, {}).get(name, ()), strict=False
                ):
                    inner.setdefault(bit, outer[wire])
            flat._add(device, module, inner)
            for name, port in module["ports"].items():
                flat.pads[device, name.removeprefix("\\")] = inner[port["bits"][0]]
        ports = {bit for port in flat.ports for bit in port.bits}
        for device, module in (devices or {}).items():  # a wire goes by its driver's name for it
            for name in (n for n, port in module["ports"].items() if port["direction"] != "input"):
                wires = (outer[wire] for wire in wired.get(device, {}).get(name, ()))
                flat.names |= {wire: name.removeprefix("\\") for wire in wires if wire not in ports}
        for wire in wired.get(OSCILLATOR, {}).get("O", ()):
            flat.link_clock = outer[wire]
        for device in devices or ():
            cells = flat.cells[device]
            flat.cells[device] = [p for c in cells for p in flat._parts_of(c, ports, fresh) or [c]]
        return flat

    def with_cells(self, cells: dict[str, list[Instance]]) -> "Flat":
        return Flat(
            self.family,
            self.ports,
            cells,
            dict(self.names),
            pads=self.pads,
            pulled_up=self.pulled_up,
        )

    def last_signal(self) -> int:
        cells = (cell for own in self.cells.values() for cell in own)
        pins = (net for cell in cells for net in (*cell.inputs, *cell.outputs))
        return max(FLOATING, self.link_clock or 0, *self.names, *pins)

    def _add(self, device: str, module: Json, signal: dict[Bit, int]) -> None:
        self.cells[device] = []
        for name, cell in module["cells"].items():
            if (outputs := self.family.output_pins(cell["type"])) is not None:
                cell = cell | {"port_directions": dict.fromkeys(outputs, "output")}
            pads = self.family.pad_pins(cell["type"])
            own = instance_of(name, cell, signal.__getitem__, pads)
            own = self._without_pull_up(device, own._replace(attributes=passed_on(name, cell)))
            self.cells[device] += self._as_plain_buffers(own) or [own]
        for name, wire in module["netnames"].items():
            if not wire["hide_name"] and len(wire["bits"]) == 1:
                self.names.setdefault(signal[wire["bits"][0]], name.removeprefix("\\"))

    def _without_pull_up(self, device: str, cell: Instance) -> Instance:
        if not cell.pads or self.family.pull_up_parameter not in cell.parameters:
            return cell
        parameters = dict(cell.parameters)
        if "1" in parameters.pop(self.family.pull_up_parameter):
            self.pulled_up.update((device, cell.name, nets[0]) for nets in cell.pads.values())
        return cell._replace(parameters=parameters)

    def _as_plain_buffers(self, cell: Instance) -> list[Instance]:
        """An output and an input buffer, for a pad that is always driven and is read back."""
        buffers, pins = self.family.buffers, {**cell.reads, **cell.drives, **cell.pads}
        for both in (buffer for role, buffer in buffers.items() if role.endswith("inout")):
            wanted = {both.pad, both.data, both.control, both.sense}
            if (cell.kind, cell.parameters, set(pins)) != (both.kind, both.parameters, wanted):
                continue
            if (
                pins[both.control] == (ONE if self.family.enables_pads else ZERO,)
                and not cell.attributes
            ):
                pad, data, sense = (pins[pin][0] for pin in (both.pad, both.data, both.sense))
                return [
                    buffer_instance(buffers["output"], cell.name, data=data, pad=pad),
                    buffer_instance(buffers["input"], f"{cell.name} back", pad=pad, sense=sense),
                ]
        return []

    def _parts_of(self, cell: Instance, ports: Set[int], fresh: Iterator[int]) -> list[Instance]:
        """A register and a plain buffer, for a pad that has both. A port's is the design's own."""
        kind = self.family.pad_register
        if not (kind and kind.is_buffer and kind.output in cell.pads):
            return []
        (pad,), inverts = cell.pads[kind.output], cell.parameters == kind.inverting
        clock, data = (cell.reads.get(pin, (ZERO,))[0] for pin in (kind.clock, kind.data))
        if pad in ports or cell != kind.instance(cell.name, clock, data, pad, inverts):
            return []
        stored = next(fresh)
        self.names[stored] = self.names.get(pad, "")
        pins = {"C": (clock,), "D": (data,)}, {"Q": (stored,)}
        return [
            Instance(
                f"{cell.name} register", PAD_REGISTER, {INVERTED: "1"} if inverts else {}, *pins, {}
            ),
            buffer_instance(self.family.buffers["output"], cell.name, data=stored, pad=pad),
        ]

    def plain_buffer(self, cell: Instance) -> tuple[str, int, int] | None:
        """The role of a cell that only hands a signal on, what it takes and what it gives."""
        if cell.kind == HANDS_ON:
            return "clock", cell.reads["I"][0], cell.drives["O"][0]
        for role, buffer in self._buffers.get(cell.kind, ()):
            pins = {**cell.reads, **cell.drives, **cell.pads}
            ends = (buffer.data or buffer.pad, buffer.sense or buffer.pad)
            if cell.parameters == buffer.parameters and pins.keys() == set(ends):
                return role if buffer.pad else "clock", pins[ends[0]][0], pins[ends[1]][0]
        return None

    @cached_property
    def _buffers(self) -> dict[str, list[tuple[str, Buffer]]]:
        by_kind: dict[str, list[tuple[str, Buffer]]] = defaultdict(list)
        for role, buffer in self.family.buffers.items():
            by_kind[buffer.kind] += (
                [] if buffer.control else [(role.removeprefix("global "), buffer)]
            )
        return by_kind

    @cached_property
    def relays(self) -> dict[int, tuple[str, int]]:
        """For each signal that a plain buffer gives, its role and the signal that it takes."""
        found = (self.plain_buffer(cell) for cells in self.cells.values() for cell in cells)
        return {given: (role, taken) for role, taken, given in filter(None, found)}

    @cached_property
    def drivers(self) -> dict[int, Instance]:
        cells = (cell for own in self.cells.values() for cell in own)
        return {signal: cell for cell in cells for signal in cell.outputs}

    def trace(self, signal: int) -> tuple[int, int]:
        """Where a signal comes from, and between how many devices it passed."""
        crossings, was_input = 0, False
        for _ in range(len(self.relays)):
            if signal not in self.relays:
                break
            role, signal = self.relays[signal]
            crossings, was_input = crossings + (was_input and role == "output"), role == "input"
        return signal, crossings

    def label(self, signal: int) -> str:
        """The design's name for it, without the suffix that it has behind a buffer."""
        signal = self.trace(signal)[0]
        name = self.names.get(signal, "")
        port = self._exported.get(signal, name)
        return port if name.startswith(f"{port}_out") else name

    @cached_property
    def _exported(self) -> dict[int, str]:
        pairs = (
            (self.behind_links(taken), self.names.get(given, ""))
            for given, (role, taken) in self.relays.items()
            if role == "output"
        )
        return dict(sorted(pairs, key=lambda pair: -len(pair[1])))

    def behind_links(self, signal: int) -> int:
        """The signal that some registers of the links hand on within a device, or else itself."""
        while signal in self._handed_on:
            signal = self._handed_on[signal]
        return signal

    @cached_property
    def _handed_on(self) -> dict[int, int]:
        cells = (cell for own in self.cells.values() for cell in own if cell.kind == HANDS_ON)
        return {cell.drives["O"][0]: cell.reads["I"][0] for cell in cells}


class JsonDevice(NamedTuple):
    module: Json
    cells: list[Instance]


def read_json_device(folder: Path, name: str, family: Family) -> JsonDevice:
    path = folder / f"{name}.json"
    try:
        module = read_modules(path)[name]
        return JsonDevice(module, Flat.of(family, module, None).cells[""])
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"holds no whole module '{name}'", path) from None


def read_json_devices(folder: Path, report: Report) -> Json:
    family = report.library.family
    return {name: read_json_device(folder, name, family).module for name in report.types}
