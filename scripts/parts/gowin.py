"""Gowin parts, from Project Apicula's database."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

from apycula import chipdb

from scripts.parts.entries import Entry, Fields, grouped, listed

SOURCE = "Project Apicula"
# The later revision of a die comes first, and gets the short names.
# GW5A is left out, since the database has only a copy of the GW2A's delays for it.
_DIES = ("GW1N-1", "GW1NZ-1", "GW1N-4", "GW1NS-4", "GW1N-9C", "GW1N-9", "GW2A-18C", "GW2A-18")
# nextpnr does not know the automotive grades, such as A4.
_ORDER = re.compile(r"(GW\w+)-([A-Z]V)(\d+C??)([A-Z]{2}\d+[A-Z]*?)(C\d/I\d|ES)")
_SPEEDS = {"C5/I4": "C5", "ES": "ES"}  # the grades that are slower than the family's own delays
_LOCKED = {"TMS", "TCK", "TDI", "TDO", "RECONFIG_N"}  # a design there would lock the loader out
_SPECIAL = re.compile(r"MODE\d|DONE|READY")
_SURE_PLLS = 2  # a die may have four, but Apicula does not say which packages power them all
_LOADING = ("MCLK", "MCS_N", "MO", "MI")


def entries() -> Iterator[Entry]:
    taken = set[str]()
    for die in _DIES:
        database = chipdb.load_chipdb(resources.files("apycula") / f"{die}.msgpack.xz")
        sizes = _sizes(database)
        for order, (package, device, _) in database.packages.items():
            if order in taken or not (words := _ORDER.fullmatch(order)):
                continue
            series, supply, size, code, grade = words.groups()
            if grade not in database.timing:
                continue
            is_usual = supply == "LV" and grade == ("C8/I7" if die.startswith("GW2A") else "C6/I5")
            part = {"order": order, "arguments": f"--device {order} --vopt family={die}"}
            part["speed"] = _SPEEDS.get(grade, "")
            pads = database.pinout[device][package]
            pins = _pins(pads, database.pin_bank)
            if (series, size) == ("GW1NR", "9") and "P" in code[2:]:
                pins = _with_a_bank_for_psram(pins)
            plls = min(sizes["pll"], _SURE_PLLS)
            taken.add(order)
            yield Entry(
                f"{series}-{size}-{code}" if is_usual else order, part, pins, sizes | {"pll": plls}
            )


def _sizes(database: Any) -> dict[str, int]:
    tiles = (
        database[row, column] for row in range(database.rows) for column in range(database.cols)
    )
    bels = Counter(re.sub(r"\d+$", "", bel) for tile in tiles for bel in tile.bels)
    names = {"lc": "LUT", "ff": "DFF", "carry": "ALU", "lutram": "RAM", "ram": "BSRAM"}
    names |= {"dsp": "MULT18X", "pll": "RPLLA", "oscillator": "OSC", "clkdiv": "CLKDIV_HCLK0_SECT"}
    return {resource: bels[bel] for resource, bel in names.items()} | {"tile": bels["LUT"] // 8}


def _pins(pads: Mapping[str, tuple[str, Sequence[str]]], bank_of: Mapping[str, int]) -> Fields:
    roles = {site: own for site, (_, own) in pads.items() if _LOCKED.isdisjoint(own)}
    special = [site for site, own in roles.items() if any(map(_SPECIAL.fullmatch, own))]
    free = [site for site in roles if site not in special]
    return {
        "clock_pins": listed(s for s in free if any(r.startswith("GCLKT") for r in roles[s])),
        "banks": grouped((bank_of[pads[site][0]], site) for site in free),
        "configuration": grouped((r, site) for site in free for r in roles[site] if r in _LOADING),
        "functions": grouped(("MODE", site) for site in special),
    }


def _with_a_bank_for_psram(pins: Fields) -> Fields:
    """Bank 3 shares the 1.8 V of the memory in the package."""
    banks = dict(pins["banks"])
    functions = pins["functions"] | {"BANK_3": banks.pop("3", "")}
    settings = {"BANK_3": {"IO_TYPE": "LVCMOS18"}}
    return pins | {"banks": banks, "functions": functions, "settings": settings}
