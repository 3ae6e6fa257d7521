"""iCE40 parts, from Project IceStorm's chip databases."""

import re
import textwrap
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from formats.families.packages import packages_of
from scripts.parts.entries import Entry, Fields, grouped, listed

SOURCE = "Project IceStorm; the sizes are those of Lattice's data sheets"
Place = tuple[int, ...]  # a tile's column and row, and a pad's number in it
_SMALL_BLOCKS = {"hfosc": 1, "lfosc": 1, "i2c": 2, "spi": 2}
_ULTRA_PLUS = _SMALL_BLOCKS | {"spram": 4, "rgb": 3, "ledda": 1, "i3c": 2, "filter": 2}


class _Device(NamedTuple):
    name: str
    flag: str
    die: str
    lc: int
    blocks: dict[str, int]


_DEVICES = (
    _Device("LP384", "lp384", "384", 384, {}),
    *(_Device(f"{own}1K", f"{own.lower()}1k", "1k", 1280, {"ram": 16}) for own in ("HX", "LP")),
    *(_Device(f"{own}4K", f"{own.lower()}4k", "8k", 3520, {"ram": 20}) for own in ("HX", "LP")),
    *(_Device(f"{own}8K", f"{own.lower()}8k", "8k", 7680, {"ram": 32}) for own in ("HX", "LP")),
    _Device("UP3K", "up3k", "5k", 2800, _ULTRA_PLUS | {"ram": 20, "dsp": 4}),
    _Device("UP5K", "up5k", "5k", 5280, _ULTRA_PLUS | {"ram": 30, "dsp": 8}),
    _Device("ICE5LP1K", "u1k", "u4k", 1100, _SMALL_BLOCKS | {"ram": 16, "dsp": 2}),
    _Device("ICE5LP2K", "u2k", "u4k", 2048, _SMALL_BLOCKS | {"ram": 20, "dsp": 4}),
    _Device("ICE5LP4K", "u4k", "u4k", 3520, _SMALL_BLOCKS | {"ram": 20, "dsp": 4}),
)
_SPEEDS = {"HX": "", "LP": "LP", "UP": "UP", "IC": "UP"}
# IceStorm does not say which pads load the chip. One package of each die shows them.
_SHOWN_BY = {"1k": "HX1K-TQ144", "8k": "HX8K-CT256", "5k": "UP5K-SG48", "u4k": "UP5K-SG48"}
_LOADING_OF_THE_QN32 = {"SPI_SO": ("12",), "SPI_SI": ("13",), "SPI_SCK": ("14",), "SPI_SS": ("15",)}


class _Die:
    def __init__(self, path: Path) -> None:
        sections = re.findall(
            r"(?m)^\.(pins|gbufpin|ieren|extra_cell)(.*)\n((?:.+\n)*)", path.read_text()
        )
        self.packages: dict[str, dict[str, Place]] = {}
        self.global_pads, self.controls = set[Place](), dict[Place, Place]()
        self.blocks: list[tuple[str, dict[str, list[str]]]] = []
        for kind, title, text in sections:
            rows = [line.split() for line in text.splitlines()]
            if kind == "pins":
                self.packages[title.strip()] = {row[0]: _place(row[1:]) for row in rows}
            elif kind == "gbufpin":
                self.global_pads = {_place(row) for row in rows}
            elif kind == "ieren":
                self.controls = {_place(row): _place(row[3:]) for row in rows}
            else:
                self.blocks.append((title.split()[-1], {row[0]: row[1:] for row in rows}))

    def blocks_of(self, *kinds: str) -> list[dict[str, list[str]]]:
        return [own for kind, own in self.blocks if kind in kinds]


def _place(words: list[str]) -> Place:
    return tuple(map(int, words[:3]))


@cache
def _die(folder: Path, name: str) -> _Die:
    return _Die(folder / f"chipdb-{name}.txt")


def _parts(folder: Path) -> Iterator[tuple[_Device, _Die, str, str]]:
    """Each device with its die, each of its packages, and nextpnr's arguments for the two."""
    for device in _DEVICES:
        die = _die(folder, device.die)
        for package in die.packages:
            if package.endswith(":4k") == (device.die == "8k" and "4" in device.name):
                yield device, die, package, f"--{device.flag} --package {package.split(':')[0]}"


def entries(folder: Path) -> Iterator[Entry]:
    for device, die, package, arguments in _parts(folder):
        name = f"{device.name}-{package.split(':')[0].upper()}"
        plls = [own for own in die.blocks_of("PLL") if package not in own.get("LOCKED", ())]
        sizes = {"lc": device.lc, "ff": device.lc, "tile": device.lc // 8, "warmboot": 1}
        order = name.replace("ICE", "iCE") if name.startswith("ICE") else f"iCE40{name}"
        part = {"order": order, "arguments": arguments, "speed": _SPEEDS[name[:2]]}
        pins = _pins(die, package, plls, device.die)
        yield Entry(name, part, pins, sizes | device.blocks | {"pll": len(plls)})


def _pins(die: _Die, package: str, plls: list[dict[str, list[str]]], size: str) -> Fields:
    site_at = {place: site for site, place in die.packages[package].items()}
    shown = packages_of("ice40")[_SHOWN_BY[size]] if size in _SHOWN_BY else None
    places = die.packages[shown.arguments.split()[-1] if shown else "qn32"]
    roles = shown.configuration if shown else _LOADING_OF_THE_QN32
    loading = {role: site_at.get(places[site]) for role, (site,) in roles.items()}
    banks = {places[site]: bank for site, bank in shown.bank_of.items()} if shown else {}
    needs = [
        (f"PLL{number}_{end}", pll[f"PLLOUT_{end}"])
        for number, pll in enumerate(plls)
        for end in "AB"
    ]
    needs += (("I3C", own["PACKAGE_PIN"]) for own in die.blocks_of("IO_I3C"))
    lamps = [
        (f"RGB{n}", own[f"RGB{n}"]) for own in die.blocks_of("RGBA_DRV", "RGB_DRV") for n in "012"
    ]
    functions = grouped((name, site_at.get(_place(words), "")) for name, words in needs + lamps)
    free = {p: site for p, site in site_at.items() if p not in (_place(own) for _, own in lamps)}
    pairs = {
        p: f"{s}/{free[*p[:2], 1]}" for p, s in free.items() if not p[2] and (*p[:2], 1) in free
    }
    inputs = (free[place] for place in pairs if not place[0] or size in ("5k", "u4k"))
    top = max(place[1] for place in die.controls)
    return {
        "clock_pins": listed(site for place, site in free.items() if place in die.global_pads),
        "pairs": " ".join(sorted(pairs.values())),
        "banks": grouped((banks.get(p, _edge(p, top)), site) for p, site in free.items()),
        "configuration": {role: site for role, site in loading.items() if site},
        "functions": functions | {"DIFFERENTIAL": listed(set(inputs) - {*loading.values()})},
    }


def _edge(place: Place, top: int) -> int:
    """The number of the bank on that side of the die."""
    return 0 if place[1] == top else 2 if not place[1] else 1 if place[0] else 3


def format_pad_sites(folder: Path) -> str:
    text = """\
# From Project IceStorm's database, by `make parts`. Each pin has the column, row and number of its
# pad, and then, where they differ, those of the bits that enable its input and its pull-up.
"""
    first_with: dict[str, str] = {}
    for _, die, package, arguments in _parts(folder):
        words = []
        for site, place in sorted(die.packages[package].items()):
            numbers = (
                n for own in dict.fromkeys([place, die.controls.get(place, place)]) for n in own
            )
            words.append(f"{site}:{','.join(map(str, numbers))}")
        first = first_with.setdefault(table := textwrap.fill(" ".join(words), 97), arguments)
        text += f'\n"{arguments}" = ' + (
            f'"""\n{table}"""\n' if first == arguments else f'"{first}"\n'
        )
    return text
