"""The development boards that a board file can name.

Their pin-outs are read from `amaranth-boards`, and from `litex-boards` where that lacks connectors.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from formats.errors import InputError, unknown_name
from formats.families.table import ALL_FAMILIES
from formats.model.pin_out import BUTTON, LED, OSCILLATOR, UART, PinOut


class KnownBoard(NamedTuple):
    name: str
    family: str
    part: str
    platform: str  # MODULE.CLASS in amaranth-boards
    loader: str
    printed: Mapping[str, str] = {}  # for a connector there, the name that the board has on it
    litex_module: str = ""
    shared: str = ""  # matches the labels of connector pins that another part of the board has too


_KNOWN = (
    KnownBoard(
        "iCEBreaker",
        "ice40",
        "UP5K-SG48",
        "icebreaker.ICEBreakerPlatform",
        "iceprog",
        {"pmod0": "pmod1a", "pmod1": "pmod1b"},
    ),
    KnownBoard(
        "iCEstick", "ice40", "HX1K-TQ144", "icestick.ICEStickPlatform", "iceprog", {"pmod0": "j2"}
    ),
    *(
        KnownBoard(
            f"ULX3S-{size}",
            "ecp5",
            f"LFE5U-{size}-BG381",
            f"ulx3s.ULX3S_{size}_Platform",
            "openFPGALoader -f -b ulx3s",
            {"gpio0": "gpio"},
            shared=r"gpio\.1[1-7][+-]",  # with the ESP32 up to 13, and from 14 with the ADC
        )
        for size in ("12F", "25F", "45F", "85F")
    ),
    KnownBoard(
        "Tang Nano 9K",
        "gowin",
        "GW1NR-9-QN88P",
        "tang_nano_9k.TangNano9kPlatform",
        "openFPGALoader -f -b tangnano9k",
        litex_module="sipeed_tang_nano_9k",
    ),
)
_RANGE = ".."


def known_board(name: str, where: str) -> KnownBoard:
    """The board of that name, whatever its letter case, spaces and dashes."""
    for board in _KNOWN:
        if _squeezed(board.name) == _squeezed(name):
            return board
    raise unknown_name("board", name, (board.name for board in _KNOWN), where)


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


def pin_out_of(name: str, where: str) -> PinOut:
    try:
        return _pin_out(known_board(name, where).name)
    except ImportError as error:
        cause = f"the pin-out of a board needs {error.name}; run pip install 'fpgasplit[boards]'"
        raise InputError(cause, where) from None


@cache
def _pin_out(name: str) -> PinOut:
    board = known_board(name, "")
    module, _, title = board.platform.partition(".")
    platform = getattr(import_module(f"amaranth_boards.{module}"), title)
    groups: dict[str, dict[str, str]] = {}
    active_low, settings, mhz = set(), {}, 0.0
    for group, member, pins, resource in _parts_of(platform):
        (site,) = pins.names
        groups.setdefault(group, {})[member] = site
        settings[site] = _settings_of(resource.attrs, board.family)
        if pins.invert:
            active_low.add(site)
        if group == OSCILLATOR:
            mhz = resource.clock.frequency / 1e6
    groups |= sorted(_connectors_of(platform, board))
    labels = ((f"{group}.{n}", site) for group, own in groups.items() for n, site in own.items())
    shared = frozenset(site for label, site in labels if re.fullmatch(board.shared, label))
    return PinOut(board.name, groups, mhz, board.loader, frozenset(active_low), settings, shared)


def _parts_of(platform: Any) -> Iterator[tuple[str, str, Any, Any]]:
    """The group, the member, the pin and the resource of each part that a port can go to."""
    for resource in platform.resources:
        if resource.name == platform.default_clk:
            yield OSCILLATOR, "", resource.ios[0], resource
        elif resource.name in (LED, BUTTON):
            yield resource.name, str(resource.number), resource.ios[0], resource
        elif resource.name == UART:
            for signal in (signal for signal in resource.ios if signal.name in ("rx", "tx")):
                yield UART, signal.name, signal.ios[0], resource


def _settings_of(attributes: Mapping[str, object], family: str) -> dict[str, str]:
    """A part's pulls and drive, in the words of the family's pin files.

    Its IO standard is left to the package, which knows the banks that are not at 3.3 V.
    """
    form = ALL_FAMILIES[family].pin_format()
    assert form is not None
    known = set(form.attributes) - {"IO_TYPE"}
    settings = {key: str(value) for key, value in attributes.items() if key in known}
    return settings | dict(form.pull_up if attributes.get("PULLUP") else {})


def _connectors_of(platform: Any, board: KnownBoard) -> Iterator[tuple[str, dict[str, str]]]:
    for connector in platform.connectors:
        name = f"{connector.name}{connector.number}"
        yield board.printed.get(name, name), dict(connector.mapping)
    if board.litex_module:
        litex = import_module(f"litex_boards.platforms.{board.litex_module}").Platform()
        for name, sites in litex.constraint_manager.connector_manager.connector_table.items():
            numbered = enumerate(sites, 1)
            yield name.lower(), {str(n): site for n, site in numbered if site not in (None, "-")}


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
