import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.option_kinds import PeriodGoal
from flows.split.options import BoardOptions
from formats.results.figures import price
from toolchain import options
from toolchain.terminal import print_table, printable, shown_progress, verbosity

if TYPE_CHECKING:
    from formats.results.sweep_csv import Trial
    from passes.synthesis.frontend.sources import Sources

_REPLICATION = {"both": (True, False), "on": (True,), "off": (False,)}


class _Several(click.ParamType):  # type: ignore[type-arg]
    """Values between commas."""

    name = "list"

    def __init__(self, each: Any, takes_none: bool = False) -> None:
        self.each, self.takes_none = each, takes_none

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        words = (word.strip().lower() for word in value.split(","))
        return [
            None if self.takes_none and word == "none" else self.each.convert(word, param, ctx)
            for word in words
        ]


@click.command(
    epilog="Example: fpgasplit sweep cpu.v -o choices --max-utilization 0.8,0.9 --period none,min"
)
@options.design
@options.output("DIR", "For sweep.csv, sweep.svg and the unbeaten boards.")
@click.option(
    "--library", "libraries", metavar="NAME|FILE", multiple=True, help="Repeat it for each to try."
)
@click.option(
    "--max-utilization",
    "utilizations",
    metavar="F,...",
    type=_Several(options.SHARE),
    multiple=True,
    default=["0.9,0.75"],
    help="The limits on use to try.",
)
@click.option(
    "--replication",
    type=click.Choice(list(_REPLICATION), case_sensitive=False),
    default="both",
    help="Whether logic may be copied.",
)
@click.option(
    "--period",
    "periods",
    metavar="NS|min|none,...",
    type=_Several(options.PERIOD, takes_none=True),
    multiple=True,
    default=["none"],
    help="The periods to meet.",
)
@options.of(BoardOptions)
@options.as_json
def sweep(
    sources: "Sources",
    output: Path,
    libraries: tuple[str, ...],
    utilizations: tuple[list[float], ...],
    replication: str,
    periods: tuple[list[PeriodGoal], ...],
    as_json: bool,
    **common: Any,
) -> None:
    """Find the boards that no other beats on cost, spare pins and period."""
    from flows import sweep as flow
    from formats.results.sweep_csv import FORMAT

    choices = flow.Choices(
        libraries or flow.Choices.libraries,
        [share for own in utilizations for share in own],
        _REPLICATION[replication],
        [period for own in periods for period in own],
    )
    with shown_progress() as progress:
        trials = flow.sweep(sources, output, choices, BoardOptions(**common), progress)
    if as_json:
        click.echo(json.dumps({"format": FORMAT, "boards": list(map(asdict, trials))}))
    elif verbosity() >= 0:
        shown = [trial for trial in trials if trial.folder or verbosity()]
        titles = ["board", "cost", "devices", "spare pins", "period", "options"]
        print_table(titles, list(map(_row, shown)), text_columns=1, notes=1)
        best, failed = sum(bool(t.folder) for t in trials), sum(t.cost is None for t in trials)
        tally = f"{best} unbeaten of {len(trials)}" + f"; {failed} found no board" * bool(failed)
        click.echo(printable(f"{tally}; see {output / flow.TABLE} and {output / flow.PLOT}"))


def _row(trial: "Trial") -> list[str]:
    figures = ["-"] * 4
    if trial.cost is not None:
        figures = [
            price(trial.cost),
            str(trial.devices),
            str(trial.spare_pins),
            f"{trial.period:g}",
        ]
    return [f"board{trial.board}", *figures, trial.options + f" ({trial.note})" * bool(trial.note)]
