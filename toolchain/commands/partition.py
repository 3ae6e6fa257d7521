import json
from pathlib import Path
from typing import Any

import click

from flows.search_options import PartitionOptions
from toolchain import options
from toolchain.terminal import shown_progress


@click.command(epilog="Example: fpgasplit partition s5378.bench -k 2 --max-share 0.55 -o cut.json")
@click.argument("circuit", type=options.PATH)
@options.output("FILE", "JSON if it ends in .json, else one block a line.")
@options.of(PartitionOptions)
@options.as_json
def partition(circuit: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Cut a bench, BLIF or hMETIS circuit as it stands, or place a case's folder on its board."""
    from flows import partition as flow

    given["objective"] = given["objective"].lower()
    chosen = PartitionOptions(**given)
    with shown_progress() as progress:
        figures = flow.partition(circuit, output, chosen, progress)
    summary = "cut {cut}, km1 {km1}, growth {growth:.1%}, in {seconds:.2f} s"
    if "hops" in figures:
        summary = "hops {hops}, cut {cut}, copies {copies}, in {seconds:.2f} s"
    if "period" in figures:
        summary += "; period {period:g}, {retimed_period:g} if retimed"
    click.echo(json.dumps(figures) if as_json else summary.format_map(figures))
