"""Device libraries: the shipped ones, and users' TOML and CSV files."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from formats import families
from formats.errors import InputError, unknown_name
from formats.families.packages import catalogue_of, packages_of
from formats.families.table import ALL_FAMILIES
from formats.families.xc3000.description import XC3000
from formats.model.family import Family
from formats.model.library import IO, TILE, DeviceType, Library
from formats.model.timing_graph import Delays
from formats.text import kind_of, read_text, stem_of
from formats.toml_tables import Table, check_format, read_toml, whole_number

FORMAT = 1
SHIPPED = {name: Path(families.__file__).parent / name / "parts.toml" for name in ALL_FAMILIES}
_RESOURCES = tuple(dict.fromkeys(r for family in ALL_FAMILIES.values() for r in family.resources))
_FIELDS = ("type", *_RESOURCES, IO, "cost", "stock", "based_on")
_OF_LIBRARY = ("format", "family")
_SYNONYMS = {
    "name": "type", "device": "type", "part": "type", "clbs": "clb", "iob": "io", "iobs": "io",
    "ios": "io", "pins": "io", "price": "cost", "luts": "lut", "lcs": "lc", "ffs": "ff",
    "bram": "ram", "based on": "based_on",
}  # fmt: skip
_REMARKS = r"(remark|note|comment|description|info|link|url|source|supplier|vendor)s?"
_SCALED = r"(?i).*[(\[]\W*([km]\W*(eur|usd|luts?|l[ce]s?|ffs?)?|.*(thousand|million|000).*)[)\]]"
_CURRENCY = r"(?:[$€£¥₹]|USD|EUR|GBP|JPY|CHF)"

Row = tuple[str, Mapping[str, Any]]  # where it stands, and its fields


def library_path(name_or_path: str) -> Path:
    path = SHIPPED.get(name_or_path.lower(), Path(name_or_path))
    if not path.suffix and not path.is_file():
        raise unknown_name("library", name_or_path, sorted(SHIPPED))
    return path


def load_library(name_or_path: str) -> Library:
    path = library_path(name_or_path)
    if kind_of(path) == ".toml":
        name = path.parent.name if path in SHIPPED.values() else stem_of(path)
        return _from_document(name, read_toml(path, "library"))
    if kind_of(path) in (".csv", ".tsv", ".txt"):
        return _read_csv(path)
    raise InputError("a library file must end in .toml or .csv", path)


def library_fields(library: Library) -> dict[str, Any]:
    """What `library_from_fields` reads: the fields of a TOML library."""
    devices = [
        {"type": d.name, **d.capacity, "cost": d.cost}
        | ({} if d.stock is None else {"stock": d.stock})
        | ({} if d.part in ("", d.name) else {"based_on": d.part})
        for d in library.types
    ]
    delays = library.delays._asdict()
    return {"format": FORMAT, "family": library.family.name, "delays": delays, "device": devices}


def library_from_fields(name: str, fields: Mapping[str, Any], where: str) -> Library:
    return _from_document(name, Table(fields, where))


def parse_delays(given: Iterable[tuple[str, object]], where: str) -> dict[str, float]:
    delays = {}
    for name, value in given:
        if name not in Delays._fields:
            raise unknown_name("delay", name, Delays._fields, where)
        try:
            delays[name] = float(str(value).lower().removesuffix("ns").replace(",", "."))
        except ValueError:
            delays[name] = math.nan
        if not 0 <= delays[name] <= 1e6:
            raise InputError(f"delay {name} must be nanoseconds from 0 up, not '{value}'", where)
    return delays


def _from_document(name: str, document: Table) -> Library:
    where = document.where
    document.check_format("library", FORMAT)
    document.allow(*_OF_LIBRARY, "delays", "device", "devices")
    rows: list[Row] = [
        (d.where, dict(zip(_field_names(d.fields, d.where), d.fields.values(), strict=True)))
        for d in document.tables("device") + document.tables("devices")
    ]
    delays = parse_delays(Table(document.fields.get("delays", {}), where).fields.items(), where)
    return replace(_build(name, document.fields.get("family"), rows, where), own_delays=delays)


def _read_csv(path: Path) -> Library:
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(f"{path}:{reader.line_num}", [c.strip() for c in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}", f"{path}:{reader.line_num}") from None
        lines = [(at, cells) for at, cells in lines if any(cells) and not cells[0].startswith("#")]
        for index, (at, cells) in enumerate(lines):
            # Anything above the header is a title.
            if sum(_canonical(cell) in _FIELDS for cell in cells) >= 2:
                return _from_table(path, (at, cells), lines[index + 1 :], delimiter)
    raise InputError("no header row with the columns type, clb, io, cost", path)


def _from_table(
    path: Path, header: tuple[str, list[str]], lines: list[tuple[str, list[str]]], delimiter: str
) -> Library:
    titles = header[1]
    remarks = [c for c, title in enumerate(titles) if _holds_remarks(title, c, lines)]
    columns = [c for c, title in enumerate(titles) if title and c not in remarks]
    names = _field_names([titles[column] for column in columns], header[0], _OF_LIBRARY)
    rows: list[Row] = []
    named_families = set()
    for where, cells in lines:
        spare = {c: cell for c, cell in enumerate(cells) if cell and c not in columns}
        for column, cell in spare.items():
            is_remark = min(column, len(titles) - 1) in remarks
            # The end of a number that its own comma has cut in two can land among the remarks.
            is_cut_off = (
                delimiter == "," and column - 1 in columns and re.fullmatch(r"[\d.]+", cell)
            )
            if is_cut_off or not is_remark:
                cause = f"more values than columns; quote one that holds '{delimiter}'"
                raise InputError(cause, where)
        row = {n: cells[c] for n, c in zip(names, columns, strict=True) if any(cells[c : c + 1])}
        check_format(row.pop("format", FORMAT), "library", FORMAT, where)
        named_families |= {row.pop("family").lower()} if "family" in row else set()
        if len(named_families) > 1:
            raise InputError("a library holds one family", where)
        rows.append((where, row))
    _refuse_thousands_points(rows, delimiter == ",")
    return _build(stem_of(path), next(iter(named_families), None), rows, str(path))


def _holds_remarks(title: str, column: int, lines: list[tuple[str, list[str]]]) -> bool:
    """Whether a column is titled as remarks, or holds only words and is no misspelt field."""
    name, fields = _canonical(title), (*_FIELDS, *_OF_LIBRARY, *_SYNONYMS)
    if re.fullmatch(_REMARKS, name):
        return True
    cells = [cell for _, row in lines for cell in row[column : column + 1] if cell]
    is_prose = bool(cells) and all(re.match(r"[^\W\d]", cell) for cell in cells)
    return is_prose and not get_close_matches(name, fields, cutoff=0.75)


def _refuse_thousands_points(rows: list[Row], has_commas: bool) -> None:
    """Refuse a cost such as 4.830, unless the file shows that its points are decimal ones."""
    costs = [(where, re.sub(r"[^\d.,]", "", row["cost"])) for where, row in rows if "cost" in row]
    doubtful = [(at, cost) for at, cost in costs if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cost)]
    others = [cost for at, cost in costs if (at, cost) not in doubtful]
    has_decimal_point = any(re.search(r"\.\d+$", cost) for cost in others)
    has_decimal_comma = any(re.search(r",\d+$", cost) for cost in others)
    is_rounded_alike = has_commas and not others
    if doubtful and (has_decimal_comma or not (has_decimal_point or is_rounded_alike)):
        where, cost = doubtful[0]
        raise InputError(
            f"cost '{cost}' is ambiguous; write {cost.replace('.', '')} or {cost}0", where
        )


def _canonical(title: str) -> str:
    word = re.sub(r"\s*[(\[].*[)\]]$", "", title.strip().lower())  # "Cost (EUR)"
    return _SYNONYMS.get(word, word)


def _field_names(titles: Iterable[str], where: str, extra: tuple[str, ...] = ()) -> list[str]:
    valid = (*_FIELDS, *extra)
    names: list[str] = []
    for title in titles:
        name = _canonical(title)
        if name not in valid:
            raise unknown_name("field", title, valid, where)
        if re.fullmatch(_SCALED, title.strip()):
            raise InputError(f"'{title}' is scaled; give its numbers in full", where)
        if name in names:
            raise InputError(f"'{name}' is given twice", where)
        names.append(name)
    return names


@cache
def shipped_part(family: str, part: str) -> DeviceType:
    """A part that the short list lacks costs as much as the listed one that is nearest in size."""
    listed = load_library(family)
    if known := listed.find(part):
        return known
    sizes, logic = catalogue_of(family)[part][0], listed.resources[0]
    nearest = min(
        listed.types, key=lambda own: (abs(own.capacity[logic] - sizes[logic]), -own.cost)
    )
    return _device({"type": part, **sizes, "cost": nearest.cost}, listed.family, part, False)


def with_parts(library: Library, names: Iterable[str]) -> Library:
    """The library, with each of the family's other parts that is named."""
    family = library.family.name
    lacking = dict.fromkeys(
        name.strip().upper() for name in names if not library.find(name.strip())
    )
    added = (shipped_part(family, name) for name in lacking if name in catalogue_of(family))
    return replace(library, types=(*library.types, *added))


def _build(name: str, family_name: object, rows: list[Row], where: str) -> Library:
    if not rows:
        raise InputError("the library lists no device", where)
    part = _part_name(rows[0][1])
    of_primitives = (f.name for f in ALL_FAMILIES.values() if not f.counts_every_pad)
    implied = (name for name in of_primitives if part in packages_of(name))
    family_name = str(family_name or next(implied, XC3000.name)).strip().lower()
    if family_name not in ALL_FAMILIES:
        raise unknown_name("family", family_name, ALL_FAMILIES, where)
    family, types = ALL_FAMILIES[family_name], dict[str, DeviceType]()
    for place, row in rows:
        device = _device(row, family, place, inherits=Path(where) not in SHIPPED.values())
        if types.setdefault(device.name.lower(), device) is not device:
            raise InputError(f"device type '{device.name}' is listed twice", place)
    return Library(name, family, tuple(types.values()))


def _part_name(row: Mapping[str, Any]) -> str:
    return str(row.get("based_on") or row.get("type", "")).strip().upper()


def _inherited(
    base: DeviceType, row: Mapping[str, Any], family: Family, where: str
) -> Mapping[str, int]:
    """A shipped part's sizes. A row that gives it more logic gives it the tiles for that too."""
    logic = family.resources[0]
    if TILE not in base.capacity or not str(row.get(logic, "")).strip():
        return base.capacity
    growth = max(whole_number(row[logic], logic, where, 1) / base.capacity[logic], 1)
    return {**base.capacity, TILE: round(base.capacity[TILE] * growth)}


def _device(row: Mapping[str, Any], family: Family, where: str, inherits: bool) -> DeviceType:
    """What a row leaves out is as in the shipped part that it names."""
    resources, packages, part = (*family.resources, IO), packages_of(family.name), _part_name(row)
    for resource in (r for r in _RESOURCES if r in row and r not in resources):
        cause = f"family {family.name} has no {resource}, only {', '.join(resources)}"
        raise InputError(f"{cause}; is `family` right?", where)
    if part in ("TOTAL", "SUM", "TOTALS"):
        raise InputError(
            f"'{row['type']}' looks like a sum, and not a device; remove the row", where
        )
    if not " ".join(str(row.get("type", "")).split()).isprintable():
        raise InputError("the type's name holds a control character", where)
    if "based_on" in row and part not in packages:
        raise unknown_name(f"{family.name} part", part, packages, where)
    if part in packages and inherits:
        row = {**_inherited(shipped_part(family.name, part), row, family, where), **row}
    for field in ("type", resources[0], IO, "cost"):
        if not str(row.get(field, "")).strip():
            raise InputError(f"the device has no {field}", where)
    unstated = dict.fromkeys(("ff", "carry", TILE), row[resources[0]])
    capacity = {
        r: whole_number(row.get(r, unstated.get(r, 0)), r, where, int(r in (resources[0], IO)))
        for r in resources
    }
    package = packages.get(part)
    if package and capacity[IO] > len(package.pins):
        if not family.counts_every_pad or "based_on" in row:
            raise InputError(f"io is {capacity[IO]}, but {part} has {len(package.pins)}", where)
        package = None  # the user's part only shares its name
    device = DeviceType(
        " ".join(str(row["type"]).split()),
        _cost(row["cost"], where),
        capacity,
        whole_number(row["stock"], "stock", where, 0) if "stock" in row else None,
    )
    if package is None:
        return device
    free_pins = (
        None if family.counts_every_pad else len(package.pins) - len(package.configuration_pins)
    )
    return replace(device, part=part, speed=package.speed, free_pins=free_pins)


def _cost(value: object, where: str) -> float:
    text = re.sub(rf"^{_CURRENCY}|{_CURRENCY}$|[\s']", "", str(value).strip())
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        choices = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(f"cost '{value}' is ambiguous; write {choices}", where)
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.index), "")
    try:
        cost = float(text.replace(",", "."))
    except ValueError:
        cost = math.nan
    if not 0 < cost < 1e12:
        raise InputError(f"cost must be a number above 0, not '{value}'", where)
    return cost


def delays_of(settings: tuple[str, ...]) -> dict[str, float]:
    """The delays that `--delay` sets, from words such as `wire=5`."""
    pairs = (text.partition("=") for text in settings)
    return parse_delays(((name.strip().lower(), value) for name, _, value in pairs), "--delay")
