"""Finds the wires for `--sync-start` on a board that exists."""

from collections import Counter
from collections.abc import Set
from dataclasses import replace

from formats.model.layout import Layout, Wire
from passes.wiring.multiplexing.control import Control
from passes.wiring.router import BoardGraph


def control_over(layout: Layout, chips: Set[int], clocks: int) -> tuple[Control, BoardGraph] | None:
    """A tree over just these chips, on links with wires enough for it; or None if there is none."""
    wires = [
        Wire(sites)
        for wire in layout.wires
        if not wire.port and len(sites := {c: s for c, s in wire.sites.items() if c in chips}) > 1
    ]
    own = [
        chip._replace(free=(), crossbar=chip.crossbar if number in chips else ())
        for number, chip in enumerate(layout.chips)
    ]
    network = BoardGraph(replace(layout, chips=own, wires=wires))
    while control := Control.over(network, min(chips), chips):
        needed = wires_needed(control, clocks)
        lacking = {link for link, count in needed.items() if count > len(network.links[link].wires)}
        if not lacking:
            return control, network
        network.open_links = [
            [n for n in links if n not in lacking] for links in network.open_links
        ]
    return None


def wires_needed(control: Control, clocks: int) -> Counter[int]:
    """On each link: a release for each clock, and the heartbeats."""
    wires = [*control.down * clocks, *control.up]
    return Counter(link for ends in wires for link in {end.link for end in ends})


def without_sites(layout: Layout, taken: Set[tuple[int, str]]) -> Layout:
    """The board less each wire that meets one of these pins."""
    chips = [
        chip._replace(crossbar=tuple(site for site in chip.crossbar if (number, site) not in taken))
        for number, chip in enumerate(layout.chips)
    ]
    return replace(
        layout, chips=chips, wires=[w for w in layout.wires if taken.isdisjoint(w.sites.items())]
    )


def with_wires_set_aside(layout: Layout, clocks: int) -> Layout:
    """The board that is left for the design, so that start-up is sure of its wires."""
    found = control_over(layout, set(range(len(layout.chips))), clocks)
    if found is None:
        return layout
    control, network = found
    wires = (
        w
        for link, count in wires_needed(control, clocks).items()
        for w in network.links[link].wires[:count]
    )
    return without_sites(layout, {end for wire in wires for end in wire.sites.items()})
