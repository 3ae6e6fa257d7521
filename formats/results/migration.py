"""Brings what an earlier release stored up to date, as it is opened.

No other code knows that there were other formats. What an earlier board cannot be held to is a
`Promises` of its report.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

# The first format did not store the delays of each speed, and these have been measured anew since.
_DELAYS_OF_FORMAT_1 = {
    "ice40": {"": (1.2, 0.2, 2.8, 0.6, 0.4, 2.5, 5.5, 1)},
    "ecp5": {"": (0.9, 0.15, 5.8, 0.5, 0.3, 3, 5.5, 1)},
}


class Promises(NamedTuple):
    """What the release that wrote a folder has promised of it."""

    # Its report plans the clocks and counts every resource, and its pins keep a package's rules.
    plans_the_board: bool = True
    # Its board notices a reload, steadies its outputs, and guards the pins that load a chip.
    guards_the_board: bool = True
    records_steps: bool = True
    # Its report judges the clocks by today's rules and chips, and words their hazards so.
    judges_clocks: bool = True


def upgraded_report(stored: dict[str, Any]) -> tuple[dict[str, Any], Promises]:
    """The fields of a report with all that today's have, and what its release has promised."""
    is_current = stored["format"] > 1
    entry = stored["library"]
    library = {
        "uses_configuration_pins": True,
        "stated_delays": list(entry.get("delays", ())),
        "speeds": {} if is_current else _DELAYS_OF_FORMAT_1.get(entry.get("family"), {}),
        **entry,
    }
    promises = Promises("start_up" in stored, is_current, is_current, is_current)
    return stored | {"library": library}, promises


def upgraded_demands(stored: dict[str, Any]) -> dict[str, Any]:
    return {"false_paths": [], "path_rules": [], **stored}


def upgraded_nets(stored: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A placement's nets. The first release did not say which of them are ports."""
    if any("ports" in net for net in stored):
        return stored
    return [net | {"ports": [net["name"]]} if _meets_the_outside(net) else net for net in stored]


def _meets_the_outside(net: dict[str, Any]) -> bool:
    return bool(net["kind"] == "input" or (len(net["pins"]) == 1 and net["kind"] != "link"))


def is_key_of_made_net(key: str) -> bool:
    """The first release showed that synthesis made a net only by a digest as its key."""
    return key.startswith(" ")


def upgraded_steps(
    stored: dict[str, Any], by_step: Callable[[Iterable[str]], dict[str, list[str]]]
) -> dict[str, Any]:
    """A record of steps. The first format has only a manifest of its files, with no digests."""
    if "steps" in stored:
        return stored
    steps, earlier = [], dict[str, str]()
    for step, names in by_step(stored["files"]).items():
        steps.append({"step": step, "in": earlier, "out": dict.fromkeys(names, "")})
        earlier = dict.fromkeys(names, "")
    return {"folder": None, "steps": steps}
