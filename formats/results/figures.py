"""How a board's figures are worded and summed, wherever they are shown."""

from collections.abc import Sequence

from formats.results.fields import DeviceFields, StartUpFields

_TITLES = {"clb": "CLBs", "io": "pins"}


def price(cost: float) -> str:
    return f"{cost:.2f}" if round(cost, 2) == round(cost, 9) else f"{cost:.9g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def resource_title(resource: str) -> str:
    return _TITLES.get(resource, resource)


def shown_resources(devices: Sequence[DeviceFields]) -> list[str]:
    """Logic, pins, and whatever else is in use. Tiles count if they are fuller than logic."""
    names = list(devices[0]["used"]) if devices else []
    shown = [r for r in names if r in (names[0], "io") or any(d["used"][r] for d in devices)]
    return [
        r for r in shown if r != "tile" or any(_share(d, r) > _share(d, names[0]) for d in devices)
    ]


def _share(device: DeviceFields, resource: str) -> float:
    return device["used"][resource] / max(device["capacity"][resource], 1)


def spare_pins(device: DeviceFields) -> int:
    return int(device["capacity"]["io"] - device["used"]["io"])


def fewest_spare_pins(devices: Sequence[DeviceFields]) -> int:
    return min(map(spare_pins, devices), default=0)


def start_up_in_words(start_up: StartUpFields) -> str:
    """What holds the clocks, or "" if nothing does or need do."""
    holder = {"board": "gates on the board", "chips": "the chips"}.get(start_up["held_by"])
    if holder is None:
        return ""
    edges = start_up.get("swallowed_edges")
    loss = "" if edges is None else f", and then swallow up to {counted(edges, 'edge')}"
    return f"{holder} hold the clocks until every chip is configured{loss}"
