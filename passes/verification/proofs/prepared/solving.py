"""A graph with no `x` of its own, and the solvers that say whether its literals can be 1."""

from collections.abc import Sequence
from typing import Any

from pysat.solvers import Solver

from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import AbcError, Tools
from passes.verification.proofs.source.graph import FALSE, SOURCE, TRUE, Graph
from passes.verification.proofs.source.two_valued import format_aiger, two_valued

Claim = tuple[str, int]  # what it is about, and the literal that is 1 where it fails
_BRIEF_CONFLICTS, _MOST_CONFLICTS = 2_000, 500_000


class SolvedGraph(Graph):
    """Every `x` is one and the same input, since both sides have theirs from the same source."""

    def __init__(self) -> None:
        super().__init__()
        self._unknown = self.add_input()
        self._solver: Any = Solver("glucose4", bootstrap_with=[[-1]])
        self._numbers = {FALSE: 1}  # the solver's, of each node that it knows
        self._pruned = {FALSE: FALSE, TRUE: TRUE}

    def add_unknown(self) -> int:
        return self._unknown

    def definite(self, literal: int) -> int:
        return literal

    def pruned(self, literal: int) -> int:
        """The literal, or FALSE if a brief search shows that it is never 1."""
        if literal not in self._pruned:
            is_never = self._solve([literal], _BRIEF_CONFLICTS) is False
            self._pruned[literal] = FALSE if is_never else literal
        return self._pruned[literal]

    def failing(self, claims: Sequence[Claim], given: int, tools: Tools) -> list[str]:
        """The label of each claim that can fail while `given` is 1."""
        left = set(self._not_swept_away(sorted({fails for _, fails in claims} - {FALSE}), tools))
        found: dict[str, None] = {}
        for label, fails in claims:
            if fails in left and label not in found:
                answer = self._solve([fails, given], _MOST_CONFLICTS)
                if answer is None:
                    raise OutOfTimeError(f"the solver gave up on {label}")
                found |= {label: None} if answer else {}
        return list(found)

    def _not_swept_away(self, literals: list[int], tools: Tools) -> list[int]:
        """ABC merges equal signals from the inputs on, which a plain solver cannot afford."""
        if not (quiet := [literal for literal in literals if not self.signature(literal)]):
            return literals
        result = tools.scratch / "events.next.aig"
        result.unlink(missing_ok=True)
        (tools.scratch / "events.aig").write_bytes(format_aiger(two_valued(self, quiet)))
        log = tools.abc("events", f"&r events.aig; &fraig -x -C 2000; &w {result.name}")
        if not result.exists():
            raise AbcError(f"ABC could not reduce the claims: {log.strip()[-200:]}")
        with result.open("rb") as aiger:
            aiger.readline()
            swept = {literal for literal in quiet if not int(aiger.readline())}
        return [literal for literal in literals if literal not in swept]

    def _solve(self, literals: Sequence[int], conflicts: int) -> bool | None:
        if self.signature(self.all_of(literals)):
            return True
        assumptions = list(map(self._encoded, literals))
        self._solver.conf_budget(conflicts)
        answer: bool | None = self._solver.solve_limited(assumptions)
        return answer

    def _encoded(self, literal: int) -> int:
        numbers, new, waiting = self._numbers, [], [literal >> 1]
        for node in waiting:
            if node not in numbers:
                numbers[node] = len(numbers) + 1
                if self.right[node] != SOURCE:
                    new.append(node)
                    waiting += (self.left[node] >> 1, self.right[node] >> 1)

        def signed(own: int) -> int:
            return -numbers[own >> 1] if own & 1 else numbers[own >> 1]

        for node in new:
            own, first, second = map(signed, (2 * node, self.left[node], self.right[node]))
            self._solver.append_formula([[-own, first], [-own, second], [own, -first, -second]])
        return signed(literal)
