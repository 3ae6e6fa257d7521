"""What no retiming can beat: the greatest ratio of delay to registers round a loop, or on a path.

Howard's policy iteration finds the first: each node follows one of its inputs, which makes loops,
and switches whenever another input leads to a slower loop, or by a longer way to the same one.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Indices, Reals
from formats.model.timing_graph import INPUT, OUTPUT, REGISTER, TimingGraph, timing_graph
from passes.runtime.kernel import inner_loop, routine
from passes.timing.paths import Rows

_EPSILON = 1e-7


class _Policy(NamedTuple):
    delay: Reals
    stores: Reals  # 1 for a register
    follows: Indices  # NONE for a node on no loop
    ratio: Reals  # of the loop to which it leads
    lead: Reals  # the delay of the way there, less `ratio` for each register
    passed: Reals  # the registers on that way
    visit: Indices
    stack: Indices


def iteration_bound(graph: TimingGraph) -> float:
    return float(_solve(graph)[0].ratio.max(initial=0))


def path_bound(graph: TimingGraph) -> float:
    """The greatest ratio of delay to clock cycles on a path from an input to an output.

    The cycles are one more than the registers. It is exact where it is above the iteration bound.
    Below it, where it binds nothing, the exact figure is NP-hard, and this is the ratio of one long
    path.
    """
    closed, host = with_host(graph), len(graph.kind)
    while True:
        policy, _ = _solve(closed)
        if policy.follows[host] == NONE:
            return 0.0
        seen, node = {host}, int(policy.follows[host])
        while node not in seen:
            seen.add(node)
            node = int(policy.follows[node])
        if node == host:
            loop = np.array(list(seen - {host}))
            return float(policy.delay[loop].sum() / (policy.stores[loop].sum() + 1))
        # An inner loop is slower. A slower host draws the slowest loop through itself.
        closed.delay[host] += abs(closed.delay[host]) + 0.25 * policy.ratio[host] + _EPSILON


def with_host(graph: TimingGraph) -> TimingGraph:
    """The graph with a last node, a register of no delay, from each output to each input."""
    host = len(graph.kind)
    inputs, outputs = (np.flatnonzero(graph.kind == kind) for kind in (INPUT, OUTPUT))
    return timing_graph(
        np.append(graph.kind, REGISTER),
        np.append(graph.delay, -graph.setup),
        np.append(graph.domain, NONE),
        np.concatenate([graph.source, outputs, np.full(len(inputs), host)]),
        np.concatenate([graph.target, np.full(len(outputs), host), inputs]),
        graph.setup,
    )


def ratios_through_edges(graph: TimingGraph) -> Reals:
    """For each edge, about the ratio of the slowest loop along it; 0 if it is on none."""
    source, target = graph.source, graph.target
    (back, part), (on, _) = _solve(graph), _solve(graph._replace(source=target, target=source))
    inner = part[source] == part[target]
    lead = back.lead[source] + on.lead[target]
    best = np.full(len(part), -np.inf)
    np.maximum.at(best, part[source[inner]], lead[inner])
    registers = np.maximum(back.passed[source] + on.passed[target], 1)
    return np.where(inner, back.ratio[source] - (best[part[source]] - lead) / registers, 0.0)


def _solve(graph: TimingGraph) -> tuple[_Policy, Indices]:
    """The best policy, and the strongly connected part that holds each node."""
    from scipy.sparse import csr_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    count, stores = len(graph.kind), graph.kind == REGISTER
    links = (np.ones(len(graph.source), np.bool_), (graph.source, graph.target))
    part = connected_components(csr_array(links, shape=(count + 1,) * 2), connection="strong")[1]
    inner = graph.keeping(part[graph.source] == part[graph.target])
    follows, visit, stack = np.full((3, count), NONE, np.int32)
    follows[inner.target] = inner.source
    ratio, lead, passed = np.zeros((3, count))
    delay = graph.delay + graph.setup * stores
    policy = _Policy(delay, stores.astype(np.float64), follows, ratio, lead, passed, visit, stack)
    _iterate(Rows.of(inner.source, inner.target, count), policy)
    return policy, part


@inner_loop
def _iterate(rows: Rows, policy: _Policy) -> None:
    changed = True
    while changed:
        _evaluate(policy)
        changed = False
        for node in range(len(policy.follows)):
            for at in range(rows.start[node], rows.start[node + 1]):
                new, old = rows.source[at], policy.follows[node]
                rise = policy.ratio[new] - policy.ratio[old]
                if rise > _EPSILON or (
                    rise > -_EPSILON and policy.lead[new] > policy.lead[old] + 1e3 * _EPSILON
                ):
                    policy.follows[node], changed = new, True


@routine
def _evaluate(policy: _Policy) -> None:
    follows, visit, stack = policy.follows, policy.visit, policy.stack
    for node in range(len(follows)):
        visit[node] = NONE
    for first in range(len(follows)):
        node, depth = first, 0
        while follows[node] != NONE and visit[node] == NONE:
            visit[node], stack[depth] = first, node
            node, depth = int(follows[node]), depth + 1
        root = NONE
        if depth and visit[node] == first:  # a new loop, whose root keeps its lead
            root, delay, registers = node, 0.0, 0.0
            for position in range(depth - 1, -1, -1):
                delay += policy.delay[stack[position]]
                registers += policy.stores[stack[position]]
                if stack[position] == root:
                    break
            policy.ratio[root], policy.passed[root] = delay / max(registers, 1.0), 0.0
        for position in range(depth - 1, -1, -1):
            node = int(stack[position])
            if node != root:
                before = follows[node]
                own = policy.delay[node] - policy.ratio[before] * policy.stores[node]
                policy.ratio[node], policy.lead[node] = (
                    policy.ratio[before],
                    policy.lead[before] + own,
                )
                policy.passed[node] = policy.passed[before] + policy.stores[node]
