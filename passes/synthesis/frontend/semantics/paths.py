"""Follows every way through one run of an `always` block, in the order of its statements."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyslang import ConstantValue, SVInt
from pyslang.ast import ExpressionKind, StatementKind, TimingControlKind

from passes.synthesis.frontend.semantics.accesses import Accesses, Part, Write, integer_of, truth_of
from passes.synthesis.frontend.semantics.source import Node, Source
from passes.synthesis.frontend.semantics.wires import indices_of

Masks = dict[Node, int]  # some bits of each of some signals
# A longer loop is followed once with its counter unknown. That takes less time, and finds less.
_MOST_TURNS = 4096
_JUMPS = (StatementKind.Break, StatementKind.Continue, StatementKind.Return, StatementKind.Disable)
_OTHER_LOOPS = {
    StatementKind.WhileLoop: "cond",
    StatementKind.DoWhileLoop: "cond",
    StatementKind.RepeatLoop: "count",
    StatementKind.ForeverLoop: "",
}


class Event(NamedTuple):
    part: Part
    at: Node


@dataclass
class _State:
    """What has happened on the ways to one statement."""

    assigned: Masks = field(default_factory=dict)  # by `=`, on every way
    changed: Masks = field(default_factory=dict)  # by `=`, on some way
    scheduled: Masks = field(default_factory=dict)  # by `<=`, on some way
    read_early: Masks = field(default_factory=dict)  # before they were assigned, on some way
    delay: Node | None = None  # one that has passed, on some way

    def copy(self) -> "_State":
        parts = (self.assigned, self.changed, self.scheduled, self.read_early)
        return _State(*map(dict, parts), delay=self.delay)  # type: ignore[misc]

    def join(self, other: "_State") -> None:
        self.assigned = {s: m & other.assigned.get(s, 0) for s, m in self.assigned.items()}
        for own, theirs in (
            (self.changed, other.changed),
            (self.scheduled, other.scheduled),
            (self.read_early, other.read_early),
        ):
            for signal, mask in theirs.items():
                own[signal] = own.get(signal, 0) | mask
        self.delay = self.delay or other.delay


class Paths:
    """What a block's statements do, and in which order.

    `followers` gives, for a net, the variables that continuous assignments pass to it.
    """

    def __init__(self, body: Node, source: Source, followers: Mapping[Node, Set[Node]]) -> None:
        self.inputs: list[Event] = []  # reads of values from before this run
        self.writes: list[Write] = []
        self.written_after_read: list[Event] = []
        self.written_after_scheduling: list[Event] = []
        self.read_after_delay: list[Event] = []
        self.read_while_changing: list[Event] = []  # nets that follow a variable just assigned
        self.waits: list[Node] = []
        self._followers = followers
        self._context = source.new_context()
        self._counters: set[Node] = set()
        self._state = _State()
        self._run(body)

    def _run(self, statement: Node) -> None:
        kind = statement.kind
        if kind == StatementKind.ExpressionStatement:
            self._evaluate(statement.expr)
        elif kind == StatementKind.Block:
            self._run(statement.body)
        elif kind == StatementKind.List:
            for inner in statement.list:
                self._run(inner)
                if inner.kind in _JUMPS:
                    break
        elif kind == StatementKind.Conditional:
            self._run_one_of(self._branches_of_if(statement))
        elif kind == StatementKind.Case:
            self._run_one_of(self._branches_of_case(statement))
        elif kind == StatementKind.ForLoop:
            self._run_for(statement)
        elif kind == StatementKind.ForeachLoop:
            self._run_foreach(statement.body, [d for d in statement.loopDims if d.loopVar])
        elif kind in _OTHER_LOOPS:
            if _OTHER_LOOPS[kind]:
                self._evaluate(getattr(statement, _OTHER_LOOPS[kind]))
            self._run(statement.body)
        elif kind == StatementKind.VariableDeclaration:
            self._declare(statement.symbol)
        elif kind == StatementKind.Timed:
            self._pass_time(statement.timing, statement)
            self._run(statement.stmt)
        elif kind == StatementKind.Wait:
            self.waits.append(statement)

    def _branches_of_if(self, statement: Node | None) -> Iterator[Node | None]:
        """Each branch that may be taken. A chain of `else if` can be too long to recurse on."""
        while statement is not None and statement.kind == StatementKind.Conditional:
            test = statement.conditions[0].expr
            holds = truth_of(test, self._context)
            if holds:
                yield statement.ifTrue
                return
            if holds is None:
                self._evaluate(test)
                yield statement.ifTrue
            statement = statement.ifFalse
        yield statement

    def _branches_of_case(self, statement: Node) -> Iterator[Node | None]:
        """A case with no default counts as full. If it is not, a latch shows that."""
        self._evaluate(statement.expr)
        chosen = integer_of(statement.expr.eval(self._context))
        for item in statement.items:
            labels = [integer_of(label.eval(self._context)) for label in item.expressions]
            for label, value in zip(item.expressions, labels, strict=True):
                if value is None:
                    self._evaluate(label)
            if chosen is None or None in labels or chosen in labels:
                yield item.stmt
                if chosen is not None and chosen in labels:
                    return
        if statement.defaultCase is not None:
            yield statement.defaultCase

    def _run_one_of(self, branches: Iterator[Node | None]) -> None:
        before, after = self._state, None
        for branch in branches:
            self._state = before.copy()
            if branch is not None:
                self._run(branch)
            if after is None:
                after = self._state
            else:
                after.join(self._state)
            self._state = before
        self._state = after or before

    def _run_for(self, loop: Node) -> None:
        for start in loop.initializers:
            self._evaluate(start)
        steps = (w for step in loop.steps for w in Accesses(step, self._context).writes)
        counters = {*loop.loopVars, *(write.part.signal for write in steps)} - self._counters
        for counter in counters:
            start = counter.initializer.eval(self._context) if counter in loop.loopVars else None
            self._context.createLocal(counter, start or counter.type.defaultValue)
        self._counters |= counters
        for start in loop.initializers:
            start.eval(self._context)
        is_unrolled = False
        for _ in range(_MOST_TURNS if loop.stopExpr is not None else 0):
            test = loop.stopExpr.eval(self._context)
            is_unrolled = test.isFalse()
            if not test.isTrue():
                break
            self._run(loop.body)
            for step in loop.steps:
                step.eval(self._context)
        self._forget(counters)
        if not is_unrolled:
            for expression in filter(None, (loop.stopExpr, *loop.steps)):
                self._evaluate(expression)
            self._run(loop.body)

    def _run_foreach(self, body: Node, dimensions: list[Any]) -> None:
        if not dimensions or dimensions[0].range is None:
            self._run(body)
            return
        counter = dimensions[0].loopVar
        for index in indices_of(dimensions[0].range):
            self._context.createLocal(counter, ConstantValue(SVInt(32, index % 2**32, True)))
            self._run_foreach(body, dimensions[1:])
            self._context.deleteLocal(counter)

    def _forget(self, counters: Set[Node]) -> None:
        for counter in counters:
            self._context.deleteLocal(counter)
        self._counters -= counters

    def _declare(self, variable: Node) -> None:
        if variable.lifetime.name == "Automatic":  # it starts afresh in each run
            if variable.initializer is not None:
                self._evaluate(variable.initializer)
            self._state.assigned[variable] = -1

    def _pass_time(self, timing: Node, at: Node) -> None:
        if timing.kind != TimingControlKind.Delay:
            self.waits.append(at)
        elif not timing.expr.eval(self._context).isFalse():
            self._state.delay = at

    def _evaluate(self, expression: Node) -> None:
        accesses = Accesses(expression, self._context)
        own = {write.part.signal: write.part.mask for write in accesses.writes}
        for part in accesses.all_reads:
            # What only feeds itself is a latch or a loop, and is judged as that.
            self._read(Event(part, expression), bool(own.get(part.signal, 0) & part.mask))
        for write in accesses.writes:
            self._write(write)
        if expression.kind == ExpressionKind.Assignment and expression.timingControl is not None:
            is_waited_for = expression.timingControl.kind != TimingControlKind.Delay
            if is_waited_for or not expression.isNonBlocking:
                self._pass_time(expression.timingControl, expression)

    def _read(self, read: Event, feeds_itself: bool) -> None:
        state, part = self._state, read.part
        assigned = part.mask & state.assigned.get(part.signal, 0)
        if assigned == part.mask or (assigned and not part.is_exact):
            return
        self.inputs.append(read)
        if not feeds_itself:
            early = state.read_early.get(part.signal, 0)
            state.read_early[part.signal] = early | (part.mask & ~assigned)
        if state.delay is not None:
            self.read_after_delay.append(Event(part, state.delay))
        if not state.changed.keys().isdisjoint(self._followers.get(part.signal, ())):
            self.read_while_changing.append(read)

    def _write(self, write: Write) -> None:
        state, signal, mask = self._state, write.part.signal, write.part.mask
        self.writes.append(write)
        if not write.is_blocking:
            state.scheduled[signal] = state.scheduled.get(signal, 0) | mask
            return
        if mask & state.read_early.get(signal, 0):
            self.written_after_read.append(Event(write.part, write.by))
        if mask & state.scheduled.get(signal, 0):
            self.written_after_scheduling.append(Event(write.part, write.by))
        state.assigned[signal] = state.assigned.get(signal, 0) | mask
        state.changed[signal] = state.changed.get(signal, 0) | mask
