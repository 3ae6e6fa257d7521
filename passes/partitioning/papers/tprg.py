"""Liu, Kuo, Cheng and Hu's time-constrained partitioning on the replication graph.

Directed FM cuts the circuit. While some loop's ratio of delay to registers is over the limit, a
penalty is spread over the edges of such loops, by how far each is over, and FM runs again. A binary
search finds the tightest limit that this meets. Our directed FM is the clustered one of `dfrg`.
"""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from passes.partitioning.papers.dfrg import DFRG
from passes.partitioning.recursion import for_any_blocks
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.slow_loops import loop_ratios, penalised, uncut_bound
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random

_RESOLUTION = 8
_PRECISION = 0.02


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    timing = task.timing
    plain = replace(task, settings={name: s.default for name, s in DFRG.settings.items()})
    if timing is None:
        return for_any_blocks(DFRG.run, plain, start, random)
    penalties = np.zeros(len(timing.graph.source))

    def cut(start: Assignment | None) -> Assignment:
        weighted = penalised(plain, penalties, _RESOLUTION)
        return prune_copies(task.graph, for_any_blocks(DFRG.run, weighted, start, random))

    best = cut(start)
    ratios = loop_ratios(timing, best)
    low, reached = uncut_bound(timing), ratios.max(initial=0)
    while reached - low > _PRECISION * reached:
        limit = (low + reached) / 2
        for _ in range(int(task.settings["iterations"])):
            excess = np.maximum(ratios - limit, 0)
            penalties += task.settings["penalty"] * excess / max(excess.sum(), 1e-9)
            ratios = loop_ratios(timing, result := cut(None))
            if ratios.max() < reached and not task.score(result).overload:
                best, reached = result, ratios.max()
            if reached <= limit:
                break
        else:
            low = limit
    return best


TPRG = Method(
    "tprg",
    "directed FM with penalties on slow loops; needs --crossing-delay in partition",
    _run,
    {"iterations": Setting(20, 1, 1000), "penalty": Setting(100.0, 0, 1e4)},
    is_two_way=False,
    needs_timing=True,
)
