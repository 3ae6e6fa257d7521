"""Runs a Tcl script that can reach no file, program or socket, with some commands of ours."""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from formats.errors import InputError
from formats.text import read_text

_SECONDS = 10
_INDEX = re.compile(r"[\d*?:]+")  # SDC lets `data[3]` stand without braces
_VARIABLE = re.compile(r"\benv\((\w+)\)")
# Python cannot raise an error inside Tcl, so each of our commands returns a code and a value.
_DISPATCH = """proc ours args {
    lassign [python {*}$args] code value
    return -code $code $value
}"""


def environment_of(path: Path) -> dict[str, str]:
    """The environment's variables that a script names. It sees no others."""
    names = _VARIABLE.findall(read_text(path))
    return {name: os.environ[name] for name in names if name in os.environ}


class Tcl:
    def __init__(self, run: Callable[[str, list[str]], object]) -> None:
        """`run` gets each command that Tcl itself lacks, with its words."""
        try:
            import tkinter
        except ImportError:
            raise InputError("needs Python's tkinter, for its Tcl; install it", "--sdc") from None
        self._tcl: Any = tkinter.Tcl()
        self._error, self._run = tkinter.TclError, run
        self._path, self._line, self._command = Path(), 0, ""
        self._failure: InputError | None = None
        self.where = ""
        self._tcl.createcommand("python", self._dispatch)
        self._tcl.eval(f"{_DISPATCH}; interp create -safe sdc; interp alias sdc unknown {{}} ours")
        self._tcl.eval("interp alias sdc puts {} list")

    def words(self, text: str) -> list[str]:
        """The items of a Tcl list, and of any lists in it."""
        items = list(map(str, self._tcl.splitlist(text)))
        return [w for item in items for w in (self.words(item) if " " in item else [item])]

    def run_file(self, path: Path, variables: Mapping[str, str]) -> None:
        for name, value in variables.items():
            self._tcl.call("sdc", "eval", ("set", f"::env({name})", value))
        self._tcl.call("interp", "limit", "sdc", "time", "-seconds", int(time.time()) + _SECONDS)
        self._path = path
        for line, command in self._commands(read_text(path)):
            self._line, self._command = line, command
            try:
                self._tcl.call("sdc", "eval", self._command)
            except self._error as error:
                self._failure = self._failure or InputError(str(error), f"{path}:{self._line}")
            if self._failure:  # even if the script has caught it
                raise self._failure

    def _commands(self, text: str) -> Iterator[tuple[int, str]]:
        """Each command at the top of a script, with its first line."""
        start, command = 1, ""
        for number, line in enumerate(text.splitlines(), 1):
            command += line.rstrip() + "\n"
            if self._tcl.getboolean(self._tcl.call("info", "complete", command)):
                yield start, command
                start, command = number + 1, ""
        if command:
            yield start, command

    def _dispatch(self, name: str, *words: str) -> tuple[int, object]:
        if _INDEX.fullmatch(name) and not words:
            return 0, f"[{name}]"
        above = self._command[: max(self._command.find(name), 0)].count("\n")
        self.where = f"{self._path}:{self._line + above}"
        try:
            return 0, self._run(name, list(words)) or ""
        except (InputError, self._error) as error:
            self._failure = self._failure or InputError(str(error), self.where)
            return 1, str(error)
