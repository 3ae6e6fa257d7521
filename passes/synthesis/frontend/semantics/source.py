"""The design as slang's own library elaborates it, with no code left out."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import ast

from formats.errors import InputError
from formats.verilog.source_text import hidden_spans, with_escaped_names

Node = (
    Any  # a symbol, statement or expression of slang's; its bindings give each kind its own class
)
Visitors = Mapping[Any, Callable[[Node], object]]  # by the kind of node

_MOST_STEPS = 100_000_000  # of one `initial` block: enough to fill the largest memory that we take
_LENIENT = (
    ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowHierarchicalConst
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.AllowTopLevelIfacePorts
    | ast.CompilationFlags.AllowUnnamedGenerate
    | ast.CompilationFlags.IgnoreUnknownModules
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.RelaxStringConversions
)


class SourceFile(NamedTuple):
    path: Path
    has_newer_keywords: bool  # SystemVerilog's; older files use some of them as names


class Complaint(NamedTuple):
    """An error that slang finds."""

    name: str
    text: str
    location: Any


class Source:
    """A design that is elaborated only as far as it is asked about."""

    def __init__(
        self,
        files: Sequence[SourceFile],
        include_dirs: Sequence[Path],
        defines: Sequence[str],
        top: str | None,
        overrides: Sequence[str],
        is_read_by_slang: bool,
    ) -> None:
        self.is_read_by_slang = is_read_by_slang  # and not by Yosys's own front end
        reading = pyslang.parsing.PreprocessorOptions()
        reading.additionalIncludePaths = list(map(str, include_dirs))
        reading.predefines = ["SYNTHESIS", *["YOSYS"] * (not is_read_by_slang), *defines]
        elaborating = ast.CompilationOptions()
        elaborating.flags = _LENIENT
        elaborating.errorLimit = 0
        elaborating.maxConstexprSteps = _MOST_STEPS
        elaborating.defaultTimeScale = pyslang.TimeScale()
        elaborating.paramOverrides = list(overrides)
        self._top = top and _in_ascii(top)  # slang keeps only a view of the name
        elaborating.topModules = {self._top} if self._top else set()
        self._options = pyslang.Bag([reading, elaborating])
        self._texts = pyslang.SourceManager()
        self._texts.setDisableProximatePaths(True)
        self._tree = pyslang.syntax.SyntaxTree.fromBuffers(
            [buffer for file in files for buffer in self._buffers(file)], self._texts, self._options
        )
        self._compilation = ast.Compilation(self._options)
        self._compilation.addSyntaxTree(self._tree)
        self.root = self._compilation.getRoot()
        self.tops = list(self.root.topInstances)
        self._hidden: dict[str, list[range]] = {}
        self.boxes: set[str] = set()  # the paths of instances whose insides are not built

    def _buffers(self, file: SourceFile) -> list[Any]:
        own = self._texts.readSource(str(file.path))
        if file.has_newer_keywords:
            return [own]
        before, after = '`begin_keywords "1364-2005"\n', "`end_keywords\n"
        return [self._texts.assignText(before), own, self._texts.assignText(after)]

    def visit(self, visitors: Visitors) -> None:
        """Call each visitor on all of its kind, but not in black boxes or ungenerated code."""

        def skipping(kind: Any, is_skipped: Callable[[Node], bool]) -> Callable[[Node], object]:
            own = visitors.get(kind, lambda _: None)
            return lambda symbol: ast.VisitAction.Skip if is_skipped(symbol) else own(symbol)

        kinds = ast.SymbolKind
        table = dict(visitors)
        table[kinds.GenerateBlock] = skipping(kinds.GenerateBlock, lambda b: b.isUninstantiated)
        if self.boxes:
            table[kinds.InstanceBody] = skipping(
                kinds.InstanceBody, lambda body: path_of(body) in self.boxes
            )
        for instance in self.tops:
            instance.visit(lookup_table=table)

    def all_of(self, *kinds: Any) -> list[Node]:
        found: list[Node] = []
        self.visit(dict.fromkeys(kinds, found.append))
        return found

    @cached_property
    def blocks(self) -> list[Node]:
        """The `initial` and `always` blocks."""
        return self.all_of(ast.SymbolKind.ProceduralBlock)

    @cached_property
    def _no_variables(self) -> Any:
        return ast.EvalContext(self.root)

    def value_of(self, expression: Node) -> Any:
        """Its constant value. The result is false if it has none."""
        return expression.eval(self._no_variables)

    def new_context(self) -> Any:
        """A context for evaluation, in which variables can be given values."""
        context = ast.EvalContext(self.root, ast.EvalFlags.IsScript)
        context.pushEmptyFrame()
        return context

    def place(self, location: Any) -> str:
        """A location as `file:line`."""
        location = self._texts.getFullyExpandedLoc(location)
        return f"{self.file_of(location)}:{self._texts.getLineNumber(location)}"

    def file_of(self, location: Any) -> Path:
        return Path(self._texts.getFullPath(self._texts.getFullyExpandedLoc(location).buffer))

    def refusal(self, cause: str, node: Node) -> InputError:
        return InputError(cause, self.place(start_of(node)))

    def is_hidden(self, location: Any) -> bool:
        """Whether a comment such as `translate_off` hides that place from the front end."""
        location = self._texts.getFullyExpandedLoc(location)
        if any(location.offset in span for span in self._hidden_in(location)):
            return True
        return bool(self._texts.isIncludedFileLoc(location)) and self.is_hidden(
            self._texts.getIncludedFrom(location.buffer)
        )

    def hides_some_of(self, extent: Any) -> bool:
        start, end = map(self._texts.getFullyExpandedLoc, (extent.start, extent.end))
        return self.is_hidden(start) or (
            start.buffer == end.buffer
            and any(start.offset < span.start < end.offset for span in self._hidden_in(start))
        )

    def _hidden_in(self, location: Any) -> list[range]:
        path = str(self._texts.getFullPath(location.buffer))
        if path not in self._hidden:
            # slang counts bytes, and this encoding has one character for each.
            text = Path(path).read_bytes().decode("latin-1") if Path(path).is_file() else ""
            self._hidden[path] = hidden_spans(text, self.is_read_by_slang)
        return self._hidden[path]

    @property
    def syntax_errors(self) -> list[Complaint]:
        return list(self._complaints(self._tree.diagnostics))

    @cached_property
    def errors(self) -> list[Complaint]:
        """All that slang finds. This elaborates the whole design."""
        return list(self._complaints(self._compilation.getAllDiagnostics()))

    def errors_in(self, symbol: Node) -> list[Complaint]:
        extent = symbol.syntax.sourceRange
        start, end = map(self._texts.getFullyExpandedLoc, (extent.start, extent.end))
        placed = ((self._texts.getFullyExpandedLoc(error.location), error) for error in self.errors)
        return [
            error
            for at, error in placed
            if at.buffer == start.buffer and start.offset <= at.offset <= end.offset
        ]

    def _complaints(self, diagnostics: Any) -> Iterator[Complaint]:
        engine = pyslang.DiagnosticEngine(self._texts)
        for found in diagnostics:
            if found.isError() and found.location != pyslang.SourceLocation.NoLocation:
                name = str(found.code).removeprefix("DiagCode(").removesuffix(")")
                yield Complaint(name, engine.formatMessage(found), found.location)


def start_of(node: Node) -> Any:
    return node.location if isinstance(node, ast.Symbol) else node.sourceRange.start


def path_of(symbol: Node) -> str:
    """A symbol's name from the top down, as the flat module has it."""
    below_top = re.sub(r"^(\\\S+ |[^.]+)\.?", "", symbol.hierarchicalPath)
    return as_written(re.sub(r"\\(\S+) ", r"\1", below_top))


def nodes_in(node: Node, *kinds: Any) -> list[Node]:
    """All the nodes of these kinds in a statement or an expression, itself included."""
    found: list[Node] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def with_ascii_names(text: str) -> str:
    """Some Verilog with its escaped names in ASCII. Yosys takes any letter, but not slang."""
    return text if text.isascii() else with_escaped_names(text, _in_ascii)


def _in_ascii(name: str) -> str:
    return re.sub(r"[^\0-\x7f]", lambda letter: f"<U+{ord(letter[0]):X}>", name)


def as_written(name: str) -> str:
    """A name of slang's, with the letters that `with_ascii_names` took out."""
    return re.sub(r"<U\+([0-9A-F]+)>", lambda code: chr(int(code[1], 16)), name)
