from pathlib import Path

import click

from toolchain import options


@click.command(epilog="Example: fpgasplit refill out fpga0")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.argument("device")
def refill(folder: Path, device: str) -> int:
    """Put new RAM contents into a routed chip. DIR's Makefile runs this.

    It exits with 1, and changes nothing, if the chip must be routed again.
    """
    from flows import refill as flow

    if not flow.refill(folder, device):
        return 1
    click.echo(f"{device} keeps its routing: only the contents of its RAMs have changed")
    return 0
