"""Liu, Kuo, Cheng and Hu's directed FM on the replication graph, clustered as Enos does it.

That graph has a node for each cell in each block, an uncuttable net that keeps a cell in at least
one, and, from Enos, a net that charges for a second input pad. We do not build it. Its nodes are
our steps into and out of a block, each locked on its own, and its cut is what `gains.crossings`
counts.
"""

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph, Indices
from passes.partitioning.papers.strawman import CLUSTERED, GAIN_LEVELS, improve_clustered_or_flat
from passes.partitioning.papers.two_way.fm import NEVER, MoveRules, improved
from passes.partitioning.task import Method, Task
from passes.runtime.randomness import Random


def directed_rules(task: Task, gain_levels: int) -> MoveRules:
    """The steps that directed FM may take.

    With no copies a cell's two nodes move together, which is plain FM.
    """
    return (
        MoveRules(gain_levels, -NEVER, directed=True) if task.replicates else MoveRules(gain_levels)
    )


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    rules = directed_rules(task, int(task.settings["gain-levels"]))

    def improver(limited: Task, graph: Hypergraph, sides: Indices, _: int) -> Indices:
        return improved(limited, graph, sides, rules, random)

    return improve_clustered_or_flat(task, start, improver, random)


DFRG = Method("dfrg", "directed FM on the replication graph", _run, GAIN_LEVELS | CLUSTERED)
