"""Looks for inputs on which a netlist and its reference differ, from power-up."""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from passes.runtime.tools import Tools
from passes.verification.proofs.prove import Counterexample, search_aiger
from passes.verification.proofs.source.product import Guesses, Pair, Product
from passes.verification.proofs.source.simulation import (
    Rows,
    in_every_lane,
    random_steps,
    rows_of,
    run,
)
from passes.verification.proofs.source.two_valued import TwoValued, format_aiger, two_valued

MOST_MEMORY_BITS = 1 << 18  # spelt out; each takes some ten gates a side
_GATE_STEPS = 200_000_000  # a simulation's length; a few seconds
_FEWEST_STEPS, _MOST_STEPS = 100, 2000


class DifferenceSearch:
    """Both sides keep their own state, so that whatever is found is a real difference."""

    def __init__(self, pair: Pair) -> None:
        product = Product(pair, Guesses(by_name=False, most_spelt_out=MOST_MEMORY_BITS))
        self.clock = product.clock
        self._claims = [] if product.has_open_memories else product.claims
        failures = list(map(product.fails, self._claims))
        expected = [product.graph.definite(claim.expected) for claim in self._claims]
        self._graph, outputs = two_valued(product.graph, failures + expected)
        self._failures, self._expected = outputs[: len(failures)], outputs[len(failures) :]
        steps = min(max(_GATE_STEPS // len(self._graph.left), _FEWEST_STEPS), _MOST_STEPS)
        self.steps = steps if self._claims else 0  # of each run of `simulate`

    def simulate(self) -> Counterexample | None:
        return self._first_failure(
            lambda: islice(random_steps(len(self._graph.inputs)), self.steps)
        )

    def solve(self, script: str, tools: Tools) -> Counterexample | None:
        """Let ABC choose the inputs. They count only if they show a difference here too."""
        graph, path = self._graph, tools.scratch / "difference.aig"
        if (any_failure := graph.any_of(self._failures)) == 0:
            return None
        path.write_bytes(format_aiger(TwoValued(graph, [any_failure])))
        script = script if graph.latches else "dsat -C 200000"
        _, rows = search_aiger(path, script, len(graph.inputs), "difference", tools)
        return self._first_failure(lambda: map(in_every_lane, rows))

    def _first_failure(self, steps: Callable[[], Iterable[Rows]]) -> Counterexample | None:
        graph, failures = self._graph, np.array(self._failures, np.int64)
        nodes = list(range(1, len(graph.left)))
        for number, values in enumerate(run(graph, nodes, list(graph.inputs), steps())):
            failed = rows_of(values, failures)
            for index, word in np.argwhere(failed)[:1].tolist():
                lanes, claim = int(failed[index, word]), self._claims[index]
                lane = (lanes & -lanes).bit_length() - 1
                wanted = int(rows_of(values, self._expected)[index, word]) >> lane & 1
                shown = ("driven", "z") if claim.is_about_floating else ("0", "1")
                inputs = [self._named(s[:, word] >> lane & 1) for s in islice(steps(), number + 1)]
                place = claim.label.removeprefix("output ")
                return Counterexample(inputs, place, (shown[1 - wanted], shown[wanted]))
        return None

    def _named(self, bits: Rows) -> dict[str, int]:
        pairs = zip(self._graph.inputs.values(), bits.tolist(), strict=True)
        return {name: bit for name, bit in pairs if name}
