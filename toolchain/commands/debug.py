import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from formats.errors import BudgetError, InputError
from passes.runtime.progress import Progress
from toolchain import options
from toolchain.terminal import printable, verbosity

if TYPE_CHECKING:
    from flows.debug.script import Interpreter, Step

_PROMPT = "debug> "


class _Meter(Progress):
    """Says how far a transfer is, once it has taken a second."""

    def __init__(self) -> None:
        self._spoke = time.monotonic()

    def begin(self) -> None:
        self._spoke = time.monotonic()

    def warn(self, text: str) -> None:
        click.echo(printable(f"warning: {text}"), err=True)

    def stage(self, name: str) -> None:
        if verbosity() >= 0:
            click.echo(f"{name}...", err=True)

    def detail(self, text: str) -> None:
        is_live = sys.stderr.isatty()
        if verbosity() >= 0 and time.monotonic() - self._spoke > (0.5 if is_live else 5):
            click.echo(f"\x1b[K{text}\r" if is_live else text, err=True, nl=not is_live)
            self.begin()

    def end(self) -> None:
        if sys.stderr.isatty():
            click.echo("\x1b[K", err=True, nl=False)


class _Screen:
    """The design's own bytes come as they are, and our lines each begin a new one."""

    def __init__(self) -> None:
        self._is_in_a_line = False

    def show(self, data: bytes) -> None:
        click.echo(data, nl=False)
        self._is_in_a_line = not data.endswith(b"\n") if data else self._is_in_a_line

    def end_line(self) -> None:
        self.show(b"\n" * self._is_in_a_line)

    def say(self, line: str) -> None:
        self.end_line()
        click.echo(printable(line))


@click.command(
    epilog="Example: fpgasplit debug out --simulate -c 'until cpu.pc=0x10' -c 'read cpu.*'"
)
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--port", metavar="TTY", help="The board's serial port.")
@click.option("--simulate", is_flag=True, help="Run the written chips in Verilator or Icarus.")
@click.option(
    "-c", "--command", "commands", metavar="COMMAND", multiple=True, help="Do this, and no prompt."
)
@click.option("--script", metavar="FILE", type=options.PATH, help="Do its commands, before any -c.")
@click.option(
    "--baud", type=click.IntRange(50), help="By default, the fastest that the clock allows."
)
@click.option(
    "--model",
    "models",
    metavar="FILE",
    type=options.PATH,
    multiple=True,
    help="A black box's Verilog.",
)
@click.option(
    "--simulator",
    type=click.Choice(["verilator", "icarus"]),
    help="Icarus starts sooner, and runs slower.",
)
def debug(
    folder: Path,
    port: str | None,
    simulate: bool,
    commands: tuple[str, ...],
    script: Path | None,
    baud: int | None,
    models: tuple[Path, ...],
    simulator: str | None,
) -> None:
    """Stop, step, record and load a board that was split with --debug. Say `help` at its prompt."""
    from flows.debug.connecting import connect
    from flows.debug.script import Interpreter, steps_in
    from flows.debug.simulator import Simulation
    from formats.text import read_text

    lines = enumerate(read_text(script).split("\n") if script else (), 1)
    given = [*((line, f"{script}:{n}") for n, line in lines), *((line, "-c") for line in commands)]
    steps = [step for line, where in given for step in steps_in(line, where)]
    meter, screen = _Meter(), _Screen()
    with connect(
        folder, port, Simulation(simulator, models) if simulate else None, baud, meter
    ) as board:
        interpreter = Interpreter(board, screen.say, screen.show)
        if given or not sys.stdin.isatty():
            for step in steps if given else _piped():
                if not _do(step, interpreter, meter):
                    break
        else:
            state = "running" if board.is_running else "stopped"
            click.echo(f"the design is {state}; say `help` for the commands")
            _prompt(interpreter, meter, screen)
    screen.end_line()


def _piped() -> Iterator["Step"]:
    from flows.debug.script import steps_in

    for number, line in enumerate(sys.stdin, 1):
        yield from steps_in(line.removeprefix("\ufeff"), f"standard input:{number}")


def _do(step: "Step", interpreter: "Interpreter", meter: _Meter) -> bool:
    """Returns whether to go on."""
    meter.begin()
    try:
        interpreter.do(step)
    finally:
        meter.end()
    return step.name != "quit"


def _prompt(interpreter: "Interpreter", meter: _Meter, screen: _Screen) -> None:
    """A mistake or a Ctrl-C ends only its own command."""
    from flows.debug.script import steps_in

    with suppress(ImportError):
        import readline  # noqa: F401  # gives `input` a history
    while True:
        screen.end_line()
        try:
            if not all(_do(step, interpreter, meter) for step in steps_in(input(_PROMPT), "")):
                return
        except (InputError, BudgetError) as error:
            click.echo(printable(f"error: {error}"), err=True)
        except KeyboardInterrupt:
            click.echo()
        except EOFError:
            click.echo()
            return
