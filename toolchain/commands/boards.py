import json

import click

from formats.errors import InputError
from toolchain import options
from toolchain.terminal import print_table


@click.command(epilog="Example: fpgasplit boards --json")
@options.as_json
def boards(as_json: bool) -> None:
    """List the development boards that a board file can name."""
    from flows.development_boards import listed_boards

    try:
        listed = listed_boards()
    except ImportError as error:
        raise InputError(f"needs {error.name}; run pip install 'fpgasplit[boards]'") from None
    if as_json:
        click.echo(json.dumps({"boards": listed}))
        return
    keys = ("name", "family", "part", "logic", "free_pins")
    rows = [
        [*(str(dict(own)[key]) for key in keys), f"{own['mhz']:g}" if own["mhz"] else "-"]
        for own in listed
    ]
    print_table(["board", "family", "part", "logic", "free pins", "MHz"], rows, text_columns=3)
    click.echo("The pin-outs are those of amaranth-boards and litex-boards, and untried by us.")
