"""What the source declares and Yosys's front ends lose, as slang's own library reads it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from formats.errors import InputError
from formats.text import read_text
from formats.verilog.source_text import hidden_lines
from formats.verilog.syntax import string_literal
from formats.yosys.modules import Json

DECLARED_PARAMETERS = "fpgasplit_parameters"  # a key of the top module: Verilog constants by name
_PLAIN_NETS = ("wire", "tri", "uwire", "supply0", "supply1", "interconnect")
_WIRED_NETS = ("wand", "wor", "triand", "trior")
_GATES = "and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1"
_ADVICE = "a chip has no pulls, strengths or switches inside; write it as logic"


class Declarations:
    """A design that is elaborated only as far as it is asked about."""

    def __init__(
        self,
        files: Sequence[Path],
        include_dirs: Sequence[Path],
        defines: Sequence[str],
        top: str | None,
        overrides: Sequence[str],
    ) -> None:
        import pyslang  # it takes a tenth of a second to load

        reading = pyslang.parsing.PreprocessorOptions()
        reading.additionalIncludePaths = list(map(str, include_dirs))
        reading.predefines = ["SYNTHESIS", *defines]
        elaborating = pyslang.ast.CompilationOptions()
        elaborating.paramOverrides = list(overrides)
        self._top = top  # slang keeps only a view of the name
        elaborating.topModules = {self._top} if self._top else set()
        self._options = pyslang.Bag([reading, elaborating])
        self._sources = pyslang.SourceManager()
        self._sources.setDisableProximatePaths(True)
        self._tree = pyslang.syntax.SyntaxTree.fromFiles(
            list(map(str, files)), self._sources, self._options
        )
        self._compilation = pyslang.ast.Compilation(self._options)
        self._compilation.addSyntaxTree(self._tree)
        self._instances = list(self._compilation.getRoot().topInstances)

    def restore_interface(self, module: Json, top: str) -> None:
        """Give the elaborated top its ports in order and with their signs, and its parameters."""
        for body in (instance.body for instance in self._instances if instance.name == top):
            ports = {port.name: port for port in body.portList}
            if ports.keys() == module["ports"].keys():
                module["ports"] = {name: module["ports"][name] for name in ports}
                for name, port in ports.items():
                    module["ports"][name]["signed"] = int(port.type.isSigned)
            values = {
                parameter.name: _constant(parameter)
                for parameter in body.parameters
                if parameter.kind.name == "Parameter" and not parameter.isLocalParam
            }
            known = {name: value for name, value in values.items() if value is not None}
            if known.keys() >= module.get("parameter_default_values", {}).keys():
                module[DECLARED_PARAMETERS] = known

    def refuse_switch_level(self, allows_wired_nets: bool) -> None:
        """Refuse pulls, strengths and switches, which the front ends would drop or misread."""
        from pyslang.ast import SymbolKind

        nets = _PLAIN_NETS + _WIRED_NETS * allows_wired_nets
        faults: list[InputError] = []

        def check(symbol: Any) -> None:
            what, advice = "", _ADVICE
            if symbol.kind == SymbolKind.Net and symbol.netType.name not in nets:
                what = f"the {symbol.netType.name} net '{symbol.name}'"
                if symbol.netType.name in _WIRED_NETS:
                    advice = "only plain Verilog may have wired nets; write it as logic"
            elif symbol.kind == SymbolKind.PrimitiveInstance:
                kind = symbol.primitiveType.name
                what = "" if kind in _GATES.split() else f"the primitive '{kind}'"
            strength = getattr(getattr(symbol.syntax, "parent", None), "strength", None)
            if not what and re.search("weak|pull|highz|supply", str(strength)):
                what = "a drive strength"
            if what:
                faults.append(
                    InputError(f"cannot build {what}: {advice}", self._place(symbol.location))
                )

        kinds = (SymbolKind.Net, SymbolKind.ContinuousAssign, SymbolKind.PrimitiveInstance)
        self._visit(dict.fromkeys(kinds, check))
        if faults:
            raise faults[0]

    def refuse_lost_z(self) -> None:
        """Refuse each `z` that Yosys's slang front end would turn into `x`.

        It keeps one only in `assign net = enable ? value : 'z`, with no change of width.
        """
        from pyslang.ast import ExpressionKind, SymbolKind

        kept, found = set(), []

        def note_plain(symbol: Any) -> None:
            value = getattr(symbol.assignment, "right", symbol.assignment)  # it may be faulty
            is_choice = value.kind.name == "ConditionalOp"
            if is_choice and not _can_be_z(value.left) and _is_all_z(value.right):
                kept.add(self._place(value.sourceRange.start))

        def note(value: Any) -> None:
            if value is not None and _can_be_z(value):
                found.append(self._place(value.sourceRange.start))

        visitors = {
            SymbolKind.ContinuousAssign: note_plain,
            SymbolKind.Net: lambda net: note(net.initializer),
            ExpressionKind.Assignment: lambda assignment: note(assignment.right),
        }
        self._visit(visitors)
        for place in (place for place in found if place not in kept):
            cause = (
                "in a design that needs slang, a z must be written `assign net = on ? value : 'z`"
            )
            raise InputError(f"{cause}, with a value as wide as the net", place)

    def refuse_case_at_start(self) -> None:
        """Refuse a `case` that gives an initial value. The slang front end takes every branch."""
        from pyslang.ast import ExpressionKind, StatementKind, SymbolKind

        found, followed = [], set()

        def note_if_it_assigns(choice: Any) -> None:
            def note(_: Any) -> None:
                found.append(choice.sourceRange.start)

            kinds = (ExpressionKind.Assignment, StatementKind.Return)
            choice.visit(lookup_table=dict.fromkeys(kinds, note))

        def follow_call(call: Any) -> None:
            if not (call.isSystemCall or self._value_of(call) or call.subroutine in followed):
                followed.add(call.subroutine)
                call.subroutine.body.visit(lookup_table=at_start)

        def follow_block(block: Any) -> None:
            if block.procedureKind.name == "Initial":
                block.body.visit(lookup_table=at_start)

        def follow_variable(variable: Any) -> None:
            if variable.initializer is not None and variable.lifetime.name == "Static":
                variable.initializer.visit(lookup_table=at_start)

        at_start = {StatementKind.Case: note_if_it_assigns, ExpressionKind.Call: follow_call}
        self._visit(
            {SymbolKind.ProceduralBlock: follow_block, SymbolKind.Variable: follow_variable}
        )
        for location in filter(self._is_synthesised, found):
            cause = "in a design that needs slang, a `case` cannot give an initial value; use `if`"
            raise InputError(cause, self._place(location))

    def lines_of_dead_selects(self) -> set[str]:
        """Each `file:line` whose selects all lie in branches that a constant `if` never takes."""
        from pyslang.ast import ExpressionKind, StatementKind, VisitAction

        live, every = set[Any](), set[Any]()

        def noting_selects(ends: set[Any]) -> dict[Any, Any]:
            def note(select: Any) -> None:
                ends.update((select.sourceRange.start, select.sourceRange.end))

            return dict.fromkeys((ExpressionKind.ElementSelect, ExpressionKind.RangeSelect), note)

        def follow(choice: Any) -> Any:
            test = choice.conditions[0].expr
            value = self._value_of(test)
            if len(choice.conditions) > 1 or not (value.isTrue() or value.isFalse()):
                return VisitAction.Advance
            for part in filter(None, (test, choice.ifTrue if value.isTrue() else choice.ifFalse)):
                part.visit(lookup_table=on_live_ways)
            return VisitAction.Skip

        on_live_ways = noting_selects(live) | {StatementKind.Conditional: follow}
        self._visit(noting_selects(every))
        self._visit(on_live_ways)
        return set(map(self._place, every)) - set(map(self._place, live))

    def _visit(self, visitors: dict[Any, Any]) -> None:
        """Call each visitor on all of its kind, but not in what `generate` leaves out."""
        from pyslang.ast import SymbolKind, VisitAction

        def skip_if_left_out(block: Any) -> Any:
            return VisitAction.Skip if block.isUninstantiated else VisitAction.Advance

        for instance in self._instances:
            instance.visit(lookup_table=visitors | {SymbolKind.GenerateBlock: skip_if_left_out})

    def _value_of(self, expression: Any) -> Any:
        """Its constant value. The result is false if it has none."""
        from pyslang.ast import EvalContext

        return expression.eval(EvalContext(self._compilation.getRoot()))

    def _is_synthesised(self, location: Any) -> bool:
        path, _, line = self._place(location).rpartition(":")
        return int(line) not in hidden_lines(read_text(Path(path)))

    def _place(self, location: Any) -> str:
        location = self._sources.getFullyExpandedLoc(location)
        path = self._sources.getFullPath(location.buffer)
        return f"{path}:{self._sources.getLineNumber(location)}"


def _parts_of(value: Any) -> list[Any]:
    """The expressions whose bits can become those of this one."""
    match value.kind.name:
        case "ConditionalOp":
            return [value.left, value.right]
        case "Conversion":
            return [value.operand]
        case "Concatenation":
            return list(value.operands)
        case "Replication":
            return [value.concat]
    return []


def _digits_of(value: Any) -> set[str]:
    if value.kind.name not in ("IntegerLiteral", "UnbasedUnsizedIntegerLiteral"):
        return set().union(*map(_digits_of, _parts_of(value))) or {"a signal"}
    return {str(value.value[index]).lower() for index in range(value.value.bitWidth)}


def _can_be_z(value: Any) -> bool:
    return "z" in _digits_of(value)


def _is_all_z(value: Any) -> bool:
    return _digits_of(value) == {"z"}


def _constant(parameter: Any) -> str | None:
    """The parameter's value as plain Verilog, or None if it is not a number or a string."""
    from pyslang import SVInt

    value = parameter.value.value
    if isinstance(value, SVInt):
        if value.isSigned and value.bitWidth == 32 and not value.hasUnknown:
            return str(int(value))
        bits = "".join(str(value[index]) for index in reversed(range(value.bitWidth))).lower()
        sign = "s" * value.isSigned
        if value.hasUnknown:
            return f"{len(bits)}'{sign}b{bits}"
        return f"{len(bits)}'{sign}h{int(bits, 2):x}"
    if isinstance(value, float):
        return repr(value) if abs(value) < float("inf") else None
    return string_literal(value) if isinstance(value, str) else None
