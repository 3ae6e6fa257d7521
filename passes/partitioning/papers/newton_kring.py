"""Kring and Newton's replication: FM in which a cell can be in both blocks, with Enos's changes.

A copy must gain at least a threshold, which can rise with the level of clustering, and a drop that
gains is taken at once. With the gradient switch, copies begin only when plain passes have slowed.
"""

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph, Indices
from passes.partitioning.papers.strawman import CLUSTERED, GAIN_LEVELS, improve_clustered_or_flat
from passes.partitioning.papers.two_way.fm import NEVER, MoveRules, improve, start_passes
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    settings = task.settings
    plain = MoveRules(int(settings["gain-levels"]), NEVER, int(settings["drop-threshold"]))

    def improver(limited: Task, graph: Hypergraph, sides: Indices, level: int) -> Indices:
        threshold = int(settings["threshold"]) + int(settings["threshold-per-level"] * level)
        work = start_passes(limited, graph, sides, plain)
        if settings["gradient"]:
            improve(graph, work, plain, random, settings["gradient"])
        improve(
            graph,
            work,
            plain._replace(copy_threshold=threshold if task.replicates else NEVER),
            random,
        )
        return sides

    return improve_clustered_or_flat(task, start, improver, random)


NEWTON_KRING = Method(
    "newton-kring",
    "FM in which a cell may also be in both blocks",
    _run,
    {
        "threshold": Setting(0, -1000, 1000),
        "threshold-per-level": Setting(0.0, 0, 1000),
        "drop-threshold": Setting(0, -1000, 1000),
        "gradient": Setting(0.1, 0, 1),
        **GAIN_LEVELS,
        **CLUSTERED,
    },
)
