import json
from pathlib import Path
from typing import Any

import click

from flows.split.options import SplitOptions
from toolchain import options
from toolchain.terminal import print_board, print_table, printable, shown_progress, verbosity

_TITLES = {"spare_pins": "fewest spare pins", "cut_nets": "cut nets", "period": "period, ns"}


@click.command(
    epilog="Example: fpgasplit check out --max-cost 12 --min-spare-pins 4 --junit ci.xml"
)
@click.argument(
    "subjects", metavar="DIR | FILE[:TYPE]...", nargs=-1, required=True, type=options.PATH
)
@click.option("--library", metavar="NAME|FILE", help="Instead of the board's own, or of xc3000.")
@click.option("--max-cost", metavar="X", type=options.Number(0), help="Fail above this cost.")
@click.option("--max-devices", metavar="N", type=click.IntRange(0), help="Fail with more devices.")
@click.option(
    "--max-utilization", metavar="F", type=options.SHARE, help="Instead of the board's own."
)
@click.option(
    "--max-use",
    metavar="RESOURCE=N[%]",
    multiple=True,
    help="Fail if a device uses more, as in clb=100 or io=80%.",
)
@click.option(
    "--min-spare-pins",
    metavar="N",
    type=click.IntRange(0),
    default=0,
    help="Fail if a device has fewer.",
)
@click.option("--max-period", metavar="NS", type=options.Number(0), help="Fail above this period.")
@options.of(SplitOptions, "delays")
@click.option("--against", metavar="OLD_DIR", type=options.PATH, help="Show what has changed.")
@click.option("--junit", metavar="FILE", type=options.PATH, help="Write JUnit XML.")
@options.as_json
def check(
    subjects: tuple[Path, ...],
    against: Path | None,
    junit: Path | None,
    as_json: bool,
    **given: Any,
) -> int:
    """Recount cost, logic, pins and period, and hold them to a budget.

    DIR is an output folder of split. Or name netlists from any tool, one FILE a device: each gets
    the TYPE after its name, or else the cheapest that holds it.
    """
    from flows.audit import check as flow
    from flows.audit.budget import budget_of

    budget = budget_of(**given)
    with shown_progress() as progress:
        result = flow.check(subjects, budget, progress, against, junit)
    if as_json:
        click.echo(json.dumps(result.as_json()))
    elif verbosity() >= 0:
        print_board(result.fields)
    if result.changes and not as_json:
        _print_changes(result.changes)
    for fault in result.faults:
        click.echo(f"error: {printable(fault)}", err=True)
    return 1 if result.faults else 0


def _print_changes(changes: dict[str, dict[str, Any]]) -> None:
    rows, types = [], changes["types"]
    pairs = [
        (_TITLES.get(name, name), change["before"], change["after"])
        for name, change in changes.items()
        if name != "types"
    ] + [
        (kind, types["before"].get(kind, 0), types["after"].get(kind, 0))
        for kind in sorted(types["before"] | types["after"])
    ]
    for title, before, after in pairs:
        step = 0 if None in (before, after) else round(after - before, 9)
        figures = ("-" if figure is None else f"{figure:.9g}" for figure in (before, after))
        rows.append([title, *figures, f"{step:+.9g}" if step else ""])
    click.echo()
    print_table(["", "before", "after", "change"], rows, text_columns=1)
