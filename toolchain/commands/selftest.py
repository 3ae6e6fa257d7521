from pathlib import Path

import click

from toolchain import options
from toolchain.terminal import printable, shown_progress, verbosity


@click.command(epilog="Example: fpgasplit selftest out")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--uart", "uarts", metavar="CHIP=PIN", multiple=True, help="Report in text here.")
@click.option("--led", "leds", metavar="CHIP=PIN", multiple=True, help="Report by flashes here.")
@click.option(
    "--speed",
    type=click.IntRange(1, 1000),
    metavar="PERCENT",
    help="Count wrong bits at this share of the link clock, in DIR/speedtest.",
)
def selftest(
    folder: Path, uarts: tuple[str, ...], leds: tuple[str, ...], speed: int | None
) -> None:
    """Write a test of the wires between the chips into DIR/selftest."""
    from flows.selftest import writing as flow

    with shown_progress() as progress:
        if speed is None:
            lines = flow.selftest(folder, uarts, leds, progress)
        else:
            lines = flow.speedtest(folder, speed, uarts, leds, progress)
    for line in lines if verbosity() >= 0 else ():
        click.echo(printable(line))
