"""The one boundary to Yosys and ABC, which both come in the pyosys wheel."""

import importlib.util
import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from formats.errors import InputError
from formats.input_limits import MAX_DEPTH, refuse_past
from formats.text import read_json, write_text
from passes.runtime.child_process import ToolError, ending_of, run_child
from passes.runtime.scale import LARGE
from passes.runtime.side_by_side import Result, side_by_side

Command = str | Sequence[str]  # a string is split at spaces; anything from a user goes in a list
_TOO_DEEP = re.compile(rb"Used module: {%d,}[^\\ ]*\\([^\\\n]*)" % (4 * MAX_DEPTH))


@dataclass(frozen=True)
class Tools:
    """Each run leaves `NAME.ys` or `NAME.abc`, and `NAME.log`, in `logs`."""

    scratch: Path
    logs: Path
    deadline: float | None = None  # on the monotonic clock
    jobs: int = 1  # the cores that work on a large board may use

    @classmethod
    def inside(cls, folder: Path, deadline: float | None = None) -> "Tools":
        """Tools with two new folders, so that they can run beside others."""
        tools = cls(folder / "scratch", folder / "logs", deadline)
        tools.scratch.mkdir(parents=True)
        tools.logs.mkdir()
        return tools

    def share(self, tasks: Sequence[Callable[[], Result]], cells: int) -> list[Result]:
        """The results of some tasks on a design of so many cells. See `side_by_side`."""
        return side_by_side(tasks, self.jobs if cells > LARGE.shared_cells else 1)

    def within(self, seconds: float) -> "Tools":
        deadline = time.monotonic() + seconds
        return replace(self, deadline=min(deadline, self.deadline or deadline))

    def yosys(self, name: str, commands: Sequence[Command]) -> str:
        script = [c.split() if isinstance(c, str) else list(c) for c in commands]
        write_text(self.logs / f"{name}.ys", "".join(shlex.join(c) + "\n" for c in script))
        child = Path(__file__).with_name("yosys_child.py")
        # The user's own folder stays current, for `$readmemh`; -P keeps imports out of it.
        done = self._run(
            name,
            [sys.executable, "-P", str(child), str(self._listing(name))],
            json.dumps(script),
            None,
        )
        if done.returncode:
            raise _yosys_error(name, done)
        return done.stdout

    def files_read(self, name: str) -> list[Path]:
        """The files that the Yosys run of that name read, if there was one."""
        listing = self._listing(name)
        return [Path(path).absolute() for path in read_json(listing)] if listing.exists() else []

    def _listing(self, name: str) -> Path:
        return self.scratch / f"{name}.inputs.json"

    def abc(self, name: str, script: str) -> str:
        """Run an ABC script in the scratch folder, so that it holds only file names of ours."""
        write_text(self.logs / f"{name}.abc", script + "\n")
        done = self._run(name, [str(_abc_program()), "-s", "-q", script], "", self.scratch)
        if done.returncode:
            last = done.stdout.strip().rpartition("\n")[2]
            raise AbcError(f"ABC {ending_of(done)} in step '{name}': {last}")
        for written in re.findall(r"write_blif ([^\s;]+)", script):
            if _is_cut_short(self.scratch / written):
                raise ToolError(
                    f"{self.scratch / written}: ABC could not finish it; is the disk full?"
                )
        return done.stdout

    def _run(
        self, name: str, argv: list[str], stdin: str, folder: Path | None
    ) -> subprocess.CompletedProcess[str]:
        done = run_child(name, argv, stdin, folder, self.deadline, _refuse_endless_hierarchy)
        write_text(self.logs / f"{name}.log", done.stdout)
        return done


class YosysError(InputError):
    """What Yosys refuses, in its own words."""


class AbcError(ToolError):
    pass


def _abc_program() -> Path:
    spec = importlib.util.find_spec("pyosys")  # importing it would load all of Yosys
    if spec is None or spec.origin is None:
        raise InputError("pyosys is not installed")
    return Path(spec.origin).with_name("yosys-abc")


def _is_cut_short(blif: Path) -> bool:
    """Whether a file that ABC wrote lacks its end.

    ABC ignores a failed write, and half of a cover still reads as a cover.
    """
    if not blif.exists():
        return False
    with blif.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 16))
        return not file.read().rstrip().endswith(b"\n.end")


def _refuse_endless_hierarchy(output: bytes) -> None:
    """Raise an error if the log shows a hierarchy without end.

    Yosys follows a module that holds itself with new parameters for ever, indenting its log.
    """
    if deep := _TOO_DEEP.search(output):
        module = deep[1].decode(errors="replace")
        refuse_past(MAX_DEPTH, MAX_DEPTH + 1, f"levels of hierarchy, at module '{module}'", "")


def _yosys_error(name: str, done: subprocess.CompletedProcess[str]) -> InputError | ToolError:
    errors = re.findall(r"(?m)^(?:(.*?): )?ERROR: ?(.*)$", done.stdout)
    if not errors:  # no fault of the input's, so `verify` must not take it for a difference
        last = done.stdout.strip().rpartition("\n")[2][:200]
        return ToolError(f"Yosys {ending_of(done)} in step '{name}'{': ' * bool(last)}{last}")
    where, cause = errors[-1]
    if cause.startswith("Assert `"):
        cause = f"Yosys cannot handle something in this design (its step '{name}' broke down)"
    return YosysError(
        re.sub(r"`\\?([^']*)'", r"'\1'", cause), re.sub(r"(:\d+)\.[-\d.]+$", r"\1", where)
    )
