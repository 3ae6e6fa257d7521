"""Proves the claims of a pair with ABC."""

from itertools import compress, islice

import numpy as np

from passes.runtime.tools import AbcError, Tools
from passes.verification.proofs.prove import search_aiger
from passes.verification.proofs.source.guessing import STEPS, guessed_twins
from passes.verification.proofs.source.product import Guesses, Pair, Product
from passes.verification.proofs.source.simulation import random_steps, rows_of, run
from passes.verification.proofs.source.two_valued import format_aiger, two_valued

_QUICK_SWEEP, _SWEEP = "&fraig -x -C 500", "&fraig -x -C 50000"
# Each of these keeps what the outputs do from power-up.
_QUICK_REDUCTIONS = (_QUICK_SWEEP, "&scl", "&lcorr", _QUICK_SWEEP)
_SLOW_REDUCTIONS = ("&scorr -C 10000", _SWEEP, "&put; scorr; &get", _SWEEP, "&scorr -F 2 -C 10000")
_ROUNDS = 4  # of dropping wrong guesses; all that are left go before the last


class Induction:
    def __init__(self, pair: Pair) -> None:
        self._pair, self._guesses = pair, Guesses()
        self._product = Product(pair, self._guesses)
        self._open = self._product.claims
        self._latches = 0

    @property
    def unproved(self) -> list[str]:
        """The parts of which no proof has been found so far."""
        labels = [claim.label for claim in self._open]
        return list(dict.fromkeys([*labels, *self._product.unmatched_blocks()]))

    def match_and_sweep(self, tools: Tools) -> None:
        """Prove the claims that follow from equal registers alone."""
        if found := guessed_twins(self._product):
            self._guesses.found = found
            self._product = Product(self._pair, self._guesses)
        for rounds_left in reversed(range(_ROUNDS)):
            self._start(tools)
            for script in _QUICK_REDUCTIONS:
                self._reduce(script, tools)
            if not rounds_left or not self._drop_wrong_guesses():
                self._reduce(_SWEEP, tools)
                return
            if rounds_left == 1:
                self._guesses.found.clear()
            self._product = Product(self._pair, self._guesses)

    def correlate_signals(self, tools: Tools) -> None:
        """Prove the claims that follow from inner signals being equal in all reachable states."""
        if self._open:
            self._write(tools)  # the logic of the claims that are proved may hold those signals
        for script in _SLOW_REDUCTIONS:
            self._reduce(script, tools)

    def exhaust(self, tools: Tools) -> None:
        """Prove what is left by a method that is complete, and may never end."""
        script = "orpos; pdr" if self._latches else "orpos; iprove"
        if self._open and search_aiger(tools.scratch / "claims.aig", script, 1, "claims", tools)[0]:
            self._open = []

    def _start(self, tools: Tools) -> None:
        product = self._product
        self._circuit = two_valued(product.graph, list(map(product.may_fail, product.claims)))
        self._open = product.claims
        self._write(tools)

    def _write(self, tools: Tools) -> None:
        (tools.scratch / "claims.aig").write_bytes(format_aiger(self._circuit))
        self._note(self._circuit.outputs, len(self._circuit.graph.latches))

    def _note(self, outputs: list[int], latches: int) -> None:
        """Close each claim whose output has become the constant 0."""
        pairs = zip(self._product.claims, outputs, strict=True)
        failing = {claim for claim, fails in pairs if fails}
        self._open, self._latches = [claim for claim in self._open if claim in failing], latches

    def _reduce(self, script: str, tools: Tools) -> None:
        if not self._open or not (self._latches or script.startswith("&fraig")):
            return
        result = tools.scratch / "claims.next.aig"
        log = tools.abc("claims", f"&r claims.aig; {script}; &w {result.name}")
        if not result.exists():
            raise AbcError(f"ABC could not reduce the claims: {log.strip()[-200:]}")
        with result.open("rb") as aiger:
            latches, outputs = map(int, aiger.readline().split()[3:5])
            lines = [aiger.readline() for _ in range(latches + outputs)]
        self._note(list(map(int, lines[latches:])), latches)
        result.replace(tools.scratch / "claims.aig")

    def _drop_wrong_guesses(self) -> bool:
        """Forget the guesses that have no proof, and the namesakes that a simulation tells apart.

        Returns whether there were any."""
        graph, outputs = self._circuit
        if not (doubted := {claim.store for claim in self._open} - {None}):
            return False
        if guessed := doubted & self._guesses.found.keys():
            self._guesses.found = {s: t for s, t in self._guesses.found.items() if s not in guessed}
            return True
        pairs = zip(self._product.claims, outputs, strict=True)
        watched = {claim.store: fails for claim, fails in pairs if claim.store in doubted}
        literals, failed = list(watched.values()), np.zeros(len(watched), np.bool_)
        steps = islice(random_steps(len(graph.inputs)), STEPS)
        for values in run(graph, graph.cone(literals), list(graph.inputs), steps):
            failed |= rows_of(values, literals).any(axis=1)
        wrong = {store for store in compress(watched, failed) if store is not None}
        self._guesses.refuted |= wrong
        return bool(wrong)
