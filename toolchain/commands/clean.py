from pathlib import Path

import click

from toolchain import options


@click.command(epilog="Example: fpgasplit clean out")
@click.argument("folder", metavar="DIR", type=options.PATH)
def clean(folder: Path) -> None:
    """Remove what split or sweep wrote in DIR, and no other file."""
    from formats.results.output_folder import remove_ours

    if folder.exists():
        remove_ours(folder)
