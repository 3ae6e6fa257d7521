"""Boards in the manner of `litex-boards`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import ModuleType
from typing import Any

from formats.board.platforms.platform import Platform, Use

_LOADERS = {
    "IceStormProgrammer": "iceprog",
    "TinyProgProgrammer": "tinyprog -p",
    "IceSugarProgrammer": "icesprog",
    "EcpDapProgrammer": "ecpdap flash write",
    "UJProg": "ujprog",
}
_RESOURCES = {"user_led": "led", "user_btn": "button", "usr_btn": "button", "serial": "uart"}


def platform_in(module: ModuleType, name: str, settings: Mapping[str, str]) -> Platform:
    """`settings` choose a revision or a device, as they do in LiteX."""
    board = module.Platform(**settings)
    manager = board.constraint_manager
    connectors = {}
    for title, pins in manager.connector_manager.connector_table.items():
        members = pins.items() if isinstance(pins, dict) else enumerate(pins, 1)
        sites = {str(n).lower(): site for n, site in members if site not in (None, "-", "None")}
        connectors[title.lower()] = {n: _site(site, manager) for n, site in sites.items()}
    uses = [
        use
        for resource, number, *parts in manager.available
        for use in _uses(parts, resource, str(number), {}, manager)
    ]
    period = getattr(board, "default_clk_period", 0)
    oscillator, mhz = getattr(board, "default_clk_name", ""), period and round(1000 / period, 6)
    return Platform(name, board.device, connectors, uses, oscillator, mhz, _loader(board))


def _site(name: str, manager: Any) -> str:
    """A pin may be given as that of a connector, which the board may lack."""
    with suppress(LookupError, AssertionError, TypeError):
        return str(manager.connector_manager.resolve_identifiers([name])[0] or "")
    return ""


def _uses(
    parts: Sequence[Any], resource: str, member: str, above: Mapping[str, str], manager: Any
) -> Iterator[Use]:
    kinds = [(type(part).__name__, part) for part in parts]
    settings = dict(above)
    settings.update(("IO_TYPE", part.name) for kind, part in kinds if kind == "IOStandard")
    words = [word for kind, part in kinds if kind == "Misc" for word in str(part.misc).split()]
    settings |= dict(word.split("=", 1) for word in words if "=" in word)
    is_active_low = resource.endswith("_n") or any(kind == "Inverted" for kind, _ in kinds)
    plain = _RESOURCES.get(resource.removesuffix("_n"), resource)
    for kind, part in kinds:
        if kind == "Subsignal":
            yield from _uses(part.constraints, resource, part.name, settings, manager)
        for name in part.identifiers if kind == "Pins" else ():
            yield Use(plain, member, _site(name, manager), settings, is_active_low, ":" in name)


def _loader(board: Any) -> str:
    try:
        loader = board.create_programmer()
    except Exception:  # boards with no loader fail in many ways
        return ""
    kind = type(loader).__name__
    if kind == "OpenFPGALoader":
        return " ".join([*loader.cmd, "-f"])
    if kind == "DFUProg":
        choice = "" if loader.alt is None else f" -a {loader.alt}"
        return f"dfu-util -d {loader.vid}:{loader.pid}{choice} -D"
    return _LOADERS.get(kind, "")
