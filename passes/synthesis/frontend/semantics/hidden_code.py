"""Refuses code that `translate_off` hides from synthesis, if a simulator would show its effect."""

from collections.abc import Iterator
from typing import Any

from pyslang.ast import (
    BinaryOperator,
    ExpressionKind,
    StatementKind,
    SymbolKind,
)

from passes.synthesis.frontend.semantics.accesses import Accesses, Part, truth_of
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.paths import Paths
from passes.synthesis.frontend.semantics.source import Node, nodes_in

HIDDEN_ADVICE = "take it out of `translate_off`, or give --obey-translate-off if that is meant"
_EXACT_TESTS = (BinaryOperator.CaseEquality, BinaryOperator.CaseInequality)


def refuse_hidden_effects(design: Behaviour) -> None:
    """Initial values are not looked at here: the board gets them, hidden or not."""
    source = design.source
    for part, at in (*_hidden_writes(design), *_writes_under_hidden_tests(design)):
        if not source.is_hidden(part.signal.location) and _is_needed(design, part):
            cause = f"code that synthesis does not see gives '{part.signal.name}' its value"
            raise source.refusal(f"{cause}; {HIDDEN_ADVICE}", at)
    for name, value in _settings(design):
        if source.hides_some_of(value.sourceRange):
            cause = f"code that synthesis does not see sets the parameter {name}"
            raise source.refusal(f"{cause}; {HIDDEN_ADVICE}", value)


def _is_needed(design: Behaviour, part: Part) -> bool:
    """A signal that the module lacks lies in a hidden instance."""
    wires = design.wires
    return bool(wires.name_of(part.signal)) and wires.matters(part.signal, part.mask)


def _hidden_writes(design: Behaviour) -> Iterator[tuple[Part, Node]]:
    source = design.source
    for assignment in design.continuous:
        if source.hides_some_of(assignment.expression.sourceRange):
            yield from ((part, assignment.expression) for part in assignment.writes)
    for block in design.running_blocks:
        if source.hides_some_of(block.syntax.sourceRange):
            for part, by in Paths(block.body, source, {}).writes:
                if source.hides_some_of(by.sourceRange) and not _assigns_x(design, by):
                    yield part, by


def _assigns_x(design: Behaviour, assignment: Node) -> bool:
    """Where the source gives `x`, the board may give anything."""
    if assignment.kind != ExpressionKind.Assignment:
        return False
    value = design.source.value_of(assignment.right)
    return bool(value and value.hasUnknown() and not value.isTrue())


def _writes_under_hidden_tests(design: Behaviour) -> Iterator[tuple[Part, Node]]:
    source = design.source
    context = source.new_context()
    for block in design.always:
        for choice in nodes_in(block.body, StatementKind.Conditional, StatementKind.Case):
            test = choice.expr if choice.kind == StatementKind.Case else choice.conditions[0].expr
            if source.hides_some_of(test.sourceRange) and not _is_idle(choice, test, context):
                for write in Accesses(choice, context).writes:
                    if not source.is_hidden(write.by.sourceRange.start):
                        yield write.part, test


def _is_idle(choice: Node, test: Node, context: Any) -> bool:
    """Whether a hidden `if` always goes on to its `else`, on a chip that knows no `x`."""
    is_if = choice.kind == StatementKind.Conditional
    return is_if and (truth_of(test, context) is False or _tests_for_x(test))


def _tests_for_x(test: Node) -> bool:
    calls = nodes_in(test, ExpressionKind.Call)
    comparisons = (c for c in nodes_in(test, ExpressionKind.BinaryOp) if c.op in _EXACT_TESTS)
    literals = (ExpressionKind.IntegerLiteral, ExpressionKind.UnbasedUnsizedIntegerLiteral)
    return any(call.subroutineName == "$isunknown" for call in calls) or any(
        literal.value.hasUnknown for c in comparisons for literal in nodes_in(c, *literals)
    )


def _settings(design: Behaviour) -> Iterator[tuple[str, Node]]:
    """The expression that gives each parameter of the built design its value."""
    source = design.source
    kinds = (SymbolKind.Parameter, SymbolKind.DefParam, SymbolKind.UninstantiatedDef)
    for symbol in source.all_of(*kinds):
        if symbol.kind == SymbolKind.DefParam:
            if symbol.target is None or _is_seen(design, symbol.target):
                yield "here", symbol.initializer
        elif not _is_seen(design, symbol):
            continue
        elif symbol.kind == SymbolKind.UninstantiatedDef:
            yield from ((f"of '{symbol.name}'", value) for value in symbol.paramExpressions)
        elif symbol.initializer is not None:
            yield f"'{symbol.name}'", symbol.initializer


def _is_seen(design: Behaviour, symbol: Node) -> bool:
    """Whether the front end sees a symbol, and each instance round it."""
    while not design.source.is_hidden(symbol.location):
        if (body := symbol.parentScope.containingInstance) is None:
            return True
        symbol = body.parentInstance
    return False
