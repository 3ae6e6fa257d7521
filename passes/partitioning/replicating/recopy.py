"""Chooses each block's copies afresh, by minimum cut with a price on size.

A block keeps the cells that only it holds. What it copies in one turn, another block is free to
give up in the next, so whole cones also move.
"""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.partitioning.replicating.cones import cones_of, copied_cells, solve_within
from passes.partitioning.task import Task
from passes.runtime.randomness import Random, permutation

_RISE = 1.3
_REACH = 6.0  # candidates, in blocks' worth


def recopy(task: Task, assignment: Assignment, random: Random) -> Assignment:
    graph, size = task.graph, task.graph.size[:, 0]
    holders, copies = assignment.holders, assignment.copies()
    words, total = holders.T.copy(), int(size @ copies)
    weight, home = graph.weight.sum() / max(len(graph.weight), 1), assignment.home.copy()
    for block in permutation(random, task.blocks).tolist():
        word, bit = words[block // 64], np.uint64(1 << block % 64)
        held = np.flatnonzero(word & bit)
        given_up = held[(copies[held] > 1) & (graph.fixed[held] == NONE)]
        word[given_up] ^= bit
        copies[given_up] -= 1
        freed = int(size[given_up].sum())
        room = int(task.capacity[block] - size[held].sum()) + freed
        room = min(room, task.most_size - total + freed)
        cones = cones_of(graph, word & bit != 0, int(_REACH * task.capacity[block]))
        solve_within(graph, cones, room, 0.5 * weight / max(room, 1), _RISE)
        copied = copied_cells(cones)
        word[copied] |= bit
        copies[copied] += 1
        total += int(size[copied].sum()) - freed
    result = Assignment(np.ascontiguousarray(words.T), home)
    shared = np.flatnonzero((result.holders != holders).any(axis=1))
    holds = result.select(shared).matrix(task.blocks)
    stays = holds[np.arange(len(shared)), home[shared]]
    home[shared] = np.where(stays, home[shared], holds.argmax(axis=1))
    return result
