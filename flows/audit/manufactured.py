"""Traces each net from a chip's port, through the files for manufacture, to its readers."""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from formats.board.kicad import NETLIST
from formats.board.makefile import MAKEFILE
from formats.board.reader import read_layout
from formats.errors import InputError, abridged
from formats.families.packages import package_of
from formats.model.pads import PinConstraints
from formats.results.demands import read_demands
from formats.results.fields import PlannedClockFields
from formats.results.report import Report
from formats.text import read_text
from formats.yosys.modules import Json
from passes.verification.faults import Fault
from passes.verification.wiring import pin_files
from passes.verification.wiring.layout import LAYOUT, layout_faults
from passes.verification.wiring.rules import rule_faults
from passes.verification.wiring.schematic import Schematic
from passes.verification.wiring.traced import Traced, read_sites, wires_of
from passes.verification.written import Flat


class Manufactured:
    """A file that cannot be read is a fault like any other, and the rest are still checked."""

    def __init__(self, folder: Path, report: Report, flat: Flat, devices: Json) -> None:
        self.folder, self.report, self.flat = folder, report, flat
        self.family = report.library.family
        kinds = {name: report.library.find(kind) for name, kind in report.types.items()}
        self.packages = {
            name: package_of(self.family.name, kind)
            for name, kind in kinds.items()
            if kind and kind.part and name in report.packaged
        }
        self.numbered = [
            name for name, kind in kinds.items() if kind and kind.part and name not in self.packages
        ]
        self.demands, self.traced = read_demands(folder), Traced(wires_of(flat), {})
        self.files: dict[str, PinConstraints] = {}
        self.held: set[int] = set()  # the wires that gates on the board hold
        self._guarded: set[str] = set()  # the pins that a switch guards while their chips load
        self.faults: list[Fault] = []
        if self._passes(lambda: self._read_sites(devices)):
            for check in (self._pin_files, self._layout, self._schematic, self._makefile):
                self._passes(check)

    def _passes(self, check: Callable[[], list[Fault]]) -> bool:
        try:
            found = check()
        except (InputError, csv.Error) as error:
            found = [Fault(str(error).replace(f"{self.folder}/", ""))]
        self.faults += found
        return not found

    def _read_sites(self, devices: Json) -> list[Fault]:
        sites, faults = read_sites(self.folder, self.traced.wires, devices)
        self.traced = self.traced._replace(sites=sites)
        return faults

    def _pin_files(self) -> list[Fault]:
        self.files = pin_files.read_pin_files(self.folder, self.packages, self.family)
        return [
            *pin_files.site_faults(self.traced, self.packages, self.files, self.family),
            *pin_files.standard_faults(self.traced, self.files, self.family),
            *pin_files.pull_up_faults(self.flat, self.files),
            *pin_files.demand_faults(self.traced, self.files, self.demands),
        ]

    def _layout(self) -> list[Fault]:
        report, library = self.report, self.report.library
        if not report.types:
            return []
        if self.numbered and not report.is_given:
            library = replace(
                library, types=tuple(replace(kind, part="") for kind in library.types)
            )
        layout = read_layout(self.folder / LAYOUT, library)
        prefix = re.sub(r"\d", "", next(iter(report.types), ""))
        names = [
            f"{prefix}{n}" if report.is_given else chip.name for n, chip in enumerate(layout.chips)
        ]
        types = {name: chip.type.name for name, chip in zip(names, layout.chips, strict=True)}
        if wrong := [name for name, kind in report.types.items() if types.get(name) != kind]:
            return [Fault(f"{LAYOUT}: has no {report.types[wrong[0]]} for {wrong[0]}")]
        if types.keys() != report.types.keys() and not report.is_given:
            return [Fault(f"{LAYOUT}: has chips that the board does not")]
        taken_mhz = report.links and report.links.oscillator_mhz
        if taken_mhz and taken_mhz != (layout.link_clock and layout.link_clock.mhz):
            return [Fault(f"{LAYOUT}: has no oscillator of {taken_mhz:g} MHz for the link clock")]
        if report.is_given and self.demands.placed:
            chips = dict(zip(names, (chip.name for chip in layout.chips), strict=True))
            placed = [
                port._replace(device=chips[port.device])
                for port in self.demands.placed
                if port.site and port.device in chips
            ]
            layout = read_layout(self.folder / LAYOUT, library, placed)
        return layout_faults(
            self.traced, layout, names, report.is_given, self.flat.link_clock, self.folder
        )

    def _schematic(self) -> list[Fault]:
        report = self.report
        schematic = Schematic(
            self.folder, report.types, self.family.support, report.promises.guards_the_board
        )
        if faults := schematic.wire_faults(self.traced, self.packages, self.flat.link_clock):
            return faults
        self.held = schematic.held_signals(self.traced)
        self._guarded = {
            f"{device} pin {site}"
            for device, reference in schematic.chips.items()
            for own, site in schematic.switched
            if own == reference
        }
        is_promised = self.family.counts_every_pad and report.promises.guards_the_board
        if is_promised and not report.is_given and (bare := self._on_configuration_pins()):
            return [Fault(f"{NETLIST}: no switch guards {abridged(bare)} while the chip loads")]
        return (
            []
            if not self.report.promises.plans_the_board
            else schematic.power_faults(self.packages, self._bank_volts())
        )

    def _on_configuration_pins(self) -> list[str]:
        pins = pin_files.on_configuration_pins(self.traced, self.packages, self.demands)
        return [pin for pin in pins if pin not in self._guarded or self.report.is_given]

    def _bank_volts(self) -> dict[tuple[str, str], float]:
        """The voltage that the pin files ask of each bank that has an output."""
        volts = {(d, bank): v for d, file in self.files.items() for bank, v in file.banks.items()}
        for wire in (wire for wire in self.traced.wires if wire.is_made):
            for device, port in (end for end in wire.ends if end[0] in self.files):
                own, bank = (
                    self.files[device].ports.get(port),
                    self.packages[device].bank_of.get(self.traced.sites[device, port]),
                )
                if own and bank and (standard := self.family.standard_of(own.settings)):
                    volts[device, bank] = standard.volts
        return volts

    def _makefile(self) -> list[Fault]:
        is_built = (
            self.family.is_built_here
            and self.packages
            and self.packages.keys() == self.report.types.keys()
        )
        text = read_text(self.folder / MAKEFILE) if is_built else ""
        stated = dict(re.findall(r"(?m)^(\w+)\.\S+: PART = (.*)$", text))
        return [
            Fault(f"{MAKEFILE}: does not build it for the {package.order}", device)
            for device, package in self.packages.items()
            if is_built and stated.get(device) != package.arguments
        ]

    def further_faults(self, clocks: list[PlannedClockFields], wired: Flat) -> list[Fault]:
        """Those that need the plan of its clocks, or plain wires in place of its links."""
        return rule_faults(wired, self.demands.rules) + pin_files.frequency_faults(
            clocks, self.files
        )

    def warnings(self) -> list[str]:
        found = []
        if self.numbered and not self.report.is_given:
            found.append(
                f"the pins of {abridged(self.numbered)} are numbered, "
                "and are not those of a package; split again before you build the board"
            )
        if shared := self._on_configuration_pins():
            found.append(
                f"signals share the pins that configure a chip: {abridged(shared)}; "
                "whatever else is on those wires must keep off them while it loads"
            )
        return found
