from pathlib import Path

import click

from toolchain import options
from toolchain.terminal import verbosity


@click.command(epilog="Example: fpgasplit init cpu.v --max-cost 12 --testbench testbench.v")
@click.argument("design", nargs=-1, required=True, type=options.PATH)
@click.option("--top", metavar="NAME", help="The top module or model.")
@click.option("-I", "folders", metavar="DIR", multiple=True, help="Look here for includes.")
@click.option("-D", "defines", metavar="NAME[=VALUE]", multiple=True, help="Define a macro.")
@options.library
@click.option("--max-cost", metavar="X", type=options.Number(0), help="The ceiling on cost.")
@click.option("--testbench", metavar="FILE", multiple=True, type=options.PATH, help="For make sim.")
def init(
    design: tuple[Path, ...],
    top: str | None,
    folders: tuple[str, ...],
    defines: tuple[str, ...],
    library: str | None,
    max_cost: float | None,
    testbench: tuple[Path, ...],
) -> None:
    """Write a Makefile for a design, in this folder."""
    from flows.makefile import write_makefile
    from formats.board.library import load_library

    if library:
        load_library(library)
    given = {"--top": [top], "--library": [library], "-I": folders, "-D": defines}
    flags = [
        word for flag, own in given.items() for value in own if value for word in (flag, value)
    ]
    write_makefile(Path("Makefile"), design, testbench, max_cost, flags)
    if verbosity() >= 0:
        click.echo("wrote Makefile; now run make")
