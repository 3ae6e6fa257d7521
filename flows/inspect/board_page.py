"""`report.html`: the board on one page that needs no network."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

from flows.inspect.contents import OUTSIDE, BoardPin, Contents, natural
from formats.errors import abridged
from formats.pages.drawing import draw
from formats.pages.render import render
from formats.results.fields import ClockFields, ReportFields
from formats.results.figures import fewest_spare_pins, shown_resources, start_up_in_words
from formats.results.placement import Placement
from formats.results.warnings import said_once

PAGE = "report.html"
_COLOURS = 10  # as in the style sheet
_LARGEST_GROUP = 0.3  # of the design; a larger instance is shown by its parts


def board_page(report: ReportFields, placement: Placement, folder: Path) -> str:
    contents, devices = Contents.of(report["top"], placement, folder), report["devices"]
    links = sorted(contents.wires.items(), key=lambda link: (-link[1], *map(natural, link[0])))
    instances = _grouped(contents)
    largest = sum(instances.values(), Counter[str]()).most_common(_COLOURS)
    return render(
        PAGE,
        report=report,
        warnings=said_once(report["hazards"]),
        resources=shown_resources(devices),
        spare_pins=fewest_spare_pins(devices),
        types=Counter(device["type"] for device in devices).most_common(),
        start_up=start_up_in_words(report["start_up"]),
        drawing=draw([device["name"] for device in devices], contents.wires),
        links=links,
        outside=Counter(pin.device for pin in contents.pins if OUTSIDE in pin.others),
        instances=instances,
        colours={name: n for n, name in enumerate(sorted(dict(largest), key=natural))},
        copies=_copies(contents),
        clocks=[
            {**clock, **_legs(clock)} for clock in report["timing"]["clocks"] if clock["paths"]
        ],
        data={
            "rows": "pins and slots" if contents.turns else "pins",
            "links": [[*pair, count] for pair, count in links],
            "pins": [
                [p.device, p.site, _carried(p), p.direction, p.net.scope, abridged(p.others, 8)]
                for p in contents.pins + contents.turns
            ],
        },
    )


def _carried(pin: BoardPin) -> str:
    return pin.port if pin.slot is None else f"{pin.net.name}, in slot {pin.slot} of {pin.port}"


def _grouped(contents: Contents) -> dict[str, Counter[str]]:
    """For each device, the nets of each instance, at a depth that tells something."""
    whole = sum(contents.instances.values(), Counter[str]())
    below: Counter[str] = Counter()
    for name, count in whole.items():
        below.update(dict.fromkeys(_lineage(name), count))
    most = _LARGEST_GROUP * whole.total()
    group = {name: next((a for a in _lineage(name) if below[a] <= most), name) for name in whole}
    grouped: dict[str, Counter[str]] = defaultdict(Counter)
    for device, own in contents.instances.items():
        for name, count in own.items():
            grouped[device][group[name]] += count
    return grouped


def _lineage(name: str) -> Iterable[str]:
    parts = name.split(".")
    return (".".join(parts[:depth]) for depth in range(1, len(parts) + 1))


def _copies(contents: Contents) -> list[tuple[str, int, list[str]]]:
    """Each bus, how many of its nets are made more than once, and where."""
    buses = defaultdict(list)
    for net in (net for net in contents.nets if net.devices[1:]):
        buses[contents.bus_of(net)].append(net.devices)
    rows = [
        (bus, len(own), sorted({device for held in own for device in held}, key=natural))
        for bus, own in buses.items()
    ]
    return sorted(rows, key=lambda row: (-row[1], natural(row[0])))


def _legs(clock: ClockFields) -> dict[str, Any]:
    """The worst path, as runs inside one device and crossings between two."""
    legs, start = [], 0.0
    steps = clock["paths"][0]["steps"]
    for (device, is_crossing), run in groupby(
        steps, lambda s: (s["device"], s["kind"] == "crossing")
    ):
        own = list(run)
        end = own[-1]["time"]
        legs.append(
            {
                "device": device,
                "is_crossing": is_crossing,
                "steps": own,
                "delay": round(end - start, 6),
            }
        )
        start = end
    return {"legs": legs, "delay": start}
