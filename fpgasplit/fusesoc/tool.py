"""Turns Edalize's description of a design into a Makefile for `fpgasplit`."""

import logging
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edalize.edatool import Edatool

from flows.makefile import format_variables
from formats.errors import FpgasplitError

_SOURCES = ("verilogSource", "systemVerilogSource")
_FLAGS = {"SDC": "--sdc", "liberty": "--liberty", "LIB": "--liberty"}
_PIN_FILES = {"PCF": "ice40", "LPF": "ecp5", "CST": "gowin", "xdc": "xc7"}  # with their families
_NOT_HARDWARE = ("", "user", "vlt", "waiver", "cSource", "cppSource", "tclSource", "veribleLint")
_FILES = {
    "library": "The device library: a family, or a file",
    "board": "A board file",
    "constraints": "A constraint file",
}


class Fpgasplit(Edatool):  # type: ignore[misc]
    argtypes = ("vlogdefine", "vlogparam")

    @classmethod
    def get_doc(cls, api_ver: int) -> dict[str, Any]:
        further = {"split_options": "Further options of split", "verify_options": "Those of verify"}
        members, lists = (
            [{"name": name, "type": "String", "desc": text} for name, text in own.items()]
            for own in (_FILES, further)
        )
        return {"description": "Splits a design over FPGAs", "members": members, "lists": lists}

    def configure_main(self) -> None:
        files, folders = self._get_fileset_files()
        design = [Path(file.name) for file in files if file.file_type.startswith(_SOURCES)]
        flags = ["--top", self.toplevel, *self._settings(), *self._flags_for(files)]
        flags += (word for folder in folders for word in ("-I", folder))
        families = [_PIN_FILES[file.file_type] for file in files if file.file_type in _PIN_FILES]
        named = {name: self.tool_options.get(name) for name in _FILES}
        if families and not (named["library"] or named["board"]):
            named["library"] = families[0]
        for name, value in ((name, value) for name, value in named.items() if value):
            flags += [f"--{name}", str(Path(value).absolute()) if Path(value).is_file() else value]
        try:
            variables = format_variables(
                design, (), None, [*flags, *self._words("split")], self._words("verify")
            )
        except FpgasplitError as error:
            raise RuntimeError(str(error)) from None
        fields = {"variables": variables, "has_bitstreams": self._has_bitstreams(named)}
        self.render_template("Makefile.jinja", "Makefile", fields)

    def _has_bitstreams(self, named: dict[str, str | None]) -> bool:
        from formats.board.library import load_library
        from formats.board.reader import library_for

        try:
            if named["board"] and not named["library"]:
                return library_for(Path(named["board"])).family.is_built_here
            return load_library(named["library"] or "xc3000").family.is_built_here
        except FpgasplitError as error:
            raise RuntimeError(str(error)) from None

    def _words(self, command: str) -> list[str]:
        given = self.tool_options.get(f"{command}_options") or ()
        return shlex.split(given) if isinstance(given, str) else list(map(str, given))

    def _settings(self) -> Iterator[str]:
        for name, value in self.vlogdefine.items():
            yield from () if value is False else ("-D", f"{name}={self._param_value_str(value)}")
        for name, value in self.vlogparam.items():
            yield from ("-P", "{}={}".format(name, self._param_value_str(value, '"')))

    def _flags_for(self, files: list[Any]) -> Iterator[str]:
        """Memory images need none, since FuseSoC has put them where the design reads them."""
        for file in files:
            kind = file.file_type
            if kind in _FLAGS or kind in _PIN_FILES:
                yield from (_FLAGS.get(kind, "--pins"), file.name)
            elif kind.startswith("vhdl"):
                raise RuntimeError(f"{file.name}: fpgasplit reads no VHDL")
            elif not kind.startswith(_SOURCES) and kind not in _NOT_HARDWARE:
                logging.getLogger(__name__).warning("%s: leaving out this %s file", file.name, kind)
