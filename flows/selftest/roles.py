"""Decides each chip's part in the self-test: its clock, its wires, and where it reports."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from formats.board.reader import read_layout
from formats.errors import InputError, unknown_name
from formats.families.packages import package_of
from formats.model.layout import Chip
from formats.model.pads import PinConstraints
from formats.model.pin_out import LED, UART
from formats.model.primitive_family import PrimitiveFamily
from formats.results.placement import read_placement
from formats.results.report import Report
from formats.results.wires_between import NumberedWire, driven_wires, wires_between
from formats.selftest.chip import TICKS_A_SECOND, Pad, TestedChip, WireEnd
from formats.text import read_text

LEAST_MHZ = 2 * TICKS_A_SECOND / 1e6  # the tester takes two cycles for a tick
_LINK_CLOCK = r"link_clock(_\d+)?"  # it has a number if the design has a net of that name


class WrittenBoard:
    """An output folder, as far as the self-test needs it."""

    def __init__(self, folder: Path, report: Report, family: PrimitiveFamily) -> None:
        self.folder, self.report, self.family = folder, report, family
        self.layout = read_layout(folder / "board.toml", report.library)
        names = report.fields.get("chips") or {device: device for device in report.types}
        by_name = {chip.name: chip for chip in self.layout.chips}
        if not by_name.keys() >= set(names.values()):
            raise InputError("fails `fpgasplit check`: board.toml lacks one of its chips", folder)
        self.chips: dict[str, Chip] = {device: by_name[name] for device, name in names.items()}
        self._placement = placement = read_placement(folder)
        self.wires = wires_between(self.layout, placement, names)
        self.driven_wires = [wire for wire in self.wires if wire.net in driven_wires(placement)]
        tested = {end for wire in self.wires for end in wire.sites.items()}
        self.untested = [
            wire.name
            for wire in placement.wires()
            if len(wire.sites) > 1 and tested.isdisjoint(wire.sites.items())
        ]
        self._loans = dict(self._clock_wires())
        self.wires = [w for w in self.wires if all(w is not own for _, own in self._loans.values())]
        self.files: dict[str, PinConstraints] = {}
        for device in self.chips:
            path = folder / (device + family.pin_file.suffix)
            self.files[device] = family.pin_file.read(read_text(path), str(path))

    def _clock_wires(self) -> Iterator[tuple[str, tuple[str, NumberedWire]]]:
        """For each board with no oscillator, another that has one, and the wire that carries it."""
        rates = {device: own.pin_out.mhz for device, own in self.chips.items() if own.pin_out}
        clocks = {clock["name"] for clock in self.report.fields.get("clock_plan", ())}
        wires = sorted(self.wires, key=lambda wire: wire.net not in clocks)
        for device in (device for device, mhz in rates.items() if not mhz):
            joining = (wire for wire in wires if device in wire.sites)
            loans = ((other, wire) for wire in joining for other in wire.sites if rates.get(other))
            if loan := next(loans, None):
                yield device, loan

    @property
    def link_clock_pins(self) -> tuple[dict[str, str], tuple[str, str] | None]:
        """Its site on each chip, and the chip and site of an oscillator that one passes on."""
        made = (net for net in self._placement.nets if net.kind == "link")
        pins = next((net.pins for net in made if re.fullmatch(_LINK_CLOCK, net.name)), [])
        sources = {device for device, _, direction, _ in pins if direction != "input"}
        sites, oscillator = {}, None
        for device, _, direction, site in pins:
            if device in sources and direction == "input":
                oscillator = device, site
            else:
                sites[device] = site
        return sites, oscillator

    def reporting_sites(
        self, uarts: Iterable[str], leds: Iterable[str]
    ) -> tuple[dict[str, str], dict[str, str]]:
        """By device, the pin for text and that for flashes.

        `uarts` and `leds` are the user's choices of pins, each as CHIP=PIN.
        """
        uart_at, led_at = self._chosen(uarts, "--uart"), self._chosen(leds, "--led")
        for device, chip in self.chips.items():
            if chip.pin_out:
                lamp = next(iter(chip.pin_out.groups.get(LED, {}).values()), None)
                for chosen, site in ((led_at, lamp), (uart_at, chip.pin_out.site_of(UART, "tx"))):
                    # On a Colorlight card, the LED's pin is also the serial port's.
                    taken = [own.get(device) for own in (led_at, uart_at)]
                    taken += (wire.sites.get(device) for wire in self.wires)
                    if site and site not in taken:
                        chosen.setdefault(device, site)
        return uart_at, led_at

    def reporting_pads(
        self, device: str, uart_at: Mapping[str, str], led_at: Mapping[str, str], must_report: bool
    ) -> tuple[Pad | None, Pad | None]:
        uart, led = uart_at.get(device), led_at.get(device)
        if must_report and not (uart or led):
            uart = self._idle_site(device)
        return self.pad(device, uart) if uart else None, self.pad(device, led) if led else None

    def roles(self, uarts: Iterable[str], leds: Iterable[str]) -> list[TestedChip]:
        """Each chip's role, after those of the chips that listen to it."""
        uart_at, led_at = self.reporting_sites(uarts, leds)
        # All wires between two chips go one way, so that a swap of any two can be named.
        listeners_first = sorted(
            self.chips, key=lambda own: (own not in uart_at, own not in led_at)
        )
        senders = [max(wire.sites, key=listeners_first.index) for wire in self.wires]
        tested = []
        for device in listeners_first:
            chip = self.chips[device]
            sent, heard = list[WireEnd](), list[WireEnd]()
            for wire, sender in zip(self.wires, senders, strict=True):
                if site := wire.sites.get(device):
                    end = WireEnd(wire.number, chip.label_of(site), self.pad(device, site))
                    (sent if device == sender else heard).append(end)
            uart, led = self.reporting_pads(device, uart_at, led_at, must_report=bool(heard))
            clock, mhz = self._clock_of(device)
            loans = (wire for lender, wire in self._loans.values() if lender == device)
            lent = [
                self.pad(device, site) for site in dict.fromkeys(w.sites[device] for w in loans)
            ]
            tested.append(TestedChip(device, chip.name, clock, mhz, sent, heard, uart, led, lent))
        return tested

    def chip_lines(self, device: str) -> list[str]:
        """The lines of its pin file that are of no single pin."""
        return [*self.files[device].whole_chip, *self.files[device].own_chip]

    def _chosen(self, settings: Iterable[str], flag: str) -> dict[str, str]:
        devices = {device: device for device in self.chips}
        devices |= {chip.name.lower(): device for device, chip in self.chips.items()}
        chosen = {}
        for text in settings:
            name, _, pin = (part.strip() for part in text.rpartition("="))
            if not name:
                raise InputError("expected CHIP=PIN, as in fpga0=8", f"{flag} {text}")
            if name.lower() not in devices:
                raise unknown_name("chip", name, devices, f"{flag} {text}")
            device = devices[name.lower()]
            chosen[device] = self._output_site(device, pin, f"{flag} {text}")
        return chosen

    def _output_site(self, device: str, pin: str, where: str) -> str:
        """The site of a pin that the user names, if the self-test may drive it."""
        chip = self.chips[device]
        labels = chip.pin_out.label_of if chip.pin_out else {}
        site = next((site for site, label in labels.items() if label == pin.lower()), pin.upper())
        if site not in package_of(self.family.name, chip.type).signal_pins:
            raise InputError(f"{pin} is not a user pin of the {chip.type.part}", where)
        is_driven = chip.pin_out is not None and site in chip.pin_out.driven_sites
        is_tested = any(wire.sites.get(device) == site for wire in self.wires)
        if is_driven or is_tested or site in self._clock_sites(device):
            raise InputError(f"something else drives {chip.label_of(site)}", where)
        return site

    def _clock_sites(self, device: str) -> set[str | None]:
        """The pins at which a clock reaches a chip."""
        pin_out, (sites, oscillator) = self.chips[device].pin_out, self.link_clock_pins
        arrivals = (a for own in self.report.fields.get("clock_plan", ()) for a in own["arrivals"])
        return {
            *(arrival["package_pin"] for arrival in arrivals if arrival["device"] == device),
            *(wire.sites.get(device) for _, wire in self._loans.values()),
            sites.get(device),
            oscillator[1] if oscillator and oscillator[0] == device else None,
            pin_out.oscillator if pin_out else None,
        }

    def _idle_site(self, device: str) -> str:
        """A pin that meets nothing, since text on one of the design's ports might do harm."""
        chip, ports = self.chips[device], self.files[device].ports.values()
        package = package_of(self.family.name, chip.type)
        used = {port.site for port in ports}
        other_volts = {
            package.bank_of.get(port.site)
            for port in ports
            if self.family.standard_of(port.settings) != self.family.standard_of({})
        }
        for site in chip.free if self.report.is_given else package.pins:
            is_plain = site not in package.configuration_pins
            if site not in used and is_plain and package.bank_of.get(site) not in other_volts:
                return site
        cause = f"'{chip.name}' has no idle pin to report on; name one with --uart or --led"
        raise InputError(cause, self.folder)

    def _clock_of(self, device: str) -> tuple[Pad, float]:
        """A clock that reaches the chip by no wire under test, and its MHz."""
        chip = self.chips[device]
        if chip.pin_out and chip.pin_out.oscillator:
            return self.pad(device, chip.pin_out.oscillator), chip.pin_out.mhz
        if device in self._loans:
            lender, wire = self._loans[device]
            return self.pad(device, wire.sites[device]), self._clock_of(lender)[1]
        tested = {wire.sites.get(device) for wire in self.wires}
        clocks = [
            (arrival["package_pin"], clock["mhz"])
            for clock in self.report.fields.get("clock_plan", ())
            for arrival in clock["arrivals"]
            if clock["source"] == "port" and arrival["device"] == device
        ]
        if links := self.report.links:
            sites, oscillator = self.link_clock_pins
            site = dict([oscillator]).get(device) if oscillator else sites.get(device)
            clocks.insert(0, (site, links.oscillator_mhz or links.mhz))
        for site, mhz in clocks:
            if site and site not in tested and (mhz or 0) >= LEAST_MHZ:
                return self.pad(device, site), mhz
        cause = f"'{chip.name}' needs a clock from outside, of {LEAST_MHZ:g} MHz or more"
        raise InputError(f"{cause}; state its frequency with split --frequency", self.folder)

    def pad(self, device: str, site: str) -> Pad:
        """A pin with the settings that the package, the board and the design give it."""
        chip = self.chips[device]
        settings: Mapping[str, str] = package_of(self.family.name, chip.type).settings_at(site)
        settings = {**settings, **(chip.pin_out.settings.get(site, {}) if chip.pin_out else {})}
        for port in (port for port in self.files[device].ports.values() if port.site == site):
            settings = {**settings, **port.settings}
        return Pad(site, settings, chip.pin_out is not None and site in chip.pin_out.active_low)
