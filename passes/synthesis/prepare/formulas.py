"""Bits as Boolean formulas, of which a SAT solver says whether they can be 1.

A literal is twice a node's number, plus one if it is inverted. Registers, ports and the outputs of
cells that are not simple are the variables.
"""

from collections.abc import Container, Iterator
from typing import Any

from pysat.solvers import Solver

from formats.yosys.modules import Bit
from passes.synthesis.prepare.evaluation import Evaluation, Steps
from passes.synthesis.prepare.expressions import AND, NOT, OR, XOR, Expression
from passes.synthesis.prepare.logic import Logic

FALSE, TRUE = 0, 1


class Formulas(Evaluation[int]):
    def __init__(self, logic: Logic, cuts: Container[Bit] = ()) -> None:
        """The bits `cuts` are variables too, whatever drives them."""
        super().__init__()
        self._logic, self._cuts = logic, cuts
        self.known |= {"0": FALSE, "1": TRUE}
        self._nodes: list[tuple[int, int] | Bit] = ["0"]  # two literals, or a variable's bit
        self._gates: dict[tuple[int, int], int] = {}
        self._solver: Any = None
        self._encoded: dict[int, int] = {}  # the solver's number for each node that it knows

    def steps(self, bit: Bit) -> Steps[int, int]:
        expression = None if bit in self._cuts else self._logic.expression(bit)
        if expression is None:
            self._nodes.append(bit)
            return 2 * len(self._nodes) - 2
        return (yield from self._literal_of(expression))

    def _literal_of(self, expression: Expression) -> Steps[int, int]:
        if not isinstance(expression, tuple):
            return (yield expression)
        gate, operands = expression[0], []
        for operand in expression[1:]:
            operands.append((yield from self._literal_of(operand)))
        if gate == NOT:
            return operands[0] ^ 1
        if gate in (AND, OR, XOR):
            return {AND: self.both, OR: self.either, XOR: self.differ}[gate](*operands)
        select, at_zero, at_one = operands
        if at_zero == at_one:
            return at_one
        return self.either(self.both(select ^ 1, at_zero), self.both(select, at_one))

    def both(self, first: int, second: int) -> int:
        low, high = sorted((first, second))
        if low in (FALSE, high ^ 1):
            return FALSE
        if low in (TRUE, high):
            return high
        if (low, high) not in self._gates:
            self._nodes.append((low, high))
            self._gates[low, high] = 2 * len(self._nodes) - 2
        return self._gates[low, high]

    def either(self, first: int, second: int) -> int:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def differ(self, first: int, second: int) -> int:
        return self.either(self.both(first, second ^ 1), self.both(first ^ 1, second))

    def variable_of(self, literal: int) -> Bit | None:
        """The bit that a literal repeats or inverts, if it does no more."""
        node = self._nodes[literal >> 1]
        return None if isinstance(node, tuple) or literal <= TRUE else node

    def cone(self, literal: int, stops: Container[int] = ()) -> Iterator[int]:
        """The nodes on which a literal depends, its own first. Those `stops` are not passed."""
        waiting = [literal >> 1]
        seen = set(waiting)
        for number in waiting:
            yield number
            node = self._nodes[number]
            for operand in node if isinstance(node, tuple) and number not in stops else ():
                if operand >> 1 not in seen:
                    seen.add(operand >> 1)
                    waiting.append(operand >> 1)

    def variables(self, literal: int) -> list[Bit]:
        found = (self.variable_of(2 * node) for node in self.cone(literal))
        return [bit for bit in found if isinstance(bit, int)]

    def with_level(self, literal: int, bit: Bit, level: int) -> int:
        """The formula with one of its variables held."""
        new = {self.of(bit) >> 1: level}
        for number in sorted(self.cone(literal)):
            node = self._nodes[number]
            if isinstance(node, tuple):
                new[number] = self.both(*(new[own >> 1] ^ (own & 1) for own in node))
            else:
                new.setdefault(number, 2 * number)
        return new[literal >> 1] ^ (literal & 1)

    def sensitivity(self, literal: int, bit: Bit) -> int:
        """Whether the formula changes with one of its variables."""
        return self.differ(*(self.with_level(literal, bit, level) for level in (FALSE, TRUE)))

    def meets_a_port(self, bit: Bit) -> bool:
        return any(map(self._logic.is_port, self._logic.cone([bit])))

    def is_made(self, bit: Bit) -> bool:
        """Whether logic drives a bit."""
        return bool(self._logic.logic_behind(bit))

    def deepest(self, bit: Bit) -> Bit:
        """The first bit on the way to this one that has the same value, or its inverse."""
        node = self.of(bit) >> 1
        while bit not in self._cuts and self._logic.expression(bit) is not None:
            alike = [own for own in self._logic.operands(bit) if self.of(own) >> 1 == node]
            if not alike:
                break
            bit = alike[0]
        return bit

    def are_possible(self, *literals: int) -> bool:
        """Whether all of them can be 1 at once."""
        needed = set(literals) - {TRUE}
        if FALSE in needed or not needed:
            return not needed
        self._solver = self._solver or Solver("glucose4")
        return bool(self._solver.solve(assumptions=list(map(self._encode, sorted(needed)))))

    def _encode(self, literal: int) -> int:
        """The solver's literal, once it has the clauses of all that the literal depends on."""
        encoded = self._encoded
        for number in sorted(n for n in self.cone(literal, encoded) if n not in encoded):
            own = encoded[number] = len(encoded) + 1
            if isinstance(node := self._nodes[number], tuple):
                first, second = map(self._solver_literal, node)
                for clause in ([-own, first], [-own, second], [own, -first, -second]):
                    self._solver.add_clause(clause)
        return self._solver_literal(literal)

    def _solver_literal(self, literal: int) -> int:
        return -self._encoded[literal >> 1] if literal & 1 else self._encoded[literal >> 1]
