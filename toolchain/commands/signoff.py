import json
from collections import defaultdict
from pathlib import Path

import click

from formats.errors import abridged
from formats.results.fields import (
    MarginPathFields,
    PortTimeFields,
    SignedClockFields,
    SignOffFields,
)
from formats.source_names import bus_of
from toolchain import options
from toolchain.terminal import print_table, printable, shown_progress, verbosity


@click.command(epilog="Example: fpgasplit signoff out --json")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--seeds",
    metavar="N",
    type=click.IntRange(min=0),
    default=0,
    help="If it misses its timing, have make try up to N other placements.",
)
@options.as_json
def signoff(folder: Path, seeds: int, as_json: bool) -> int:
    """Judge the routed board in DIR: its timing, its netlists, and its pads."""
    from flows.audit.closure import close_timing

    with shown_progress() as progress:
        fields = close_timing(folder, seeds, progress)
    if as_json:
        click.echo(json.dumps(fields))
    elif verbosity() >= 0:
        _print_margins(fields)
    for fault in fields["faults"]:
        click.echo(f"error: {printable(fault)}", err=True)
    if fields["advice"]:
        click.echo(printable(f"split it again with {fields['advice']}"), err=True)
    return 0 if fields["ok"] else 1


def _print_margins(fields: SignOffFields) -> None:
    titles = ["clock", "stated MHz", "reaches MHz", "setup margin, ns", "hold margin, ns"]
    if fields["clocks"]:
        print_table(titles, list(map(_row, fields["clocks"])), text_columns=1)
    for clock in fields["clocks"]:
        _print_paths(f"setup of {clock['name']}", clock["setup_paths"])
        _print_paths(f"hold of {clock['name']}", clock["hold_paths"])
    _print_paths("slots", fields["slot_paths"])
    if fields["slot_paths"]:
        click.echo("nextpnr knows nothing of slots, so ignore its own verdict on the link clock")
    for crossing in fields["crossings"]:
        title = f"{crossing['start']} to {crossing['end']}"
        _print_paths(f"setup from {title}", list(filter(None, [crossing["setup_path"]])))
        _print_paths(f"hold from {title}", list(filter(None, [crossing["hold_path"]])))
    _print_ports(fields["ports"])
    for own in fields["exceptions"]:
        names = abridged(own["names"], len(own["names"]) if verbosity() > 0 else 3)
        click.echo(printable(f"needs no timing: {names}, since {own['reason']}"))
    if kinds := sorted(set(fields["rebuilt"].values())):
        click.echo(printable(f"trusted: how nextpnr takes apart each {', '.join(kinds)}"))
    unstated = [c["name"] for c in fields["clocks"] if c["mhz"] is None and c["setup_paths"]]
    if fields["ok"]:
        caveat = f", but no frequency is stated for {', '.join(unstated)}" if unstated else ""
        click.echo(printable(f"{fields['top']}: signed off{caveat}"))


def _print_ports(ports: list[PortTimeFields]) -> None:
    """The worst times of each bus, or with -v those of each bit."""
    times: dict[tuple[str, str], list[PortTimeFields]] = defaultdict(list)
    for port in ports:
        times[port["port"] if verbosity() > 0 else bus_of(port["port"]), port["clock"]].append(port)
    rows = []
    for names, bits in times.items():
        columns = zip(
            *((bit["setup"], bit["hold"], bit["clock_to_out"]) for bit in bits), strict=True
        )
        known = ([time for time in column if time is not None] for column in columns)
        margins = [bit["margin"] for bit in bits if bit["margin"] is not None]
        worst = [*(max(own, default=None) for own in known), min(margins, default=None)]
        rows.append([*names, *("-" if time is None else f"{time:.2f}" for time in worst)])
    if rows:
        print_table(
            ["port", "clock", "setup, ns", "hold, ns", "clock to out, ns", "margin, ns"],
            rows,
            text_columns=2,
        )


def _row(clock: SignedClockFields) -> list[str]:
    reaches = 1000 / clock["period"] if clock["period"] > 0 else None
    figures = (clock["mhz"], reaches, clock["setup_margin"], clock["hold_margin"])
    return [clock["name"], *("-" if figure is None else f"{figure:.2f}" for figure in figures)]


def _print_paths(title: str, paths: list[MarginPathFields]) -> None:
    """The ends of the worst path and its crossings, or with -v every step of the worst few."""
    is_detailed = verbosity() > 0
    for path in paths if is_detailed else paths[:1]:
        steps = [step for step in path["steps"] if is_detailed or step["kind"] != "logic"]
        way = " > ".join(f"{step['name']} ({step['device']}, {step['time']:.2f})" for step in steps)
        margin = "" if path["margin"] is None else f", margin {path['margin']:.2f} ns"
        click.echo(printable(f"{title}{margin}: {way}"))
