"""Runs a design's initialisers and `initial` blocks, as a simulator does at time 0."""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from pyslang import ConstantValue, LiteralBase, SVInt
from pyslang.ast import (
    EvalResult,
    ExpressionKind,
    ProceduralBlockKind,
    ScriptSession,
    StatementKind,
    SymbolKind,
    TimingControlKind,
)

from formats.verilog.memory_image import Load, read_image
from passes.synthesis.frontend.semantics.accesses import Accesses, Part, integer_of, part_of
from passes.synthesis.frontend.semantics.source import Node, Source, nodes_in
from passes.synthesis.frontend.semantics.wires import dimensions_of, indices_of
from passes.synthesis.frontend.simulation_tasks import LOADS

_LOAD_CALLS = tuple(f"${name}" for name in LOADS)
_LATE = "gets its value after time has passed, which a chip cannot do; count cycles of a clock"
_UNKNOWN = "gets an initial value that is no constant; use parameters, or a reset"
_MOST_TURNS = 1 << 26  # of a loop: the most bits that memories may have
Store = tuple[Part, str]  # with the bits, the highest first


class PowerUp:
    def __init__(self, source: Source) -> None:
        self.assigned: dict[Node, Node] = {}  # each variable that gets a value, and one place where
        self.loaded: set[Node] = set()  # those among them that get an image
        self.images: list[Path] = []
        self.unsettled: dict[Node, tuple[str, Node]] = {}  # why a variable has no value, and where
        self._source = source
        self._context = source.new_context()
        self._known: set[Node] = set()
        self._stores: list[Store] = []  # blocking, but to places that slang cannot reach
        self._scheduled: list[Store] = []
        self._is_late = False
        self._run_all()

    def bits_of(self, variable: Node) -> str | None:
        """A variable's bits, the highest first. None if it is a real or a string."""
        return _bits_of(self._context.findLocal(variable))

    def _run_all(self) -> None:
        for variable in self._source.all_of(SymbolKind.Variable):
            if variable.initializer is not None and variable.lifetime.name == "Static":
                self._make_known(variable)
        for port in self._source.all_of(SymbolKind.Port):
            if port.initializer is not None and port.direction.name == "Out":
                self._initialise(port.internalSymbol, port.initializer)
        blocks = [b for b in self._source.blocks if b.procedureKind == ProceduralBlockKind.Initial]
        # An instance's blocks come before its parent's, as in Icarus. A stable sort keeps the rest.
        for block in sorted(blocks, key=lambda b: -_depth_of(b)):
            self._prepare(block.body)
            self._is_late = False
            self._run(block.body)
            self._flush(self._stores)
        self._flush(self._scheduled)

    def _prepare(self, code: Node) -> None:
        """Give each signal that the code touches a place in the context."""
        accesses = Accesses(code, self._source.new_context())
        for part in (*accesses.all_reads, *(write.part for write in accesses.writes)):
            self._make_known(part.signal)
        for call in nodes_in(code, ExpressionKind.Call):
            if _is_task(call) and call.subroutine not in self._known:
                self._known.add(call.subroutine)
                self._prepare(call.subroutine.body)

    def _make_known(self, signal: Node) -> None:
        if signal in self._known:
            return
        self._known.add(signal)
        if signal.kind != SymbolKind.Net:
            self._context.createLocal(signal, signal.type.defaultValue)
        if signal.initializer is not None:
            self._initialise(signal, signal.initializer)

    def _initialise(self, signal: Node, initializer: Node) -> None:
        self._make_known(signal)
        self._prepare(initializer)
        if value := initializer.eval(self._context):
            self._context.createLocal(signal, value)
        elif signal.kind != SymbolKind.Net:
            self.unsettled[signal] = (_UNKNOWN, signal)
        if signal.kind != SymbolKind.Net:
            self.assigned[signal] = signal

    def _give_up(self, code: Node, why: str) -> None:
        calls = nodes_in(code, ExpressionKind.Call)
        is_random = any(call.subroutineName in ("$random", "$urandom") for call in calls)
        if is_random and self._source.is_hidden(code.sourceRange.start):
            return  # a simulator's way to say that any value will do
        for write in Accesses(code, self._context).writes:
            self.unsettled.setdefault(write.part.signal, (why, write.by))

    def _run(self, statement: Node) -> EvalResult:
        if self._is_late:
            self._give_up(statement, _LATE)
            return EvalResult.Success
        if not _needs_us(statement):
            return self._let_slang_run(statement)
        match statement.kind:
            case StatementKind.Block:
                return self._run(statement.body)
            case StatementKind.List:
                for inner in statement.list:
                    if (result := self._run(inner)) != EvalResult.Success:
                        return result
            case StatementKind.Conditional if test := self._value(statement.conditions[0].expr):
                branch = statement.ifTrue if test.isTrue() else statement.ifFalse
                return EvalResult.Success if branch is None else self._run(branch)
            case StatementKind.Case if self._value(statement.expr):
                return self._run_case(statement)
            case StatementKind.Timed if self._takes_no_time(statement.timing):
                return self._run(statement.stmt)
            case StatementKind.Timed | StatementKind.Wait | StatementKind.ForeverLoop:
                self._is_late = True
                self._give_up(statement, _LATE)
            case StatementKind.VariableDeclaration:
                self._declare(statement.symbol)
            case StatementKind.ExpressionStatement:
                self._run_expression(statement.expr)
            case _:
                self._run_loop(statement)
        return EvalResult.Success

    def _declare(self, variable: Node) -> None:
        self._make_known(variable)
        if variable.lifetime.name == "Automatic":
            self._context.createLocal(variable, variable.type.defaultValue)
            if variable.initializer is not None:
                self._initialise(variable, variable.initializer)

    def _let_slang_run(self, statement: Node) -> EvalResult:
        self._flush(self._stores)
        accesses = Accesses(statement, self._source.new_context())
        if not accesses.writes and statement.kind == StatementKind.ExpressionStatement:
            return EvalResult.Success  # it only prints
        result = EvalResult.Fail
        if self.unsettled.keys().isdisjoint(part.signal for part in accesses.all_reads):
            result = statement.eval(self._context)
        if result == EvalResult.Fail:
            self._give_up(statement, _UNKNOWN)
            return EvalResult.Success
        self.assigned |= {write.part.signal: write.by for write in accesses.writes}
        return result

    def _value(self, expression: Node) -> Any:
        """The result is false if there is no value, or it rests on one that is not settled."""
        reads = Accesses(expression, self._context).all_reads if self.unsettled else ()
        if any(part.signal in self.unsettled for part in reads):
            return ConstantValue()
        inner = expression.operand if expression.kind == ExpressionKind.Conversion else expression
        if inner.kind == ExpressionKind.HierarchicalValue and inner.symbol in self._known:
            self._flush(self._stores)
            value = self._context.findLocal(inner.symbol)
            return expression.type.coerceValue(value) if value else ConstantValue()
        return expression.eval(self._context)

    def _takes_no_time(self, timing: Node) -> bool:
        return bool(timing.kind == TimingControlKind.Delay and self._value(timing.expr).isFalse())

    def _run_case(self, statement: Node) -> EvalResult:
        chosen = _bits_of(self._value(statement.expr))
        wild = {"WildcardJustZ": "z", "WildcardXOrZ": "xz"}.get(statement.condition.name, "")
        for item in statement.items:
            for label in (_bits_of(self._value(label), True) for label in item.expressions):
                if label is None or chosen is None:
                    self._give_up(statement, _UNKNOWN)
                    return EvalResult.Success
                if all(a == b or a in wild for a, b in zip(label, chosen, strict=True)):
                    return self._run(item.stmt)
        default = statement.defaultCase
        return EvalResult.Success if default is None else self._run(default)

    def _run_loop(self, loop: Node) -> None:
        for turn, goes_on in enumerate(self._turns_of(loop)):
            if not goes_on or turn > _MOST_TURNS or self._is_late:
                self._give_up(loop, _LATE if self._is_late else _UNKNOWN)
                return
            if self._run(loop.body) not in (EvalResult.Success, EvalResult.Continue):
                return

    def _turns_of(self, loop: Node) -> Iterator[bool]:
        """True before each turn of a loop, or False if that cannot be told."""
        match loop.kind:
            case StatementKind.ForLoop if loop.stopExpr is not None:
                for counter in loop.loopVars:
                    self._initialise(counter, counter.initializer)
                for start in loop.initializers:
                    self._run_expression(start)
                while (test := self._value(loop.stopExpr)).isTrue():
                    yield True
                    for step in loop.steps:
                        step.eval(self._context)
            case StatementKind.WhileLoop:
                while (test := self._value(loop.cond)).isTrue():
                    yield True
            case StatementKind.RepeatLoop:
                test = self._value(loop.count)
                yield from (True for _ in range(integer_of(test) or 0))
            case StatementKind.ForeachLoop if all(d.range for d in loop.loopDims):
                counted = [dimension for dimension in loop.loopDims if dimension.loopVar]
                for indices in product(*(indices_of(d.range) for d in counted)):
                    for dimension, index in zip(counted, indices, strict=True):
                        value = ConstantValue(SVInt(32, index % 2**32, True))
                        self._context.createLocal(dimension.loopVar, value)
                    yield True
                return
            case _:
                test = ConstantValue()
        if not test:
            yield False

    def _run_expression(self, expression: Node) -> None:
        if expression.kind == ExpressionKind.Call and expression.subroutineName in _LOAD_CALLS:
            self._load(expression)
        elif _is_task(expression):
            self._run_task(expression)
        elif expression.kind != ExpressionKind.Assignment:
            if not expression.type.isVoid:
                self._let_slang_evaluate(expression)
        elif expression.timingControl and not self._takes_no_time(expression.timingControl):
            self._give_up(expression, _LATE)
            self._is_late = not expression.isNonBlocking
        elif expression.isNonBlocking or expression.hasHierarchicalReference:
            stores = self._scheduled if expression.isNonBlocking else self._stores
            self._assign(expression.left, self._value(expression.right), stores, expression)
        else:
            self._let_slang_evaluate(expression)

    def _let_slang_evaluate(self, expression: Node) -> None:
        self._flush(self._stores)
        if self._value(expression):
            writes = Accesses(expression, self._context).writes
            self.assigned |= {write.part.signal: expression for write in writes}
        else:
            self._give_up(expression, _UNKNOWN)

    def _assign(self, target: Node, value: Any, stores: list[Store], by: Node) -> None:
        is_joined = target.kind == ExpressionKind.Concatenation
        operands = list(target.operands) if is_joined else [target]
        bits = _bits_of(value)
        for operand in operands:
            part, width = part_of(operand, self._context), operand.type.bitstreamWidth
            if bits is None or part is None or not part.is_exact or 0 < part.width < width:
                self._give_up(by, _UNKNOWN)
                return
            stores.append((part, bits[: part.width]))
            self.assigned[part.signal], bits = by, bits[width:]

    def _run_task(self, call: Node) -> None:
        pairs = list(zip(call.subroutine.arguments, call.arguments, strict=True))
        for formal, actual in pairs:
            value = self._value(actual) if formal.direction.name == "In" else None
            if formal.direction.name != "Out" and not value:
                self._give_up(call, _UNKNOWN)
                return
            self._known.add(formal)
            self._context.createLocal(formal, value or formal.type.defaultValue)
        self._run(call.subroutine.body)
        for formal, actual in pairs:
            if formal.direction.name == "Out":
                self._assign(actual.left, self._context.findLocal(formal), self._stores, actual)
        self._flush(self._stores)

    def _flush(self, stores: list[Store]) -> None:
        patched: dict[Node, bytearray] = {}
        for part, bits in stores:
            if part.signal not in patched:
                patched[part.signal] = bytearray((self.bits_of(part.signal) or "").encode())
            end = len(patched[part.signal]) - part.low
            patched[part.signal][end - part.width : end] = bits.encode()
        for signal, contents in patched.items():
            self._context.createLocal(signal, _value_of(contents.decode(), signal.type))
        stores.clear()

    def _load(self, call: Node) -> None:
        name, target, *ends = call.arguments
        memory, dimensions = part_of(target.left, self._context), dimensions_of(target.left.type)
        file, limits = self._value(name), [integer_of(self._value(end)) for end in ends]
        if not (file and memory and memory.is_exact and dimensions) or None in limits:
            cause = f"{call.subroutineName} needs a file name and addresses that are constants"
            raise self._source.refusal(f"{cause}, and an array", call)
        outer, *inner = dimensions
        given = [limit for limit in limits if limit is not None]
        first, last = given + [outer.lower, outer.upper][len(given) :]
        if not all(outer.lower <= address <= outer.upper for address in (first, last)):
            cause = f"'{memory.signal.name}' has only the words {outer.lower} to {outer.upper}"
            raise self._source.refusal(f"{cause}; load those, or enlarge it", call)
        # The standard fills each inner dimension from its lowest index.
        places = [0]
        for bounds in inner:
            own = [abs(index - bounds.right) for index in range(bounds.lower, bounds.upper + 1)]
            places = [place * bounds.width + offset for place in places for offset in own]
        width = memory.width // prod(bounds.width for bounds in dimensions)
        path = self._image_named(file.convertToStr().value, call)
        load = Load(first, last, width, len(places))
        for word in read_image(path, call.subroutineName == "$readmemh", load):
            place = abs(word.address - outer.right) * len(places) + places[word.part]
            self._stores.append((Part(memory.signal, memory.low + place * width, width), word.bits))
        self._flush(self._stores)
        self.assigned[memory.signal] = call
        self.loaded.add(memory.signal)
        self.images.append(path)

    def _image_named(self, name: str, call: Node) -> Path:
        """The file, in the current folder as for a simulator, or else beside the source."""
        beside = self._source.file_of(call.sourceRange.start).parent
        for path in (Path(name), beside / name):
            if path.is_file():
                return path
        cause = f"the image '{name}' is neither in the current folder nor beside this file"
        raise self._source.refusal(cause, call)


def _depth_of(block: Node) -> int:
    """How many instances lie round a block."""
    depth, body = 0, block.parentScope.containingInstance
    while body is not None:
        depth, body = depth + 1, body.parentInstance.parentScope.containingInstance
    return depth


def _is_task(expression: Node) -> bool:
    is_call = expression.kind == ExpressionKind.Call and not expression.isSystemCall
    return is_call and expression.type.isVoid


def _needs_us(statement: Node) -> bool:
    """Whether a statement holds anything that slang's evaluator of constants skips or misreads."""
    waits = (StatementKind.Timed, StatementKind.Wait, StatementKind.ForeverLoop)
    if nodes_in(
        statement, *waits, StatementKind.VariableDeclaration, ExpressionKind.HierarchicalValue
    ):
        return True
    if any(
        a.isNonBlocking or a.timingControl for a in nodes_in(statement, ExpressionKind.Assignment)
    ):
        return True
    return any(call.type.isVoid for call in nodes_in(statement, ExpressionKind.Call))


def _bits_of(constant: Any, keeps_z: bool = False) -> str | None:
    value = constant.value
    if isinstance(value, list):
        words = [_bits_of(word) for word in value]
        return None if None in words else "".join(filter(None, words))
    if not isinstance(value, SVInt):
        return None
    unsigned = value.slice(value.bitWidth - 1, 0)
    unsigned.setSigned(False)
    bits = str(unsigned.toString(LiteralBase.Binary, False)).zfill(value.bitWidth)
    return bits if keeps_z else bits.replace("z", "x")


def _value_of(bits: str, kind: Node) -> Any:
    """Those bits as a constant of that type. slang makes an array only from its text."""
    dimensions, element = dimensions_of(kind), kind.canonicalType
    for _ in dimensions:
        element = element.elementType.canonicalType
    width, sign = element.bitstreamWidth, "s" * element.isSigned
    if not dimensions:
        return ConstantValue(SVInt(f"{width}'{sign}b{bits}"))
    items = [f"{width}'b{word}" for word in re.findall(f".{{{width}}}", bits)]
    for bounds in reversed(dimensions):
        rows = (items[at : at + bounds.width] for at in range(0, len(items), bounds.width))
        items = [f"'{{{','.join(row)}}}" for row in rows]
    sizes = "".join(f"[{bounds.width}]" for bounds in dimensions)
    session = ScriptSession()
    session.eval(f"logic {'signed' * element.isSigned} [{width - 1}:0] words {sizes} = {items[0]};")
    return session.eval("words")
