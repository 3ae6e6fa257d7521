"""What may go wrong on a written board, though its logic is right."""

from collections.abc import Callable, Container

from formats.errors import abridged
from formats.model.family import Family
from formats.model.netlist import FIRST_NET, Instance
from formats.model.primitive_family import matches
from formats.results.fields import PlannedClockFields
from passes.verification.written import Flat


def hazards(flat: Flat, steady: Container[str]) -> list[str]:
    """Those of clocks and resets that logic makes. The `steady` clocks cannot glitch."""
    found: dict[str, None] = {}
    outside = {bit for port in flat.ports if port.direction != "output" for bit in port.bits}
    for device, cells in flat.cells.items():
        controls = dict.fromkeys(pair for cell in cells for pair in controls_of(cell, flat.family))
        for role, signal in controls:
            origin, crossings = flat.trace(signal)
            is_steady = role == "clock" and flat.label(signal) in steady
            if crossings and origin not in outside and not is_steady:
                subject = f"{role} '{flat.label(signal)}' is made by logic"
                found[f"{subject} and crosses to {device}, so it is late and may glitch"] = None
        clocks = sorted({flat.label(signal) for role, signal in controls if role == "clock"})
        if len(clocks) > flat.family.global_clocks:
            buffers = f"{flat.family.global_clocks} global buffers"
            found[f"{device} has {buffers}, but {len(clocks)} clocks: {abridged(clocks, 9)}"] = None
    return list(found)


def clock_hazards(
    clocks: list[PlannedClockFields], chips: int, meets_others: Callable[[str], bool]
) -> list[str]:
    """Those that the plan of a board's clocks shows."""
    found = []
    for clock in clocks if chips > 1 else ():
        name, arrivals = (
            clock["name"],
            sorted(clock["arrivals"], key=lambda arrival: arrival["delay"]),
        )
        if (clock["hold_margin"] or 0) < 0:
            early, late = arrivals[0]["device"], arrivals[-1]["device"]
            found.append(
                f"clock '{name}' reaches {late} {clock['skew']:g} ns after {early}, "
                "so data from there may come a cycle early"
            )
        if clock["source"] == "register" and meets_others(name):
            found.append(
                f"clock '{name}' is made by a register, so it ticks after that register's own "
                "clock; what passes between the two may miss or gain a cycle on this board. "
                "Use an enable in its place"
            )
    if chips > 1 and (unheld := [f"'{clock['name']}'" for clock in clocks if not clock["is_held"]]):
        found.append(
            f"nothing holds clock {abridged(unheld)} until every chip is configured, "
            "so the chips may start out of step; --sync-start builds clock gates into them"
        )
    return found


def controls_of(cell: Instance, family: Family) -> list[tuple[str, int]]:
    """The signals that clock or asynchronously reset a cell, each with its role."""
    roles = {"clock": family.clock_pins(cell), "asynchronous reset": family.reset_pins(cell)}
    return [
        (role, nets[0])
        for role, pattern in roles.items()
        for pin, nets in cell.reads.items()
        if nets[0] >= FIRST_NET and matches(pattern, pin)
    ]
