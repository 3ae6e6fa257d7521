"""What the source declares and Yosys's front ends lose, as slang's own library reads it."""

import re
from typing import Any

from pyslang import SVInt
from pyslang.ast import ExpressionKind, StatementKind, SymbolKind, VisitAction

from formats.errors import InputError
from formats.verilog.syntax import string_literal
from formats.yosys.modules import DECLARED_PARAMETERS, Json
from passes.synthesis.frontend.semantics.source import Source, as_written

_PLAIN_NETS = ("wire", "tri", "uwire", "supply0", "supply1", "interconnect")
_WIRED_NETS = ("wand", "wor", "triand", "trior")
_GATES = "and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1"
_ADVICE = "a chip has no pulls, strengths or switches inside; write it as logic"


def restore_interface(source: Source, module: Json, top: str) -> None:
    """Give the elaborated top its ports in order and with their signs, and its parameters."""
    for body in (instance.body for instance in source.tops if as_written(instance.name) == top):
        ports = {as_written(port.name): port for port in body.portList}
        if ports.keys() == module["ports"].keys():
            module["ports"] = {name: module["ports"][name] for name in ports}
            for name, port in ports.items():
                module["ports"][name]["signed"] = int(port.type.isSigned)
        values = {
            as_written(parameter.name): _constant(parameter)
            for parameter in body.parameters
            if parameter.kind.name == "Parameter" and not parameter.isLocalParam
        }
        known = {name: value for name, value in values.items() if value is not None}
        if known.keys() >= module.get("parameter_default_values", {}).keys():
            module[DECLARED_PARAMETERS] = known


def refuse_switch_level(source: Source, allows_wired_nets: bool) -> None:
    """Refuse pulls, strengths and switches, which the front ends would drop or misread."""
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
        if what and not source.is_hidden(symbol.location):
            faults.append(
                InputError(f"cannot build {what}: {advice}", source.place(symbol.location))
            )

    kinds = (SymbolKind.Net, SymbolKind.ContinuousAssign, SymbolKind.PrimitiveInstance)
    source.visit(dict.fromkeys(kinds, check))
    if faults:
        raise faults[0]


def refuse_lost_z(source: Source) -> None:
    """Refuse each `z` that Yosys's slang front end would turn into `x`.

    It keeps one only in `assign net = enable ? value : 'z`, with no change of width.
    """
    kept, found = set(), []

    def note_plain(symbol: Any) -> None:
        value = getattr(symbol.assignment, "right", symbol.assignment)  # it may be faulty
        is_choice = value.kind.name == "ConditionalOp"
        if is_choice and not _can_be_z(value.left) and _is_all_z(value.right):
            kept.add(source.place(value.sourceRange.start))

    def note(value: Any) -> None:
        if value is not None and _can_be_z(value) and not source.is_hidden(value.sourceRange.start):
            found.append(source.place(value.sourceRange.start))

    visitors = {
        SymbolKind.ContinuousAssign: note_plain,
        SymbolKind.Net: lambda net: note(net.initializer),
        ExpressionKind.Assignment: lambda assignment: note(assignment.right),
    }
    source.visit(visitors)
    for place in (place for place in found if place not in kept):
        cause = "in a design that needs slang, a z must be written `assign net = on ? value : 'z`"
        raise InputError(f"{cause}, with a value as wide as the net", place)


def lines_of_dead_selects(source: Source) -> set[str]:
    """Each `file:line` whose selects all lie in branches that a constant `if` never takes."""
    live, every = set[Any](), set[Any]()

    def noting_selects(ends: set[Any]) -> dict[Any, Any]:
        def note(select: Any) -> None:
            ends.update((select.sourceRange.start, select.sourceRange.end))

        return dict.fromkeys((ExpressionKind.ElementSelect, ExpressionKind.RangeSelect), note)

    def follow(choice: Any) -> Any:
        test = choice.conditions[0].expr
        value = source.value_of(test)
        if len(choice.conditions) > 1 or not (value.isTrue() or value.isFalse()):
            return VisitAction.Advance
        for part in filter(None, (test, choice.ifTrue if value.isTrue() else choice.ifFalse)):
            part.visit(lookup_table=on_live_ways)
        return VisitAction.Skip

    on_live_ways = noting_selects(live) | {StatementKind.Conditional: follow}
    source.visit(noting_selects(every))
    source.visit(on_live_ways)
    return set(map(source.place, every)) - set(map(source.place, live))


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
