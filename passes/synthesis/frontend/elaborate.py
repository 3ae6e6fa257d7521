"""Verilog or Yosys JSON to one flat module, with nothing optimised away yet."""

import codecs
import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, abridged, unknown_name
from formats.text import kind_of, read_text, stem_of, write_text
from formats.yosys.modules import Json, read_modules, repaired
from passes.runtime.progress import Progress
from passes.runtime.tools import Command, Tools
from passes.synthesis.frontend.slang import SlangError, read_with_slang

_FLATTEN = (
    "insbuf w:* w:$* %d",  # or a process would read one driver of a bus, and not the bus
    "proc -noopt",
    "setattr -mod -unset keep_hierarchy",
    "setattr -unset keep_hierarchy",
    # A written board has thousands of these, and most of each is settings.
    "opt_expr -keepdc -mux_bool A:fpgasplit_primitive",
    "opt_clean -purge A:fpgasplit_primitive",
    "insbuf",  # an assignment keeps its direction, so that two drivers of one net can be seen
    "flatten -wb",
)


@dataclass(frozen=True)
class Sources:
    files: tuple[Path, ...]
    top: str | None = None
    include_dirs: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    tie_undriven: bool = False
    is_mapped: bool = False  # its gates are LUTs already
    parameters: tuple[str, ...] = ()  # of the top, as NAME=VALUE
    lists: tuple[Path, ...] = ()  # that named some of the files


class Elaborated(NamedTuple):
    top: str
    module: Json  # flat
    boxes: Json  # the modules of the black boxes and primitives in it


def elaborate(
    sources: Sources, tools: Tools, progress: Progress, cell_files: Sequence[str] = ()
) -> Elaborated:
    """Read and flatten a design. `cell_files` declare the primitives that it may hold."""
    files = {readable_copy(path, number, tools): path for number, path in enumerate(sources.files)}
    try:
        return _by_any_front_end(_Reader(sources, list(files), cell_files, tools, progress))
    except InputError as error:
        message = str(error)
        for readable, original in files.items():
            message = message.replace(str(readable), str(original))
        named = any(str(path) in message for path in sources.files) or _has_line(message)
        raise InputError(message, "" if named else abridged(map(str, sources.files))) from None


def _has_line(message: str) -> re.Match[str] | None:
    return re.search(r":(\d+): ", message)


def _line_reached(error: InputError) -> float:
    line = _has_line(str(error))
    return int(line[1]) if line and "syntax error" in str(error) else float("inf")


def readable_copy(path: Path, number: int, tools: Tools) -> Path:
    """The file itself, or a plain copy if it is packed or encoded in a way that Yosys misreads."""
    text = read_text(path)
    if kind_of(path) == ".json":
        read_modules(path)
    raw = path.read_bytes()
    odd_start = raw.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"\x1f"))
    if not odd_start and not re.search(rb"\r(?!\n)|\x1a|\\uFFFFFF", raw):
        return path.absolute()
    copy = tools.scratch / f"source{number}{kind_of(path)}"
    write_text(copy, repaired(text))
    return copy


@dataclass(frozen=True)
class _Reader:
    sources: Sources
    files: Sequence[Path]
    cell_files: Sequence[str]
    tools: Tools
    progress: Progress
    system_verilog: bool = False

    @property
    def options(self) -> list[str]:
        sources = self.sources
        folders = dict.fromkeys([*sources.include_dirs, *(path.parent for path in sources.files)])
        return [f"-I{d.absolute()}" for d in folders] + [f"-D{name}" for name in sources.defines]

    @property
    def cells(self) -> list[Command]:
        return [f"read_verilog -lib -nowb -nooverwrite +/{name}" for name in self.cell_files]

    def _read(self, *extra: str) -> list[Command]:
        commands: list[Command] = []
        for path in self.files:
            dialect = ["-sv"] if self.system_verilog or kind_of(path) == ".sv" else []
            verilog = ["read_verilog", "-noblackbox", "-nodisplay", *dialect, *extra, *self.options]
            reader = ["read_json"] if kind_of(path) == ".json" else verilog
            commands.append([*reader, glob.escape(str(path))])
        return commands

    def _run(self, name: str, commands: list[Command]) -> Json:
        result = self.tools.scratch / "elaborated.json"
        self.tools.yosys(name, [*commands, ["write_json", str(result)]])
        return read_modules(result)

    @cached_property
    def modules(self) -> Json:
        return self._run("modules", [*self._read(), "delete */p:*"])

    def by_yosys(self) -> Elaborated:
        top = self.sources.top or _choose_top(self.modules, self.sources.files, self.progress)
        hierarchy = ["hierarchy", "-check", "-purge_lib", "-top", "\\" + top]
        for name, _, value in (text.partition("=") for text in self.sources.parameters):
            hierarchy += ["-chparam", name, as_bits(value)]
        try:
            return self._flat(top, [*self._read("-defer"), hierarchy])
        except InputError as error:
            if "not found" in str(error) and top not in self.modules:
                raise unknown_name("top module", top, self.modules) from None
            if "a parameter named" in str(error) and ".json" in map(kind_of, self.files):
                # JSON declares a family's cells without their parameters.
                again = [f"read_verilog -lib -nowb -overwrite +/{n}" for n in self.cell_files]
                return self._flat(top, [*self._read("-defer"), *again, hierarchy])
            if "not part of the design" not in str(error) or not self.cell_files:
                raise
        # A module of the design's own comes before a primitive of that name.
        own = [["delete", "=A:blackbox", f"={n}", "%i"] for n in self.modules if n.isidentifier()]
        return self._flat(top, [*self.cells, *own, *self._read("-defer"), hierarchy])

    def by_slang(self) -> Elaborated:
        sources = self.sources
        options = self.options + [f"-G{text}" for text in sources.parameters]
        options += ["--top", sources.top] if sources.top else []
        design = read_with_slang(self.files, options, self.cells, self.tools)
        modules = read_modules(design)
        top = sources.top or _choose_top(modules, sources.files, self.progress)
        hierarchy = ["hierarchy", "-check", "-purge_lib", "-top", "\\" + top]
        return self._flat(
            top, [["read_rtlil", glob.escape(str(design.with_suffix(".il")))], hierarchy], "flatten"
        )

    def _flat(self, top: str, commands: list[Command], name: str = "elaborate") -> Elaborated:
        modules = self._run(name, [*commands, *_FLATTEN])
        boxes = {n: m for n, m in modules.items() if "blackbox" in m["attributes"]}
        return Elaborated(top, next(m for m in modules.values() if "top" in m["attributes"]), boxes)


def _by_any_front_end(reader: _Reader) -> Elaborated:
    """Read the design as Verilog, else as SystemVerilog, else with slang.

    `.v` files often hold SystemVerilog, but older ones use its keywords as names.
    """
    try:
        return reader.by_yosys()
    except InputError as error:
        failure = error
    kinds = set(map(kind_of, reader.files))
    may_be_newer = re.search("syntax error|SystemVerilog", str(failure))
    if may_be_newer and ".v" in kinds:
        try:
            return replace(reader, system_verilog=True).by_yosys()
        except InputError as error:
            failure = max(failure, error, key=_line_reached)
    is_ours = re.search(
        "--top|unknown top|not part of the design|FPGASPLIT_|defparam", str(failure)
    )
    if (may_be_newer or ".sv" in kinds) and ".json" not in kinds and not is_ours:
        try:
            return reader.by_slang()
        except SlangError as error:
            failure = error if ".sv" in kinds else failure
    raise failure


def as_bits(value: str) -> str:
    """A parameter's value as a number, since Yosys takes nothing else."""
    if re.fullmatch(r"-\d+", value):
        return f"32'sd{int(value) % 2**32}"
    if re.fullmatch(r"\d+|\d*'[sS]?[bodhBODH][\w?]+", value):
        return f"32'sd{value}" if value.isdecimal() and int(value) < 2**31 else value
    text = value.removeprefix('"').removesuffix('"').encode() or b"\0"
    return f"{8 * len(text)}'h{text.hex()}"


def _choose_top(modules: Json, files: Sequence[Path], progress: Progress) -> str:
    """The one module that nothing uses; else the one named as a file; else the one with parts."""
    real = {
        n: m for n, m in modules.items() if not {"blackbox", "whitebox"} & m["attributes"].keys()
    }
    if not real:
        raise InputError("no module is defined")
    parts = {
        n: {re.sub(r"^\$array:.*?:\\", "", c["type"]) for c in m["cells"].values()}
        & real.keys() - {n}
        for n, m in real.items()
    }
    roots = sorted(real.keys() - set().union(*parts.values()))
    stems = [stem_of(path) for path in files]
    for candidates in (
        roots,
        [name for name, module in real.items() if "top" in module["attributes"]],
        [name for name in roots if name in stems and parts[name]],
        [name for name in real if name in stems] if len(files) == 1 else [],
        [name for name in roots if parts[name]],
    ):
        if len(candidates) == 1:
            if candidates is not roots:
                progress.warn(f"taking '{candidates[0]}' as the top module; --top names another")
            return candidates[0].removeprefix("\\")
    raise InputError(f"the top module could be {abridged(roots or real)}; name it with --top")
