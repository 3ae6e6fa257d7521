"""Board files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from formats.board.library import load_library, with_parts
from formats.board.pin_outs import file_of, pin_out_of, plain_standard, sites_named
from formats.errors import InputError, unknown_name
from formats.families.packages import package_of
from formats.families.table import ALL_FAMILIES
from formats.model.layout import Chip, ClockLoop, Layout, LinkClock, Wire
from formats.model.library import IO, Library
from formats.model.links import JUMPERS, UNSTATED, WIRE_KINDS, WireKind
from formats.model.package import Package
from formats.model.pads import PlacedPort
from formats.model.pin_out import ON_THE_BOARD, USUAL_VOLTS, PinOut
from formats.toml_tables import Table, names_in, read_toml, whole_number

# The second has `held`, `loop` and `board`, and the third `wiring`.
FIRST_FORMAT, SECOND_FORMAT, FORMAT = 1, 2, 3
HELD_HIGH = "high"
MOST_MHZ = 1000


def _document(path: Path) -> Table:
    document = read_toml(path, "board")
    document.check_format("board", FORMAT)
    return document.allow("format", "wiring", "chip", "link", "clock", "port", "loop")


def library_for(path: Path, given: Library | None = None) -> Library:
    """A library with a board file's chips: the one that is given, or else a shipped one."""
    chips = _document(path).tables("chip")
    boards = list(filter(None, map(_board_of, chips)))
    refuse_mixed_families(boards, str(path))
    parts = [board.part for board in boards]
    if given and given.name != given.family.name:
        return with_parts(given, parts)
    types = [*parts, *(chip.text("type") for chip in chips if "type" in chip.fields)]
    libraries = [
        with_parts(own, types) for own in ([given] if given else map(load_library, ALL_FAMILIES))
    ]
    return max(libraries, key=lambda library: sum(bool(library.find(name)) for name in types))


def refuse_mixed_families(boards: Sequence[PinOut], where: str) -> None:
    for board in (board for board in boards if board.family != boards[0].family):
        chips = (f"the {own.name} has a chip of {own.family}" for own in (boards[0], board))
        raise InputError(f"{', and '.join(chips)}; all boards must be of one family", where)


def _board_of(chip: Table) -> PinOut | None:
    return pin_out_of(chip.text("board"), chip.where) if "board" in chip.fields else None


def _chip_of(table: Table, library: Library) -> Chip:
    board = _board_of(table)
    type_name = board.part if board and "type" not in table.fields else table.text("type")
    name, kind = table.text("name"), library.find(type_name)
    if board and board.family != library.family.name:
        cause = f"the {board.name} has a chip of {board.family}, but the library is"
        raise InputError(f"{cause} {library.family.name}; all must be of one family", table.where)
    if kind is None:
        raise unknown_name(
            "device type", type_name, (own.name for own in library.types), table.where
        )
    if board and kind.part != board.part:
        raise InputError(f"the {board.name} has a {board.part}, not a {kind.name}", table.where)
    named = table.text("board", "")
    own_file = (named, file_of(named, table.where)) if named.endswith(".py") else None
    return Chip(name, kind, pin_out=board, own_file=own_file)


def read_layout(path: Path, library: Library, placed: Sequence[PlacedPort] = ()) -> Layout:
    """The board, with the ports that pin files have `placed` on its chips."""
    document = _document(path)
    reader = _Reader(document.tables("chip"), library)
    for kind in ("clock", "port", "link"):
        for table in document.tables(kind):
            if kind == "clock" and table.fields.get("link", False) is not False:
                reader.add_link_clock(table)
            else:
                reader.add_wires(kind, table)
    for table in document.tables("loop"):
        reader.add_loop(table)
    for port in (port for port in placed if port.site):
        reader.place(port)
    layout = reader.finish(str(path))
    return replace(layout, wire_kind=_wire_kind(document, layout))


def _wire_kind(document: Table, layout: Layout) -> WireKind:
    if "wiring" not in document.fields:
        return JUMPERS if layout.has_named_boards else UNSTATED
    if (name := document.text("wiring").lower()) not in WIRE_KINDS:
        raise unknown_name("wiring", name, WIRE_KINDS, document.line_of("wiring"))
    return WIRE_KINDS[name]


class _Reader:
    """A pin that the file only counts gets its site once all the named ones are known."""

    def __init__(self, tables: Sequence[Table], library: Library) -> None:
        self.library = library
        self.chips: list[Chip] = []
        self.numbers: dict[str, int] = {}
        self.taken: dict[tuple[int, str], str] = {}
        self.wires: list[tuple[Wire, bool]] = []  # with whether it is a clock's
        self.ports: dict[str, str] = {}
        self.link_clock: LinkClock | None = None
        self.loops: list[ClockLoop] = []
        self.warnings: list[str] = []
        self.all_free: set[int] = set()  # development boards that offer every idle connector pin
        for number, table in enumerate(tables):
            chip = _chip_of(table.allow("name", "type", "board", "free", "crossbar"), library)
            if self.numbers.setdefault(chip.name.lower(), number) != number:
                raise InputError(f"chip '{chip.name}' is listed twice", table.where)
            self.chips.append(chip)
            if chip.pin_out and "free" not in table.fields:
                self.all_free.add(number)
            free, crossbar = (self._pins(number, table, key) for key in ("free", "crossbar"))
            for site in (*free, *crossbar):
                self._refuse_off_connector(number, site, table.where)
                self._refuse_unusual_voltage(number, site, table.where)
            self.chips[-1] = self.chips[-1]._replace(free=free, crossbar=crossbar)

    def _pins(self, chip: int, table: Table, key: str) -> tuple[str, ...]:
        value = table.fields.get(key) or 0
        is_a_name = self.chips[chip].pin_out and isinstance(value, str) and not value.isdecimal()
        if isinstance(value, list) or is_a_name:
            return self._sites(chip, value, table.where)
        return ("",) * self._count(value, key, table.where, 0)

    def _count(self, value: object, key: str, where: str, least: int) -> int:
        if (count := whole_number(value, key, where, least)) > 100_000:
            raise InputError(f"{key} is {count}, which no package has", where)
        return count

    def _sites(self, chip: int, value: object, where: str) -> tuple[str, ...]:
        name = self.chips[chip].name
        words = names_in(value, f"chip '{name}'", where)
        sites = tuple(site for word in words for site in self._sites_of(chip, word, where))
        for site in sites:
            self._check_site(chip, site, where)
            if not site.isalnum():
                raise InputError(f"a pin's name is letters and digits, not '{site}'", where)
            if (chip, site) in self.taken:
                cause = f"{self._called(chip, site)} is already used at {self.taken[chip, site]}"
                raise InputError(cause, where)
            self.taken[chip, site] = where
        return sites

    def _sites_of(self, chip: int, word: str, where: str) -> list[str]:
        """A package pin, or those of a development board's label.

        Several pins of a connector come without any that is shared, or at another voltage.
        """
        pin_out = self.chips[chip].pin_out
        sites = sites_named(pin_out, word, where) if pin_out else None
        if pin_out is None or sites is None:
            return [word.upper()]
        if word.lower().partition(".")[0] in ON_THE_BOARD:
            return sites
        return [site for site in sites if site in self._connector_sites(chip)] or sites

    def _connector_sites(self, chip: int) -> list[str]:
        pin_out = self.chips[chip].pin_out
        return pin_out.free_sites(self._package(chip)) if pin_out else []

    def _package(self, chip: int) -> Package:
        return package_of(self.library.family.name, self.chips[chip].type)

    def _called(self, chip: int, site: str) -> str:
        return f"{self.chips[chip].label_of(site)} of '{self.chips[chip].name}'"

    def _refuse_off_connector(self, chip: int, site: str, where: str) -> None:
        """No jumper can reach a development board's own parts."""
        pin_out = self.chips[chip].pin_out
        if pin_out and pin_out.is_on_the_board(site):
            cause = "is on no connector; give it to one port alone, and the chips pass that on"
            raise InputError(f"{self._called(chip, site)} {cause}", where)

    def _volts_at(self, chip: int, site: str) -> float:
        """The supply of a pin's bank on a development board. Others' are as their ports ask."""
        pin_out = self.chips[chip].pin_out
        if not pin_out or not site:
            return USUAL_VOLTS
        fixed = self.library.family.standard_of(self._package(chip).settings_at(site))
        return pin_out.volts.get(site, fixed.volts if fixed else USUAL_VOLTS)

    def _refuse_unusual_voltage(self, chip: int, site: str, where: str) -> None:
        if (volts := self._volts_at(chip, site)) != USUAL_VOLTS:
            cause = f"is at {volts:g} V, so only a port of one chip, or a link, can take it"
            raise InputError(f"{self._called(chip, site)} {cause}", where)

    def _settings_of_wire(self, sites: dict[int, str], where: str) -> Mapping[str, str]:
        """The IO standard of a link's wire, if it is not the usual one. All ends must have it."""
        ends = {self._volts_at(*end): self._called(*end) for end in sites.items()}
        if len(ends) > 1:
            cause = ", and ".join(f"{name} is at {volts:g} V" for volts, name in ends.items())
            raise InputError(f"{cause}; all ends of a wire must be at one voltage", where)
        ((volts, name),) = ends.items()
        if volts == USUAL_VOLTS:
            return {}
        if not (settings := plain_standard(volts, self.library.family.name)):
            cause = f"is at {volts:g} V, and sign-off knows these pads' delays only at"
            raise InputError(f"{name} {cause} {USUAL_VOLTS} V", where)
        return settings

    def _check_site(self, chip: int, site: str, where: str) -> None:
        """A board may date from when a family's pins were only numbered."""
        family, (name, kind, *_) = self.library.family, self.chips[chip]
        if not kind.part or site in package_of(family.name, kind).signal_pins:
            return
        if (pin_out := self.chips[chip].pin_out) and not site.isdecimal():
            raise unknown_name(f"part of the {pin_out.name},", site.lower(), pin_out.groups, where)
        cause = f"{site} is not a user pin of the {package_of(family.name, kind).order} '{name}'"
        if not family.counts_every_pad:
            raise InputError(f"{site} is not a user pin of the {kind.part} '{name}'", where)
        self.warnings.append(
            f"{where}: {cause}, so that chip's pins count as numbered, not as a package's"
        )
        self.chips[chip] = self.chips[chip]._replace(type=replace(kind, part=""))

    def _pins_by_chip(self, table: Table, key: str) -> dict[int, object]:
        if not isinstance(table.fields.get(key, {}), dict):
            raise InputError(f'expected {key} = {{ CHIP = ["A1"] }}', table.where)
        return {
            self._chip(name, table.where): pins for name, pins in table.fields.get(key, {}).items()
        }

    def add_loop(self, table: Table) -> None:
        net, where = table.allow("net", "source", "pins").text("net"), table.where
        sources = [
            (chip, site.upper())
            for chip, pins in self._pins_by_chip(table, "source").items()
            for site in names_in(pins, "source", where)
        ]
        columns = {
            c: self._sites(c, v, where) for c, v in self._pins_by_chip(table, "pins").items()
        }
        if len(sources) != 1 or any(len(column) != 1 for column in columns.values()):
            raise InputError(
                "a loop has one source, and one pin on each chip that it reaches", where
            )
        chip, source = sources[0]
        if not any(wire.port and wire.sites.get(chip) == source for wire, _ in self.wires):
            self._sites(chip, source, where)
        sites = {reader: column[0] for reader, column in columns.items()}
        self.loops.append(ClockLoop(net, chip, source, sites))
        if sites.keys() - {chip}:
            self.wires.append((Wire(sites | {chip: source}, net=net), False))

    def place(self, port: PlacedPort) -> None:
        """Put a port on the pin that a pin file names, which must be free or its own."""
        chip = self._chip(port.device, port.where)
        wire = next((wire for wire, _ in self.wires if wire.port == port.name), None)
        if wire and wire.sites.get(chip) not in (None, "", port.site):
            cause = f"port '{port.name}' is on pin {wire.sites[chip]}, at {self.ports[port.name]}"
            raise InputError(cause, port.where)
        if wire and wire.sites.get(chip):
            return
        free = list(self.chips[chip].free)
        if port.site in free:
            free.remove(port.site)
            del self.taken[chip, port.site]
        elif "" in free and not wire:
            free.remove("")
        self.chips[chip] = self.chips[chip]._replace(free=tuple(free))
        if wire is None:
            self.wires.append((wire := Wire({}, port.name, port.name), False))
        (wire.sites[chip],) = self._sites(chip, port.site, port.where)

    def _chip(self, name: str, where: str) -> int:
        if name.lower() not in self.numbers:
            raise unknown_name("chip", name, (chip.name for chip in self.chips), where)
        return self.numbers[name.lower()]

    def add_link_clock(self, table: Table) -> None:
        fields, where = table.allow("link", "mhz", "name", "chips", "pins").fields, table.where
        if fields["link"] is not True:
            raise InputError(f"link must be true or false, not '{fields['link']}'", where)
        if self.link_clock:
            raise InputError("a board has one link clock", where)
        mhz = fields.get("mhz")
        if mhz is not None and (type(mhz) not in (int, float) or not 0 < mhz <= MOST_MHZ):
            raise InputError(
                f"mhz must be a number above 0 and up to {MOST_MHZ}, not '{mhz}'", where
            )
        name, before = table.text("name", ""), len(self.wires)
        wiring: dict[str, object] = {key: fields[key] for key in ("chips", "pins") if key in fields}
        self.add_wires("clock", Table({"name": name or "the link clock", **wiring}, where))
        if len(self.wires) != before + 1:
            raise InputError("the link clock has one pin on each chip", where)
        sites = self.wires[-1][0].sites
        for chip, site in sites.items():
            if (pin_out := self.chips[chip].pin_out) and site == pin_out.oscillator:
                mhz = mhz or pin_out.mhz
        self.link_clock = LinkClock(sites, mhz, name)

    def add_wires(self, kind: str, table: Table) -> None:
        where, fields = table.where, table.fields
        own_keys = {
            "link": ("wires", "nets"),
            "clock": ("name", "link", "held"),
            "port": ("name", "held"),
        }
        table.allow("chips", "pins", *own_keys[kind])
        if not isinstance(held := fields.get("held", False), bool) and held != HELD_HIGH:
            raise InputError(f"held must be true, false or \"{HELD_HIGH}\", not '{held}'", where)
        labels = (
            table.texts("nets" if kind == "link" else "name")
            if kind != "link" or "nets" in fields
            else ()
        )
        if "pins" in fields:
            if not isinstance(fields["pins"], dict) or fields.keys() & {"chips", "wires"}:
                raise InputError(
                    'expected pins = { CHIP = ["A1", "A2"], ... }, in place of chips', where
                )
            chips = [self._chip(name, where) for name in fields["pins"]]
            columns = [
                self._sites(c, v, where)
                for c, v in zip(chips, fields["pins"].values(), strict=True)
            ]
            for chip, column in zip(chips, columns, strict=True) if chips[1:] else ():
                for site in column:
                    self._refuse_off_connector(chip, site, where)
                    if kind != "link":
                        self._refuse_unusual_voltage(chip, site, where)
        else:
            everywhere = kind == "clock" and "chips" not in fields
            names = [chip.name for chip in self.chips] if everywhere else table.texts("chips")
            chips = [self._chip(name, where) for name in names]
            count = (
                self._count(fields.get("wires", ""), "wires", where, 1)
                if kind == "link"
                else len(labels)
            )
            columns = [("",) * count] * len(chips)
        if len(set(chips)) < max(len(chips), 1 + (kind == "link")):
            raise InputError(
                f"a {kind} needs {'two or more' if kind == 'link' else 'its'} chips, each once",
                where,
            )
        if len(labels) == 1 < len(columns[0]) and kind != "link":
            labels = tuple(f"{labels[0]}[{bit}]" for bit in range(len(columns[0])))
        lengths = [len(column) for column in (*columns, labels) if column]
        if len(set(lengths)) > 1:
            raise InputError(f"its lists differ in length: {', '.join(map(str, lengths))}", where)
        for label, sites in zip(
            labels or [""] * len(columns[0]), zip(*columns, strict=True), strict=True
        ):
            if kind != "link" and self.ports.setdefault(label, where) is not where:
                raise InputError(f"port '{label}' is already placed at {self.ports[label]}", where)
            ends, port = dict(zip(chips, sites, strict=True)), label * (kind != "link")
            wire = Wire(ends, port, label, bool(held), held == HELD_HIGH)
            if kind == "link":
                wire = wire._replace(settings=self._settings_of_wire(wire.sites, where))
            self.wires.append((wire, kind == "clock"))

    def finish(self, where: str) -> Layout:
        if not self.chips:
            raise InputError("the board lists no chip", where)
        chips = [self._finished(number, where) for number in range(len(self.chips))]
        link_sites = self.link_clock.sites if self.link_clock else None
        wires = [wire for wire, _ in self.wires if wire.sites is not link_sites]
        return Layout(chips, wires, where, self.link_clock, tuple(self.loops), tuple(self.warnings))

    def _finished(self, number: int, where: str) -> Chip:
        """The chip with a site for each pin that the file only counts."""
        chip, package = self.chips[number], self._package(number)
        own = [(wire, is_clock) for wire, is_clock in self.wires if number in wire.sites]
        wired = [*(wire.sites[number] for wire, _ in own), *chip.free, *chip.crossbar]
        beside = package.signal_pins.difference(package.pins)  # which its type does not count
        if (count := sum(site not in beside for site in wired)) > chip.type.capacity[IO]:
            cause = f"has {count} pins wired, but {chip.type.name} has {chip.type.capacity[IO]}"
            raise InputError(f"chip '{chip.name}' {cause}", where)
        offered = self._connector_sites(number) if chip.pin_out else package.pins
        spare = [site for site in offered if (number, site) not in self.taken]
        if wired.count("") > len(spare):
            cause = f"needs {wired.count('')} more pins, but its connectors have {len(spare)} left"
            raise InputError(f"chip '{chip.name}' {cause}", where)
        # Jumpers stay where they are, so on a development board our first choice is the last.
        counted = frozenset(() if chip.pin_out else spare)
        spare.sort(key=lambda s: (s in package.configuration_pins, s in package.clock_pins))
        for wire, is_clock in own:
            if not wire.sites[number]:
                pads = [s for s in spare if s in package.clock_pins] if is_clock else []
                wire.sites[number] = (pads[-1:] or spare)[0]
                spare.remove(wire.sites[number])
        free, crossbar = (
            tuple(s or spare.pop(0) for s in sites) for sites in (chip.free, chip.crossbar)
        )
        if number in self.all_free:
            free = tuple(reversed(spare))  # ports take them from the end
        return chip._replace(free=free, crossbar=crossbar, counted=counted)
