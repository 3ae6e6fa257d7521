import re
import sys
import tempfile
from pathlib import Path

import click

from toolchain import options
from toolchain.terminal import printable, verbosity

_PROBLEM = re.compile(r"(?im)^(?:.*?: )?(?:error|warning): .*$")


@click.command(epilog="Example: fpgasplit yosys flow.ys")
@click.argument("script", type=options.PATH)
def yosys(script: Path) -> int:
    """Run a Yosys script with the `fpgasplit` pass loaded.

    The pass takes the options of split, and turns the current design into the board.
    """
    from formats.text import read_text
    from passes.runtime.child_process import ToolError, ending_of, run_child

    def show(chunk: bytes) -> None:
        click.echo(chunk if verbosity() >= 0 else b"", nl=False)

    read_text(script)
    child = Path(__file__).parents[1] / "yosys_pass.py"
    with tempfile.TemporaryDirectory(prefix="fpgasplit-") as scratch:
        done = run_child(
            "script", [sys.executable, "-P", str(child), str(script), scratch], echo=show
        )
        verdict = Path(scratch, "exit-code")
        code = int(verdict.read_text()) if verdict.exists() else 2
    problems = _PROBLEM.findall(done.stdout)
    if done.returncode and not any("error: " in line.lower() for line in problems):
        raise ToolError(f"{script}: Yosys {ending_of(done)}")
    if verbosity() < 0:
        click.echo("".join(f"{printable(line)}\n" for line in problems), err=True, nl=False)
    elif done.returncode and not sys.stdout.isatty():  # the log went to a file
        click.echo(printable(problems[-1]), err=True)
    return code if done.returncode else 0
