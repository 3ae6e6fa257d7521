"""Reads a module of this folder's Verilog as one function for each of its signals.

Nothing is optimised, since the clock gates must not glitch and a planner must know the cost of each
block. Each bit that is assigned gets logic of its own: one LUT, unless it reads over four signals.
A wire that is declared as a mere copy of another gets none.

A module may hold instances, `generate`, and assignments by bitwise and logical operators. Its
registers must start at 0, and take `clk`. A test holds each module to what Icarus makes of it.
"""

from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path
from typing import Any, NamedTuple

import pyslang
from pyslang import ast
from pyslang.ast import BinaryOperator, ExpressionKind, StatementKind, SymbolKind, UnaryOperator

from formats.model.netlist import FIRST_NET
from passes.wiring.gateware.sums import FALSE, TRUE, Sum, both, choice, differ, either, inverse

_Node = Any  # a symbol, statement or expression of slang's
_Word = list[Sum]  # a function for each bit, the least significant first
_BITWISE = {
    BinaryOperator.BinaryAnd: both,
    BinaryOperator.BinaryOr: either,
    BinaryOperator.BinaryXor: differ,
}
_LOGICAL = {BinaryOperator.LogicalAnd: both, BinaryOperator.LogicalOr: either}
_PASSIVE = (SymbolKind.Port, SymbolKind.Parameter, SymbolKind.Genvar, SymbolKind.Variable)


class Assignment(NamedTuple):
    signal: int
    function: Sum
    is_stored: bool = False  # in a flip-flop
    is_falling: bool = False  # which takes that edge of `clk`


class Block(NamedTuple):
    """Its signals are numbered as nets are."""

    names: dict[int, str]
    ports: dict[str, list[int]]
    assignments: list[Assignment]


@cache
def _sources() -> tuple[Any, Any]:
    texts = pyslang.SourceManager()
    files = sorted(map(str, Path(__file__).parent.glob("*.v")))
    return pyslang.syntax.SyntaxTree.fromFiles(files, texts), texts


@cache
def read_block(module: str, **parameters: int) -> Block:
    options = ast.CompilationOptions()
    options.topModules = {module}
    options.paramOverrides = [f"{name}={value:d}" for name, value in parameters.items()]
    compilation, (tree, texts) = ast.Compilation(pyslang.Bag([options])), _sources()
    compilation.addSyntaxTree(tree)
    if errors := [own for own in compilation.getAllDiagnostics() if own.isError()]:
        raise ValueError(pyslang.DiagnosticEngine.reportAll(texts, errors))
    body = compilation.getRoot().topInstances[0].body
    reader = _Reader(body)
    ports = {port.name: _signals(reader.declared(port.internalSymbol)) for port in body.portList}
    reader.read(body)
    return Block(reader.names, ports, reader.assignments)


def _signals(word: _Word) -> list[int]:
    """The signals of a word that has no logic."""
    return [signal for ((signal,),) in word]


def _resized(word: _Word, width: int) -> _Word:
    return [*word, *[FALSE] * width][:width]


class _Reader:
    def __init__(self, body: _Node) -> None:
        self.names: dict[int, str] = {}
        self.assignments: list[Assignment] = []
        self._body = body
        self._words: dict[str, _Word] = {}  # by the paths of nets and variables

    def declared(self, symbol: _Node) -> _Word:
        """The word of a net or a variable, which gets its signals when it is first met."""
        if symbol.hierarchicalPath not in self._words:
            positions = range(symbol.type.bitWidth) if symbol.type.isArray else [""]
            word = [self._new(f"{symbol.name}{position}") for position in positions]
            self._words[symbol.hierarchicalPath] = word
        return self._words[symbol.hierarchicalPath]

    def read(self, scope: _Node) -> None:
        for member in scope:
            if member.kind in (SymbolKind.GenerateBlock, SymbolKind.GenerateBlockArray):
                self.read(member)
            elif member.kind == SymbolKind.Instance:
                self._instance(member)
            elif member.kind == SymbolKind.Net:
                self._net(member)
            elif member.kind == SymbolKind.ContinuousAssign:
                self.assignments += (Assignment(*own) for own in self._pairs(member.assignment))
            elif member.kind == SymbolKind.ProceduralBlock:
                is_falling = member.body.timing.edge == ast.EdgeKind.NegEdge
                pairs = self._stored(member.body.stmt)
                self.assignments += (Assignment(*own, True, is_falling) for own in pairs)
            elif member.kind not in _PASSIVE:
                raise ValueError(f"gateware cannot hold {member.kind}")

    def _new(self, name: str) -> Sum:
        signal = FIRST_NET + len(self.names)
        self.names[signal] = name
        return ((signal,),)

    def _instance(self, instance: _Node) -> None:
        for connection in instance.portConnections:
            port, outside = connection.port, connection.expression
            is_output = port.direction == ast.ArgumentDirection.Out
            word = self._word(outside.left if is_output else outside)
            self._words[port.internalSymbol.hierarchicalPath] = word
        self.read(instance.body)

    def _net(self, net: _Node) -> None:
        if net.initializer is None:
            return
        word = self._word(net.initializer)
        if all(sum(map(len, function)) <= 1 for function in word):
            self._words[net.hierarchicalPath] = word
        else:
            self.assignments += map(Assignment, _signals(self.declared(net)), word)

    def _stored(self, statement: _Node) -> Iterator[tuple[int, Sum]]:
        if statement.kind == StatementKind.Block:
            yield from self._stored(statement.body)
        elif statement.kind == StatementKind.List:
            for inner in statement.list:
                yield from self._stored(inner)
        else:
            yield from self._pairs(statement.expr)

    def _pairs(self, assignment: _Node) -> Iterator[tuple[int, Sum]]:
        return zip(_signals(self._word(assignment.left)), self._word(assignment.right), strict=True)

    def _constant(self, expression: _Node) -> Any:
        """Its value as slang's integer, or None if it reads a signal."""
        return expression.eval(ast.EvalContext(self._body)).value

    def _truth(self, expression: _Node) -> Sum:
        return reduce(either, self._word(expression))

    def _word(self, expression: _Node) -> _Word:
        width = expression.type.bitWidth
        if (constant := self._constant(expression)) is not None:
            return [TRUE if int(constant) >> bit & 1 else FALSE for bit in range(width)]
        match expression.kind:
            case ExpressionKind.NamedValue:
                return self.declared(expression.symbol)
            case ExpressionKind.Conversion:
                return _resized(self._word(expression.operand), width)
            case ExpressionKind.ElementSelect:
                return [self._word(expression.value)[int(self._constant(expression.selector))]]
            case ExpressionKind.RangeSelect:
                return self._word(expression.value)[int(self._constant(expression.right)) :][:width]
            case ExpressionKind.Concatenation:
                return [bit for part in reversed(expression.operands) for bit in self._word(part)]
            case ExpressionKind.ConditionalOp:
                condition = self._truth(expression.conditions[0].expr)
                words = self._word(expression.left), self._word(expression.right)
                return [choice(condition, *bits) for bits in zip(*words, strict=True)]
            case ExpressionKind.UnaryOp:
                return [self._reduced(expression.op, expression.operand)]
            case ExpressionKind.BinaryOp:
                return _resized(self._binary(expression), width)
        raise ValueError(f"gateware cannot hold {expression.kind}")

    def _reduced(self, operator: Any, operand: _Node) -> Sum:
        match operator:
            case UnaryOperator.LogicalNot:
                return inverse(self._truth(operand))
            case UnaryOperator.BitwiseOr:
                return self._truth(operand)
            case UnaryOperator.BitwiseAnd:
                return reduce(both, self._word(operand))
        raise ValueError(f"gateware cannot hold {operator}")

    def _binary(self, expression: _Node) -> _Word:
        operator, left, right = expression.op, expression.left, expression.right
        if operator in _LOGICAL:
            return [_LOGICAL[operator](self._truth(left), self._truth(right))]
        if operator in _BITWISE:
            return list(map(_BITWISE[operator], self._word(left), self._word(right)))
        match operator:
            case BinaryOperator.LogicalShiftLeft:
                return [*[FALSE] * int(self._constant(right)), *self._word(left)]
            case BinaryOperator.LogicalShiftRight:
                return self._word(left)[int(self._constant(right)) :]
            case BinaryOperator.Equality | BinaryOperator.Inequality:
                differs = reduce(either, map(differ, self._word(left), self._word(right)))
                return [differs if operator == BinaryOperator.Inequality else inverse(differs)]
        raise ValueError(f"gateware cannot hold {operator}")
