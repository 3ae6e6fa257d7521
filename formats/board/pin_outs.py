"""The development boards that a board file can name, and the labels of their pins."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from formats.board.platforms.finding import (
    all_platforms,
    platform_in_file,
    platform_named,
    squeezed,
)
from formats.board.platforms.platform import Platform, Use
from formats.errors import InputError, unknown_name
from formats.families.packages import packages_of
from formats.families.table import ALL_FAMILIES
from formats.model.package import Package
from formats.model.pin_out import BUTTON, LED, OSCILLATOR, UART, USUAL_VOLTS, PinOut


class _Printed(NamedTuple):
    """A board whose connectors go by the names that are printed on it. `make` writes its flash."""

    name: str
    platform: str
    loader: str
    connectors: Mapping[str, str] = {}  # for each of the package's names, that on the board
    connectors_of: str = ""  # another platform, if its own has none
    shared: str = ""  # matches the labels that a run of pins leaves out


_PRINTED = (
    _Printed("iCEBreaker", "icebreaker", "iceprog", {"pmod0": "pmod1a", "pmod1": "pmod1b"}),
    _Printed("iCEstick", "icestick", "iceprog", {"pmod0": "j2"}),
    *(
        _Printed(
            *(f"ULX3S-{size}", f"ULX3S_{size}", "openFPGALoader -f -b ulx3s", {"gpio0": "gpio"}),
            shared=r"gpio\.1[1-7][+-]",  # with the ESP32 up to 13, and from 14 with the ADC
        )
        for size in ("12F", "25F", "45F", "85F")
    ),
    _Printed(
        *("Tang Nano 9K", "tang_nano_9k", "openFPGALoader -f -b tangnano9k"),
        connectors_of="sipeed_tang_nano_9k",
    ),
)
_RANGE = ".."
_SLOWEST_MHZ = 1  # an oscillator that is said to be slower is a slip in its description
_OTHER_NAMES = re.compile(r"(?i)gpio|pmod|header|^ext|^io$|^j\d")  # for a connector's own pins
_STANDARD = re.compile(r"(?:LVCMOS|LVTTL|SSTL|HSUL|HSTL)(\d)(\d+)(D?)")


def pin_out_of(name: str, where: str) -> PinOut:
    """The board of that name, whatever its letter case, spaces and dashes, or of that file."""
    try:
        if name.endswith(".py"):
            return _pin_out(platform_in_file(file_of(name, where)))
        if found := _named(name):
            return found
        names = [listed.name for _, listed in all_pin_outs()]
    except ImportError as error:
        cause = f"the pin-out of a board needs {error.name}; run pip install 'fpgasplit[boards]'"
        raise InputError(cause, where) from None
    except InputError as error:
        raise InputError(str(error), where) from None
    raise unknown_name("board", name, names, where)


def file_of(name: str, where: str) -> Path:
    """A user's own description of a board is found from the board file that names it."""
    return Path(where.rpartition(":")[0]).parent / name


def all_pin_outs() -> Iterator[tuple[str, PinOut]]:
    """Every board that can be named, with the module that describes it."""
    yield from ((own.platform.lower(), pin_out_of(own.name, "")) for own in _PRINTED)
    seen = {squeezed(own.platform) for own in _PRINTED}
    for _, module, platform in all_platforms():
        if squeezed(platform.name) not in seen:
            seen.add(squeezed(platform.name))
            yield module, _pin_out(platform)


@cache
def _named(name: str) -> PinOut | None:
    printed = next((own for own in _PRINTED if squeezed(own.name) == squeezed(name)), None)
    if printed is None:
        return (platform := platform_named(name)) and _pin_out(platform)
    own = platform_named(printed.platform, needs_connectors=False)
    other = platform_named(printed.connectors_of) if printed.connectors_of else own
    assert own is not None and other is not None
    connectors = {printed.connectors.get(n, n): pins for n, pins in other.connectors.items()}
    plain = _pin_out(own._replace(name=printed.name, loader=printed.loader, connectors=connectors))
    shared = (site for site, label in plain.label_of.items() if re.fullmatch(printed.shared, label))
    return replace(plain, shared=frozenset(shared))


def _pin_out(platform: Platform) -> PinOut:
    if platform.part is None:
        raise InputError(
            f"the {platform.name} has a {platform.device}, which is not a supported part"
        )
    if not any(platform.connectors.values()):
        raise InputError(f"the pin-out of the {platform.name} has no connector for a jumper")
    family, part = platform.part
    package = packages_of(family)[part]
    uses = [use for use in platform.uses if use.site in package.signal_pins]
    uses = [use for use in uses if not (use.is_on_a_connector or _OTHER_NAMES.search(use.resource))]
    volts = _volts_of_sites(uses, package)
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    settings = {site: plain_standard(own, family) for site, own in volts.items()}
    labelled = list(_labelled(platform, uses))
    for group, member, use in labelled:
        groups[group][member] = use.site
        settings[use.site] = settings.get(use.site, {}) | _settings_of(
            use, family, use.site in volts
        )
    for name, pins in sorted(platform.connectors.items()):
        own = {pin.lower(): site for pin, site in pins.items() if site in package.signal_pins}
        groups |= {f"{name}_pins" if name in (LED, BUTTON, UART) else name: own} if own else {}
    return PinOut(
        *(platform.name, family, part, dict(groups)),
        mhz=platform.mhz if OSCILLATOR in groups else 0.0,
        loader=platform.loader,
        active_low=frozenset(use.site for _, _, use in labelled if use.is_active_low),
        settings=settings,
        shared=frozenset(use.site for use in uses),
        volts=volts,
    )


def _labelled(platform: Platform, uses: Sequence[Use]) -> Iterator[tuple[str, str, Use]]:
    """The group and the member of each pin that a port can go to. The first of a name counts."""
    found: dict[tuple[str, str], Use] = {}
    for use in uses:
        if use.resource == platform.oscillator and platform.mhz >= _SLOWEST_MHZ:
            found.setdefault((OSCILLATOR, ""), use)
        elif use.resource in (LED, BUTTON) or (use.resource == UART and use.member in ("rx", "tx")):
            found.setdefault((use.resource, use.member), use)
    return ((*label, use) for label, use in found.items())


def _volts_of_sites(uses: Sequence[Use], package: Package) -> dict[str, float]:
    """Those that are not at 3.3 V. A bank is at the voltage that most of its known pins have."""
    votes: dict[str | None, Counter[float]] = defaultdict(Counter)
    for use in uses:
        if standard := _STANDARD.match(use.settings.get("IO_TYPE", "")):
            votes[package.bank_of.get(use.site)][float(f"{standard[1]}.{standard[2]}")] += 1
    banks = ((bank, own.most_common(1)[0][0]) for bank, own in votes.items() if bank)
    return {site: own for bank, own in banks if own != USUAL_VOLTS for site in package.banks[bank]}


def plain_standard(volts: float, family: str) -> dict[str, str]:
    """The plain standard of a bank's voltage. An iCE40's pin file names none."""
    return {} if family == "ice40" else {"IO_TYPE": f"LVCMOS{volts * 10:g}".replace("13.5", "12")}


def _settings_of(use: Use, family: str, is_unusual: bool) -> dict[str, str]:
    """A part's pulls and drive, in the words of the family's pin files, and any odd standard."""
    form = ALL_FAMILIES[family].pin_format()
    assert form is not None
    is_unusual |= use.settings.get("IO_TYPE", "").startswith("LVDS")
    known = set(form.attributes) - (set() if is_unusual else {"IO_TYPE"})
    settings = {key: value for key, value in use.settings.items() if key in known}
    return settings | dict(form.pull_up if use.settings.get("PULLUP", "0") != "0" else {})


def sites_named(pin_out: PinOut, name: str, where: str) -> list[str] | None:
    """The package pins of `j1`, `j1.3` or `j1.3..6`. None if the name is not of that kind."""
    group, dot, rest = name.lower().replace(" ", "").partition(".")
    if group not in pin_out.groups:
        if dot:
            raise unknown_name(f"part of the {pin_out.name},", group, pin_out.groups, where)
        return None
    members = list(pin_out.groups[group])
    if dot:
        first, _, last = rest.partition(_RANGE)
        for end in (end for end in (first, last or first) if end not in members):
            raise unknown_name(f"pin of {group},", end, members, where)
        start, stop = members.index(first), members.index(last or first)
        members = members[start : stop + 1] or members[stop : start + 1][::-1]
    return [pin_out.groups[group][member] for member in members]
