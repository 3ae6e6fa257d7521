"""Fiduccia and Mattheyses's method as they gave it: flat, from a random cut."""

from formats.model.assignment import Assignment
from passes.partitioning.papers.two_way.fm import MoveRules, improved
from passes.partitioning.sides import assignment_of, random_sides, sides_of
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    sides = random_sides(task, task.graph, random) if start is None else sides_of(start)
    rules = MoveRules(int(task.settings["gain-levels"]), balances_ties=True)
    return assignment_of(improved(task, task.graph, sides, rules, random))


FM = Method(
    "fm",
    "Fiduccia and Mattheyses: single moves, flat; no copies",
    _run,
    {"gain-levels": Setting(1, 1, 3)},
)
