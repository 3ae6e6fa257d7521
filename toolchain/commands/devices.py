import json

import click

from formats.results.figures import price
from toolchain import options
from toolchain.terminal import print_table, verbosity

_IN_THE_TABLE = ("clb", "lc", "lut", "lutram", "ff", "carry", "ram", "spram", "dsp", "pll", "io")


@click.command(epilog="Example: fpgasplit devices --library quotes.csv")
@options.library
@options.as_json
def devices(library: str | None, as_json: bool) -> None:
    """List a library's device types; with -v, their tiles and small blocks too."""
    from formats.board.library import library_fields, load_library

    chosen = load_library(library or "xc3000")
    if as_json:
        click.echo(json.dumps(library_fields(chosen)))
        return
    shown = [r for r in chosen.resources if r in _IN_THE_TABLE or verbosity() > 0]
    rows = [
        [
            d.name,
            *(str(d.capacity[resource]) for resource in shown),
            price(d.cost),
            "any" if d.stock is None else str(d.stock),
        ]
        for d in chosen.types
    ]
    titles = ({"clb": "CLBs", "io": "IOBs"}.get(name, name) for name in shown)
    print_table(["type", *titles, "cost", "stock"], rows, text_columns=1)
    if chosen.name == chosen.family.name:
        click.echo("The costs are relative. Put your own quotes in a library file.")
