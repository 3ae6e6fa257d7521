"""Gives slang's library the source as it was written, for what the front ends lose or misread."""

import re
from collections.abc import Container, Sequence
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

from formats.errors import InputError
from formats.text import kind_of, line_at, read_text
from formats.verilog.cell_models import without_timing
from formats.verilog.parameter_values import parameter_value
from formats.verilog.source_text import code_of, defined_modules, hidden_spans
from formats.verilog.user_primitives import primitives_in, with_primitives_as_modules
from formats.yosys.modules import DEAF_MARK, Json
from passes.runtime.tools import Tools
from passes.synthesis.frontend import declarations
from passes.synthesis.frontend.overlay import Overlay
from passes.synthesis.frontend.rewriting import (
    with_module_emptied,
    without_hidden_code,
    without_stubs,
)
from passes.synthesis.frontend.semantics import reading
from passes.synthesis.frontend.semantics.hidden_code import HIDDEN_ADVICE
from passes.synthesis.frontend.semantics.monitors import is_a_monitor
from passes.synthesis.frontend.semantics.source import Source, SourceFile, with_ascii_names
from passes.synthesis.frontend.simulation_tasks import FUNCTIONS, without_calls_of
from passes.synthesis.frontend.sources import Sources

_SWITCH_LEVEL = re.compile(
    r"\b(tri[01]|trireg|pull(up|down)|(pull|weak|highz)[01]|r?[cnp]mos|r?tran(if[01])?)\b"
)


class Dialect(Enum):
    """How a front end read the design."""

    VERILOG = auto()  # Yosys's own, with SystemVerilog only in `.sv` files
    SYSTEM_VERILOG = auto()  # Yosys's own, with SystemVerilog in every file
    SLANG = auto()


class SecondReader:
    def __init__(self, sources: Sources, tools: Tools, primitives: Container[str]) -> None:
        self._primitives = primitives
        self._sources = sources
        self._overlay = Overlay(tools, "as_written")
        self._overrides = [
            f"{v.name}={v.verilog}" for v in map(parameter_value, sources.parameters)
        ]
        self._by_slang: Source | None = None

    @cached_property
    def verilog(self) -> list[Path]:
        return self._sources.verilog_files()

    @cached_property
    def _user_primitives(self) -> set[str]:
        return {name for path in self.verilog for name in primitives_in(read_text(path))}

    @cached_property
    def in_sight(self) -> dict[Path, str]:
        """What counts of each file's text."""
        return {path: self._in_sight(read_text(path)) for path in self.verilog}

    def _in_sight(self, text: str) -> str:
        text = without_stubs(text, self._primitives)
        text = with_primitives_as_modules(without_timing(text), self._user_primitives)
        return without_hidden_code(text) if self._sources.obey_translate_off else text

    @cached_property
    def _texts(self) -> dict[Path, str]:
        """The text of each file. One that differs from the file's bytes goes into the overlay."""
        texts = {
            path: with_ascii_names(without_calls_of(FUNCTIONS, text))
            for path, text in self.in_sight.items()
        }
        own = (texts[path] for path in map(Path.absolute, self._sources.files) if path in texts)
        taken = {name for text in own for name in defined_modules(text)}
        for path in map(Path.absolute, self._sources.libraries):
            # A library's module counts only where the design lacks one, but slang takes the last.
            names = defined_modules(texts.get(path, ""))
            for name in taken.intersection(names):
                texts[path] = re.sub(rf"(\bmodule\s+{name})\b", r"\1$unused", texts[path])
            taken.update(names)
        for path, text in texts.items():
            if text.encode(errors="replace") != path.read_bytes():
                self._overlay.replace(path, text)
        return texts

    def source(self, top: str | None, dialect: Dialect) -> Source:
        given = dict.fromkeys(map(Path.absolute, (*self._sources.files, *self._sources.libraries)))
        paths = [path for path in given if path in self._texts]
        files = [
            SourceFile(self._overlay.seen(p), dialect is not Dialect.VERILOG or kind_of(p) == ".sv")
            for p in paths
        ]
        folders = [Path.cwd(), *self._sources.folders]
        return Source(
            files,
            list(map(self._overlay.seen, folders)),
            self._sources.defines,
            top,
            self._overrides,
            dialect is Dialect.SLANG,
        )

    def leave_out_monitor(self, path: Path, line: int) -> str:
        """Empty the module round a line, if it can affect nothing. Returns its name, if so."""
        name, emptied = with_module_emptied(self._texts[path], line)
        if not name or not is_a_monitor(self.source(self._sources.top, Dialect.SLANG), name):
            return ""
        self._texts[path] = emptied
        self._overlay.replace(path, emptied)
        return name

    def with_original_names(self, text: str) -> str:
        return self._overlay.with_original_names(text)

    def refuse_huge_memories(self) -> None:
        if any(re.search(r"\binitial\b", text) for text in self._texts.values()):
            reading.refuse_huge_memories(self.source(self._sources.top, Dialect.SYSTEM_VERILOG))

    def refuse_unreadable(self, top: str | None) -> None:
        """Refuse what is no Verilog in either dialect, and events that no hardware has."""
        readings = (self.source(top, d) for d in (Dialect.VERILOG, Dialect.SYSTEM_VERILOG))
        reading.refuse_unreadable(min(readings, key=lambda source: len(source.syntax_errors)))

    def refuse_what_slang_loses(self, top: str | None, overrides: Sequence[str]) -> None:
        self._overrides = list(overrides)
        self._by_slang = self.source(top, Dialect.SLANG)
        declarations.refuse_switch_level(self._by_slang, allows_wired_nets=False)
        declarations.refuse_lost_z(self._by_slang)
        self._refuse_hidden_macros()

    def _refuse_hidden_macros(self) -> None:
        """Unlike Yosys's own front end, slang's does not define a macro under `translate_off`."""
        for path, text in self._texts.items():
            for span in hidden_spans(text, is_read_by_slang=True):
                hidden = code_of(text[span.start : span.stop])
                for found in re.finditer(r"`define\s+(\w+)", hidden):
                    if self._is_tested_in_sight(found[1]):
                        line = line_at(text, span.start + found.start())
                        cause = f"synthesis does not see that {found[1]} is defined here"
                        raise InputError(f"{cause}; {HIDDEN_ADVICE}", f"{path}:{line}")

    def _is_tested_in_sight(self, macro: str) -> bool:
        for text in self._texts.values():
            spans = hidden_spans(text, is_read_by_slang=True)
            for test in re.finditer(rf"`(ifn?def|elsif)\s+{macro}\b", text):
                if not any(test.start() in span for span in spans):
                    return True
        return False

    def lines_of_dead_selects(self) -> set[str]:
        assert self._by_slang is not None
        return set(
            map(self.with_original_names, declarations.lines_of_dead_selects(self._by_slang))
        )

    def hold_to_simulation(self, module: Json, top: str, dialect: Dialect) -> list[Path]:
        """Mend the module or refuse the source, where they differ. Returns the images it loads."""
        source = self.source(top, dialect)
        if not source.tops and any(kind_of(path) == ".json" for path in self._sources.files):
            self._refuse_loads_under_json()
            return []
        texts = self._texts.values()
        if dialect is not Dialect.SLANG and any(_SWITCH_LEVEL.search(text) for text in texts):
            declarations.refuse_switch_level(source, allows_wired_nets=True)
        declarations.restore_interface(source, module, top)
        has_hidden_code = any(hidden_spans(text, source.is_read_by_slang) for text in texts)
        images = reading.hold_to_simulation(source, module, has_hidden_code)
        for attributes in (cell["attributes"] for cell in module["cells"].values()):
            if DEAF_MARK in attributes:
                attributes[DEAF_MARK] = self.with_original_names(attributes[DEAF_MARK])
        return [self._overlay.original(path.absolute()) for path in images]

    def _refuse_loads_under_json(self) -> None:
        """slang cannot follow a JSON netlist down to the Verilog that it uses."""
        for path, text in self._texts.items():
            if found := re.search(r"\b(initial|always\w*)\b", code_of(text)):
                line = line_at(text, found.start())
                cause = "a block in a module that a JSON netlist uses cannot be checked"
                advice = "give the top as Verilog, or have Yosys write all of it as JSON"
                raise InputError(f"{cause}; {advice}", f"{path}:{line}")
