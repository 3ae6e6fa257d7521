import json
from pathlib import Path

import click

from flows.search_options import PartitionOptions
from toolchain import options


@click.command(epilog="Example: fpgasplit generate --cells 100000 -k 16 -o big.bench")
@options.output("FILE", "Ends in .bench, or in .blif for a netlist of 4-input LUTs.")
@click.option("--cells", metavar="N", type=click.IntRange(16, 20_000_000), default=10_000)
@options.of(PartitionOptions, "blocks", "seed")
@click.option(
    "--rent", metavar="P", type=options.Number(0, 0.95), default=0.6, help="Rent's exponent."
)
@click.option("--planted", metavar="FILE", type=options.PATH, help="Write that partition, as JSON.")
@options.as_json
def generate(
    output: Path,
    cells: int,
    blocks: int,
    rent: float,
    planted: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    """Write a random circuit with a planted partition."""
    from flows.generate import write_generated

    figures = write_generated(output, cells, blocks, rent, seed, planted)
    summary = "{cells} cells; the planted {blocks} blocks have km1 {km1}"
    click.echo(json.dumps(figures) if as_json else summary.format_map(figures))
