import os
from pathlib import Path

import click

from formats.errors import InputError
from toolchain import options
from toolchain.terminal import verbosity

_BOARD = Path("board.toml")


@click.command(epilog="Example: fpgasplit init cpu.v --max-cost 12 --testbench testbench.v")
@click.argument("design", nargs=-1, required=True, type=options.PATH)
@click.option("--top", metavar="NAME", help="The top module or model.")
@click.option("-I", "folders", metavar="DIR", multiple=True, help="Look here for includes.")
@click.option("-D", "defines", metavar="NAME[=VALUE]", multiple=True, help="Define a macro.")
@options.library
@click.option("--max-cost", metavar="X", type=options.Number(0), help="The ceiling on cost.")
@click.option("--testbench", metavar="FILE", multiple=True, type=options.PATH, help="For make sim.")
@click.option(
    "--boards", "has_boards", is_flag=True, help="The words before DESIGN are development boards."
)
def init(
    has_boards: bool,
    design: tuple[Path, ...],
    top: str | None,
    folders: tuple[str, ...],
    defines: tuple[str, ...],
    library: str | None,
    max_cost: float | None,
    testbench: tuple[Path, ...],
) -> None:
    """Write a Makefile for a design, in this folder."""
    from flows.development_boards import first_board_file
    from flows.makefile import write_makefile
    from formats.board.library import load_library
    from formats.results.output_folder import replace_file

    if library:
        load_library(library)
    names = [
        str(word) for word in design if has_boards and (word.suffix == ".py" or not word.is_file())
    ]
    design = tuple(word for word in design if str(word) not in names)
    given = {"--top": [top], "--library": [library], "-I": folders, "-D": defines}
    flags = [
        word for flag, own in given.items() for value in own if value for word in (flag, value)
    ]
    if has_boards:
        if not design or os.path.lexists(_BOARD):
            raise InputError(f"{_BOARD} exists already" if design else "no design's file is found")
        text, can_share = first_board_file(names, design)
        flags += ["--board", str(_BOARD), *["--multiplex", "auto"] * can_share]
    write_makefile(Path("Makefile"), design, testbench, max_cost, flags)
    if has_boards:
        replace_file(_BOARD, text)
    if verbosity() >= 0:
        click.echo(f"wrote {f'{_BOARD} and ' * has_boards}Makefile; now run make")
