"""The `fpgasplit` program: its commands, and how failures become exit codes."""

import gc
import signal
import sys
from collections.abc import Callable

import click

from formats.errors import FpgasplitError
from toolchain.commands.algorithms import algorithms
from toolchain.commands.boards import boards
from toolchain.commands.check import check
from toolchain.commands.clean import clean
from toolchain.commands.completion import completion
from toolchain.commands.debug import debug
from toolchain.commands.devices import devices
from toolchain.commands.explain import explain
from toolchain.commands.generate import generate
from toolchain.commands.init import init
from toolchain.commands.makefile import makefile
from toolchain.commands.partition import partition
from toolchain.commands.refill import refill
from toolchain.commands.schema import schema
from toolchain.commands.selftest import selftest
from toolchain.commands.signoff import signoff
from toolchain.commands.split import split
from toolchain.commands.sweep import sweep
from toolchain.commands.synth import synth
from toolchain.commands.verify import verify
from toolchain.commands.yosys import yosys
from toolchain.common_options import add_common_options
from toolchain.terminal import printable

_INTERRUPTED = 130


@click.group(
    commands=[
        *(split, check, verify, signoff, selftest, debug, explain, sweep),
        *(init, makefile, refill, clean, yosys),
        *(partition, synth, devices, boards, algorithms, generate, schema, completion),
    ],
    epilog="Example: fpgasplit split cpu.v -o out && fpgasplit check out --max-cost 12",
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(package_name="fpgasplit")
def program() -> None:
    """Split a Verilog, BLIF or bench design over the cheapest set of FPGAs.

    \b
    Exit codes:
      0  done
      1  a budget is broken, nothing fits, or the board differs or misses its timing
      2  bad input or usage
      3  verify ran out of time
    """


for _command in (program, *program.commands.values()):
    add_common_options(_command)


def run(arguments: list[str]) -> int:
    return exit_code_of(lambda: program.main(arguments, "fpgasplit", standalone_mode=False))


def exit_code_of(job: Callable[[], int | None]) -> int:
    """A failure is printed as a short message."""
    from passes.runtime.child_process import children_stopped_by_signals

    try:
        with children_stopped_by_signals():
            return job() or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        click.echo("interrupted", err=True)
        return _INTERRUPTED
    except FpgasplitError as error:
        click.echo(f"error: {printable(str(error))}", err=True)
        return error.exit_code
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        click.echo(printable(f"error: {where}{error.strerror or error}"), err=True)
        return 2
    except MemoryError:
        click.echo("error: out of memory", err=True)
        return 2


def main() -> None:
    # Leave by an exception, so that child processes and temporary files go too.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    gc.set_threshold(100_000, 50, 100)  # netlists are millions of tuples, and hold no cycles
    sys.exit(run(sys.argv[1:]))
