import json
from pathlib import Path

import click

from formats.results.fields import MarginPathFields, SignedClockFields, SignOffFields
from toolchain import options
from toolchain.terminal import print_table, printable, shown_progress, verbosity


@click.command(epilog="Example: fpgasplit signoff out --json")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.as_json
def signoff(folder: Path, as_json: bool) -> int:
    """Time the routed board in DIR: setup and hold, across its chips and wires."""
    from flows.audit import signoff as flow

    with shown_progress() as progress:
        fields = flow.signoff(folder, progress)
    if as_json:
        click.echo(json.dumps(fields))
    elif verbosity() >= 0:
        _print_margins(fields)
    for fault in fields["faults"]:
        click.echo(f"error: {printable(fault)}", err=True)
    return 0 if fields["ok"] else 1


def _print_margins(fields: SignOffFields) -> None:
    titles = ["clock", "stated MHz", "reaches MHz", "setup margin, ns", "hold margin, ns"]
    if fields["clocks"]:
        print_table(titles, list(map(_row, fields["clocks"])), text_columns=1)
    for clock in fields["clocks"]:
        _print_paths(f"setup of {clock['name']}", clock["setup_paths"])
        _print_paths(f"hold of {clock['name']}", clock["hold_paths"])
    _print_paths("slots", fields["slot_paths"])
    unstated = [c["name"] for c in fields["clocks"] if c["mhz"] is None and c["setup_paths"]]
    if fields["ok"]:
        caveat = f", but no frequency is stated for {', '.join(unstated)}" if unstated else ""
        click.echo(printable(f"{fields['top']}: signed off{caveat}"))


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
