"""Verilog or Yosys JSON to one flat module, with nothing optimised away yet."""

import codecs
import glob
import json
import os
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, abridged, unknown_name
from formats.text import kind_of, parse_json, read_json, read_text, write_text
from formats.verilog.parameter_values import ParameterValue, parameter_value
from formats.verilog.source_text import code_of
from formats.yosys.modules import Json, read_modules, repaired
from passes.runtime import assignments
from passes.runtime.progress import Progress
from passes.runtime.tools import Command, Tools
from passes.synthesis.frontend.diagnostics import (
    Remark,
    hierarchical_reference,
    refuse_selects_out_of_range,
    remarks_in,
    report,
)
from passes.synthesis.frontend.open_latches import open_idle_latches
from passes.synthesis.frontend.overlay import Overlay
from passes.synthesis.frontend.probes import add_probes
from passes.synthesis.frontend.refusals import UNTOLD_RESET, reworded
from passes.synthesis.frontend.rewriting import (
    with_module_emptied,
    with_plain_inverters,
    with_plain_latches,
    with_plain_resets,
    without_idle_initialisers,
    without_promises,
)
from passes.synthesis.frontend.scratch_variables import drop_scratch_variables
from passes.synthesis.frontend.second_reader import Dialect, SecondReader
from passes.synthesis.frontend.simulation_tasks import LOADS, calls_in, without, without_calls_of
from passes.synthesis.frontend.slang import SlangError, read_with_slang
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.frontend.standard_cells import with_standard_cells
from passes.synthesis.frontend.top_module import WRAPPER, choose_top, hierarchy_of, modules_in_dump
from passes.synthesis.frontend.wired_nets import restore_wired_drivers

_IMAGES = "images.json"  # in the scratch folder
# Yosys names a cell that prints after an address in its own memory, which differs from run to run.
_ADDRESS = re.compile(r"\$0x[0-9a-f]{8,}(?=:\d+\$\d)")
_FLATTEN = (
    # Without this, a process would read one driver of a bus, and not the bus.
    f"{assignments.COMMAND} {assignments.NAMED_ONLY}",
    "proc -noopt",
    "setattr -mod -unset keep_hierarchy",
    "setattr -unset keep_hierarchy",
    # A written board has thousands of these, and most of each is settings.
    "opt_expr -keepdc -mux_bool A:fpgasplit_primitive",
    "opt_clean -purge A:fpgasplit_primitive",
    assignments.COMMAND,  # so that two drivers of one net can be seen
    "flatten -wb",
)


class Elaborated(NamedTuple):
    top: str
    module: Json  # flat
    boxes: Json  # the modules of the black boxes and primitives in it
    remarks: Sequence[Remark] = ()
    dialect: Dialect = Dialect.VERILOG


def elaborate(
    sources: Sources,
    tools: Tools,
    progress: Progress,
    cell_files: Sequence[str] = (),
    primitives: Container[str] = (),
) -> Elaborated:
    """Read and flatten a design. `cell_files` declare the `primitives` that it may hold."""
    sources = with_standard_cells(sources, tools)
    reader = _Reader(sources, cell_files, tools, progress, SecondReader(sources, tools, primitives))
    try:
        promising = reader.make_readable()
        design = _read_twice(reader)
    except InputError as error:
        message = reader.second.with_original_names(reader.overlay.with_original_names(str(error)))
        message = re.sub(rf"^.*{WRAPPER}\.v:\d+: ", "-P: ", message)
        for path in sources.files:
            message = message.replace(str(reader.seen(path)), str(path))
            message = message.replace(str(path.absolute()), str(path))
        named = any(str(path) in message for path in sources.files) or _has_line(message)
        raise InputError(message, "" if named else abridged(map(str, sources.files))) from None
    restore_wired_drivers(design.module)
    report(list(design.remarks), design.module, progress)
    add_probes(design.module, design.top, sources.probes)
    if not sources.is_ours:
        drop_scratch_variables(design.module)
    if promising:
        open_idle_latches(design.module, promising, tools)
    return design


def images_read(tools: Tools) -> list[Path]:
    """The memory images of the design that was last elaborated."""
    listing = tools.scratch / _IMAGES
    return list(map(Path, read_json(listing))) if listing.exists() else []


def _read_twice(reader: "_Reader") -> Elaborated:
    """Read the design with a front end, and hold the result to a simulator's reading."""
    if not reader.verilog:
        return _skipping_tasks(reader)
    reader.second.refuse_huge_memories()
    design = _mending_refusals(reader)
    refuse_selects_out_of_range(design.remarks, design.module)
    images = reader.second.hold_to_simulation(design.module, design.top, design.dialect)
    write_text(reader.tools.scratch / _IMAGES, json.dumps(list(map(str, images))))
    return design


def _mending_refusals(reader: "_Reader") -> Elaborated:
    """Read the design, and try again after each refusal of a front end that we can get round."""
    while True:
        try:
            return _skipping_tasks(reader)
        except InputError as error:
            refusal = reworded(error, reader.second, reader.sources.top, reader.tools)
            if not _mend(reader, refusal, isinstance(error, SlangError)):
                raise refusal from None
        reader = replace(reader)  # it must forget the modules that it saw


def _mend(reader: "_Reader", refusal: InputError, is_by_slang: bool) -> bool:
    """Leave out the monitor, or rewrite the reset, that was refused. Returns whether it could."""
    place = re.match(r"(.*?):(\d+): ", reader.overlay.with_original_names(str(refusal)))
    paths = (p for p in reader.verilog if place and p.resolve() == Path(place[1]).resolve())
    if not place or not (path := next(paths, None)):
        return False
    line, text = int(place[2]), read_text(reader.seen(path))
    # Another refusal may be of a hierarchy that is too large to look through.
    if is_by_slang and (name := reader.second.leave_out_monitor(path, line)):
        mended = with_module_emptied(text, line)[1]
        remark = f"skipping module '{name}', which has no output and which only a simulator can run"
    else:
        mended = with_plain_resets(text, line) if UNTOLD_RESET in str(refusal) else text
        remark = "what follows the reset's `if` also acts at the reset's edge, and is built so"
    if mended != text:
        reader.overlay.replace(reader.overlay.original(reader.seen(path)), mended)
        reader.progress.warn(f"{path}:{line}: {remark}")
    return mended != text


def _has_line(message: str) -> re.Match[str] | None:
    return re.search(r":(\d+): ", message)


def _line_reached(error: InputError) -> float:
    line = _has_line(str(error))
    return int(line[1]) if line and "syntax error" in str(error) else float("inf")


def readable_copy(path: Path, number: int, tools: Tools) -> Path:
    """The file itself, or a plain copy if it is packed or encoded in a way that Yosys misreads."""
    if (text := _plain_text(path)) is None:
        return path.absolute()
    copy = tools.scratch / f"source{number}{kind_of(path)}"
    write_text(copy, text)
    return copy


def _plain_text(path: Path) -> str | None:
    """The text of a file that Yosys would misread, or None if it can read the file itself."""
    text = read_text(path)
    if kind_of(path) == ".json":
        read_modules(path)
    raw = path.read_bytes()
    odd_start = raw.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"\x1f"))
    if not odd_start and not re.search(rb"\r(?!\n)|\x1a|\\uFFFFFF", raw):
        return None
    return repaired(text)


@dataclass(frozen=True)
class _Reader:
    sources: Sources
    cell_files: Sequence[str]
    tools: Tools
    progress: Progress
    second: SecondReader
    system_verilog: bool = False

    @property
    def overlay(self) -> Overlay:
        return Overlay(self.tools)

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.sources.files, *self.sources.libraries)

    @property
    def kinds(self) -> set[str]:
        return set(map(kind_of, self.files))

    @property
    def values(self) -> list[ParameterValue]:
        return list(map(parameter_value, self.sources.parameters))

    @property
    def verilog(self) -> list[Path]:
        return self.second.verilog

    def seen(self, path: Path) -> Path:
        """The name by which the front ends open a file. Yosys would unpack one named `.gz`."""
        plain = (
            path.with_name(f"{path.name}{kind_of(path)}")
            if kind_of(path) != path.suffix.lower()
            else path
        )
        return self.overlay.seen(plain)

    def make_readable(self) -> set[str]:
        """Give the front ends copies of the files that they would misread.

        Returns the names of those in which a `case` with no default had promised to be full.
        """
        promising = set[str]()
        for path in dict.fromkeys(path.absolute() for path in (*self.files, *self.verilog)):
            is_packed = kind_of(path) != path.suffix.lower()
            text = read_text(path) if is_packed else _plain_text(path)
            if path in self.verilog:
                written = read_text(path)
                plain, has_promised = without_promises(self.second.in_sight[path])
                plain = with_plain_inverters(with_plain_latches(without_idle_initialisers(plain)))
                plain = without_calls_of(LOADS, with_plain_resets(plain))
                text = text if plain == written else plain
                promising |= {self.seen(path).name} if has_promised else set()
            if text is not None:
                self.overlay.replace(self.overlay.original(self.seen(path)), repaired(text))
        return promising

    def mentions(self, pattern: str | re.Pattern[str]) -> bool:
        return any(re.search(pattern, code_of(read_text(path))) for path in self.verilog)

    @property
    def options(self) -> list[str]:
        includes = [f"-I{self.overlay.seen(folder)}" for folder in self.sources.folders]
        return includes + [f"-D{name}" for name in self.sources.defines]

    @property
    def cells(self) -> list[Command]:
        return [f"read_verilog -lib -nowb -nooverwrite +/{name}" for name in self.cell_files]

    def _read(self, files: Sequence[Path], *extra: str) -> list[Command]:
        commands: list[Command] = []
        for path in files:
            flags = ["-sv"] if self.system_verilog or kind_of(path) == ".sv" else []
            flags += ["-nooverwrite"] if path in self.sources.libraries else []
            verilog = ["read_verilog", "-noblackbox", "-nodisplay", *flags, *extra, *self.options]
            reader = ["read_json"] if kind_of(path) == ".json" else verilog
            commands.append([*reader, glob.escape(str(self.seen(path)))])
        return commands

    def _run(self, name: str, commands: list[Command]) -> tuple[Json, str]:
        """The modules after the commands, and the log."""
        result = self.tools.scratch / "elaborated.json"
        log = self.tools.yosys(name, [*commands, ["write_json", str(result)]])
        text = self.overlay.with_original_names(repaired(read_text(result)))
        text = _ADDRESS.sub("$", text)
        return parse_json(text, result)["modules"], self.overlay.with_original_names(log)

    @cached_property
    def modules(self) -> Json:
        """Those of the design's own files, with their attributes and the types of their cells."""
        files = self.sources.files
        try:
            return self._run("modules", [*self._read(files), "delete */p:*"])[0]
        except InputError as error:
            if "syntax error" in str(error) or ".json" in self.kinds:
                raise
        # A module need not work with the defaults of its parameters.
        return modules_in_dump(self._run("modules", self._read(files, "-defer", "-dump_ast1"))[1])

    def by_yosys(self) -> Elaborated:
        top = self.sources.top or choose_top(self.modules, self.sources.files, self.progress)
        dialect = Dialect.SYSTEM_VERILOG if self.system_verilog else Dialect.VERILOG
        return self._by_yosys(top)._replace(dialect=dialect)

    def _by_yosys(self, top: str) -> Elaborated:
        read = self._read(self.files, "-defer")
        hierarchy = hierarchy_of(top, self.values, self.tools.scratch, "-check")
        try:
            return self._flat(top, [*read, *hierarchy])
        except InputError as error:
            if re.search(f"not found|{WRAPPER}'", str(error)) and top not in self.modules:
                raise unknown_name("top module", top, self.modules) from None
            if "a parameter named" in str(error) and ".json" in self.kinds:
                # JSON declares a family's cells without their parameters.
                again = [f"read_verilog -lib -nowb -overwrite +/{n}" for n in self.cell_files]
                return self._flat(top, [*read, *again, *hierarchy])
            if "not part of the design" not in str(error) or not self.cell_files:
                raise
        # A module of the design's own comes before a primitive of that name.
        own = [["delete", "=A:blackbox", f"={n}", "%i"] for n in self.modules if n.isidentifier()]
        return self._flat(top, [*self.cells, *own, *read, *hierarchy])

    def by_slang(self, keeps_hierarchy: bool = True) -> Elaborated:
        """A word given to a parameter is the constant of that name if there is one, else text."""
        try:
            return self._by_slang(
                [f"{v.name}={v.word or v.verilog}" for v in self.values], keeps_hierarchy
            )
        except SlangError as error:
            if "hierarchical reference across" in str(error) and keeps_hierarchy:
                return self.by_slang(keeps_hierarchy=False)
            if not any(value.word and value.word in str(error) for value in self.values):
                raise
        return self._by_slang([f"{v.name}={v.verilog}" for v in self.values], keeps_hierarchy)

    def _by_slang(self, overrides: list[str], keeps_hierarchy: bool) -> Elaborated:
        sources = self.sources
        if not keeps_hierarchy and self.mentions(r"(?i)fpgasplit_(device|group|never_copy)"):
            cause = "a design with hierarchical references loses its fpgasplit_ attributes"
            raise SlangError(f"{cause}; state those rules with --constraints")
        self.second.refuse_what_slang_loses(sources.top, overrides)
        options = self.options + [f"-G{text}" for text in overrides]
        options += ["--top", sources.top] if sources.top else []
        options += ["--best-effort-hierarchy"] * keeps_hierarchy
        options += [word for path in sources.libraries for word in ("-v", str(self.seen(path)))]
        files = list(map(self.seen, sources.files))
        netlist = read_with_slang(files, options, self.cells, self.tools)
        top = sources.top or choose_top(read_modules(netlist), sources.files, self.progress)
        read: Command = ["read_rtlil", glob.escape(str(netlist.with_suffix(".il")))]
        hierarchy = hierarchy_of(top, (), self.tools.scratch, "-check")
        design = self._flat(top, [read, *hierarchy], "flatten")
        remarks = [*self._remarks_of_slang(), *design.remarks]
        return design._replace(remarks=remarks, dialect=Dialect.SLANG)

    def _remarks_of_slang(self) -> list[Remark]:
        """Unlike Yosys, slang also remarks on selects in code that parameters turn off."""
        remarks = remarks_in(read_text(self.tools.logs / "slang.log"))
        if any(remark.is_of_a_select_out_of_range for remark in remarks):
            dead = set(map(os.path.realpath, self.second.lines_of_dead_selects()))
            remarks = [
                remark
                for remark in remarks
                if not (
                    remark.is_of_a_select_out_of_range
                    and os.path.realpath(self.overlay.with_original_names(remark.where)) in dead
                )
            ]
        return [Remark(*map(self.overlay.with_original_names, remark)) for remark in remarks]

    def _flat(self, top: str, commands: list[Command], name: str = "elaborate") -> Elaborated:
        modules, log = self._run(name, [*commands, *_FLATTEN])
        boxes = {n: m for n, m in modules.items() if "blackbox" in m["attributes"]}
        module = next(m for m in modules.values() if "top" in m["attributes"])
        return Elaborated(top, module, boxes, [] if self.sources.is_ours else remarks_in(log))


def _skipping_tasks(reader: _Reader) -> Elaborated:
    """Read the design, and try again without each simulator's task at which a front end stops."""
    while True:
        try:
            return _by_any_front_end(reader)
        except InputError as error:
            if not _skip_tasks_of(reader, error):
                raise
        reader = replace(reader)  # it must forget the modules that it saw


def _skip_tasks_of(reader: _Reader, error: InputError) -> bool:
    """Take out the tasks that the error names or points at. Returns whether there were any."""
    message, has_skipped = reader.overlay.with_original_names(str(error)), False
    place = re.match(r"(.*?):(\d+): ", message)
    named = set(re.findall(r"\$([\w$]+)", message))
    for path in reader.verilog:
        original = reader.overlay.original(reader.seen(path))
        is_here = place is not None and Path(place[1]).resolve() == original.resolve()
        line = int(place[2]) if place and is_here else 0
        text = read_text(reader.seen(path))
        calls = [
            call
            for call in calls_in(text)
            if (call.name in named or (line in call.lines and not call.may_be_a_check))
            and text[call.start : call.end] != '$write("")'
        ]
        if calls:
            reader.overlay.replace(original, without(text, calls))
            has_skipped = True
        for name in dict.fromkeys(call.name for call in calls):
            first, *others = (str(call.lines[0]) for call in calls if call.name == name)
            more = f", here and on line {abridged(others)}" if others else ""
            reader.progress.warn(
                f"{path}:{first}: skipping ${name}, which only a simulator can run{more}"
            )
    return has_skipped


def _by_any_front_end(reader: _Reader) -> Elaborated:
    """Read the design with Yosys's own front end, or with slang where that would fall short."""
    if any(value.needs_slang for value in reader.values):
        return reader.by_slang()
    try:
        design = _by_yosys_in_any_dialect(reader)
    except InputError as error:
        return _by_slang_after(error, reader)
    if reference := hierarchical_reference(list(design.remarks)):
        cause = f"cannot follow the hierarchical reference '{reference.text}'"
        if ".json" in reader.kinds:
            raise InputError(cause, reference.where)
        try:
            return replace(reader, sources=replace(reader.sources, top=design.top)).by_slang(False)
        except SlangError as error:
            if reader.verilog and "$" in str(error):
                raise  # it may be a task that can be skipped
            raise InputError(f"{cause}: {error}", reference.where) from None
    return design


def _by_yosys_in_any_dialect(reader: _Reader) -> Elaborated:
    """`.v` files often hold SystemVerilog, but older ones use its keywords as names."""
    try:
        return reader.by_yosys()
    except InputError as error:
        if not _may_be_newer(error) or reader.kinds <= {".sv", ".json"}:
            raise
        failure = error
    try:
        return replace(reader, system_verilog=True).by_yosys()
    except InputError as error:
        raise max(failure, error, key=_line_reached) from None


def _may_be_newer(failure: InputError) -> bool:
    unknown = (
        r"syntax error|SystemVerilog|name '[^$].*\..*'|constant init value|in memory init"
        r"|Cell arrays of primitives"
    )
    return bool(re.search(unknown, str(failure)))


def _by_slang_after(failure: InputError, reader: _Reader) -> Elaborated:
    """Read the design with slang if that may help. Else the failure of Yosys stands."""
    is_final = re.search(
        r"--top|unknown top|not part of the design|FPGASPLIT_|defparam|cannot build|name '\$"
        r"|System task",
        str(failure),
    )
    is_system_verilog = ".sv" in reader.kinds
    may_help = reader.verilog and (is_system_verilog or _may_be_newer(failure))
    if is_final or ".json" in reader.kinds or not may_help:
        raise failure
    try:
        return reader.by_slang()
    except SlangError as error:
        raise (error if is_system_verilog or "system task" in str(error) else failure) from None
