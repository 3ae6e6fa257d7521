"""Which bits of which signals a piece of code reads and writes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pyslang import SVInt
from pyslang.ast import BinaryOperator, ExpressionKind, SymbolKind, UnaryOperator, VisitAction

from passes.synthesis.frontend.semantics.source import Node, nodes_in

_NAMES = (ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue)
_SELECTS = (ExpressionKind.ElementSelect, ExpressionKind.RangeSelect, ExpressionKind.MemberAccess)
_SIGNALS = (SymbolKind.Net, SymbolKind.Variable, SymbolKind.FormalArgument)
_DECIDED_BY = {BinaryOperator.LogicalAnd: False, BinaryOperator.LogicalOr: True}
_COUNTING = (
    UnaryOperator.Preincrement,
    UnaryOperator.Predecrement,
    UnaryOperator.Postincrement,
    UnaryOperator.Postdecrement,
)


class Part(NamedTuple):
    """Some bits of a signal. They count from the right of its declaration, as a stream's do."""

    signal: Node
    low: int
    width: int
    is_exact: bool = True  # or else an index that is no constant picks among these bits

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.low


class Write(NamedTuple):
    part: Part
    by: Node  # an assignment, an increment or a call

    @property
    def is_blocking(self) -> bool:
        return not (self.by.kind == ExpressionKind.Assignment and self.by.isNonBlocking)


def whole(signal: Node) -> Part:
    return Part(signal, 0, signal.type.bitstreamWidth)


def integer_of(value: Any) -> int | None:
    """A constant as a number, or None if it is none or has unknown bits."""
    number = value.value
    return int(number) if isinstance(number, SVInt) and not number.hasUnknown else None


def truth_of(test: Node, context: Any) -> bool | None:
    """Whether a condition holds, or None if that depends on a signal."""
    value = test.eval(context)
    if value.isTrue() or value.isFalse():
        return bool(value.isTrue())
    if test.kind != ExpressionKind.BinaryOp or test.op not in _DECIDED_BY:
        return None
    sides = (truth_of(test.left, context), truth_of(test.right, context))
    return _DECIDED_BY[test.op] if _DECIDED_BY[test.op] in sides else None


def part_of(expression: Node, context: Any) -> Part | None:
    """The bits that a name with its selects stands for. None if it is no part of a signal."""
    if expression.kind in _NAMES:
        symbol = expression.symbol
        if symbol.kind == SymbolKind.ModportPort:
            symbol = symbol.internalSymbol
        return whole(symbol) if symbol is not None and symbol.kind in _SIGNALS else None
    if expression.kind not in _SELECTS or not (outer := part_of(expression.value, context)):
        return None
    offset = _offset_of(expression, context) if outer.is_exact and outer.width else None
    if offset is None:
        return outer._replace(is_exact=False)
    low, high = max(offset, 0), min(offset + expression.type.bitstreamWidth, outer.width)
    return Part(outer.signal, outer.low + low, max(high - low, 0))


def _offset_of(select: Node, context: Any) -> int | None:
    """How far from the right of its value a select starts, if that is constant."""
    kind = select.value.type.canonicalType
    if select.kind == ExpressionKind.MemberAccess:
        if select.member.kind != SymbolKind.Field or kind.isUnpackedUnion:
            return None
        offset = int(select.member.bitOffset)  # an unpacked struct counts it from the left
        return offset if kind.isIntegral else _from_the_right(offset, select, kind)
    if not kind.hasFixedRange:
        return None
    if select.kind == ExpressionKind.ElementSelect:
        first = last = integer_of(select.selector.eval(context))
    else:
        first, last = (integer_of(end.eval(context)) for end in (select.left, select.right))
        if first is not None and last is not None and select.selectionKind.name != "Simple":
            last = first + (last - 1) * (1 if select.selectionKind.name == "IndexedUp" else -1)
    if first is None or last is None:
        return None
    bounds = kind.fixedRange
    sign = 1 if bounds.left >= bounds.right else -1
    element = kind.bitstreamWidth // bounds.width
    return int(min((index - bounds.right) * sign for index in (first, last)) * element)


def _from_the_right(offset: int, select: Node, kind: Any) -> int:
    return int(kind.bitstreamWidth - offset - select.type.bitstreamWidth)


class Accesses:
    """What one expression or statement reads and writes, whichever way it branches."""

    def __init__(self, code: Node, context: Any) -> None:
        self.reads: list[Part] = []  # by name
        self.reads_in_calls: list[Part] = []  # that no argument passes to a function or task
        self.writes: list[Write] = []
        self._context = context
        self._followed: set[Node] = set()
        self._visitors = {
            **dict.fromkeys((*_NAMES, *_SELECTS), self._note_read),
            ExpressionKind.Assignment: self._note_assignment,
            ExpressionKind.UnaryOp: self._note_counting,
            ExpressionKind.Call: self._note_call,
        }
        self._visit(code)
        del self._visitors  # they refer to this object, and would keep it alive

    @property
    def all_reads(self) -> list[Part]:
        return self.reads + self.reads_in_calls

    def _visit(self, code: Node) -> None:
        code.visit(lookup_table=self._visitors)

    def _note_read(self, expression: Node) -> Any:
        if (part := part_of(expression, self._context)) is None:
            return VisitAction.Advance
        self.reads.append(part)
        self._note_indices(expression)
        return VisitAction.Skip

    def _note_indices(self, select: Node) -> None:
        while select.kind in _SELECTS:
            if select.kind == ExpressionKind.ElementSelect:
                self._visit(select.selector)
            elif select.kind == ExpressionKind.RangeSelect:
                self._visit(select.left)
            select = select.value

    def _note_assignment(self, assignment: Node) -> Any:
        self._visit(assignment.right)
        if assignment.isCompound:
            self._visit(assignment.left)
        self._note_target(assignment.left, assignment)
        return VisitAction.Skip

    def _note_target(self, target: Node, by: Node) -> None:
        if part := part_of(target, self._context):
            self.writes.append(Write(part, by))
            self._note_indices(target)
        elif target.kind == ExpressionKind.Concatenation:
            for operand in target.operands:
                self._note_target(operand, by)
        else:  # a pattern or a stream
            named = (part_of(name, self._context) for name in nodes_in(target, *_NAMES))
            self.writes += (Write(part._replace(is_exact=False), by) for part in named if part)

    def _note_counting(self, operation: Node) -> None:
        if operation.op in _COUNTING:
            self._note_target(operation.operand, operation)

    def _note_call(self, call: Node) -> Any:
        if call.isSystemCall:
            # What is only printed or measured has no bearing on any signal.
            has_effect = not call.type.isVoid or call.subroutineName.startswith("$readmem")
            is_query = call.subroutineName in ("$bits", "$size", "$left", "$right", "$high", "$low")
            return VisitAction.Advance if has_effect and not is_query else VisitAction.Skip
        if call.subroutine not in self._followed:
            self._followed.add(call.subroutine)
            first_read, first_write = len(self.reads), len(self.writes)
            self._visit(call.subroutine.body)
            own = set(nodes_in(call.subroutine, *_SIGNALS))
            writes = [w for w in self.writes[first_write:] if w.part.signal not in own]
            own.update(write.part.signal for write in writes if write.is_blocking)
            self.reads_in_calls += (p for p in self.reads[first_read:] if p.signal not in own)
            self.reads[first_read:], self.writes[first_write:] = [], writes
        return VisitAction.Advance


def masks_of(parts: Iterable[Part]) -> dict[Node, int]:
    """The bits of each signal that any of these parts covers."""
    masks: dict[Node, int] = {}
    for part in parts:
        masks[part.signal] = masks.get(part.signal, 0) | part.mask
    return masks
