"""When each net of a placed design settles, and how long the paths after it take."""

from typing import NamedTuple, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Reals
from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.planning.timing import problem_timing
from passes.timing.paths import Paths


class NetTimes(NamedTuple):
    """Each array is by the netlist's nets, for the worst copy, and whatever the clocks."""

    arrival: Reals  # at its driver
    remainder: Reals

    @classmethod
    def of(cls, problem: Problem, delays: Delays, assignment: Assignment) -> Self:
        timing = problem_timing(problem, delays)
        placed = timing.placed(assignment)
        paths, nets = Paths(placed.graph), len(problem.netlist.net_names)
        arrivals, _ = paths.arrivals(paths.starts(np.ones(len(paths.node), np.bool_)), paths.delay)
        remainders = paths.remainders(paths.delay) - paths.delay
        node_of = {s: n for s, n in problem.timing_nodes(delays).node_of.items() if 0 <= s < nets}

        def by_net(of_copies: Reals) -> Reals:
            of_nodes, of_nets = np.zeros(len(timing.graph.kind)), np.zeros(nets)
            np.maximum.at(of_nodes, placed.node, of_copies[: len(placed.node)])
            of_nets[list(node_of)] = of_nodes[list(node_of.values())]
            return of_nets

        return cls(by_net(arrivals), by_net(remainders))

    @property
    def through(self) -> Reals:
        """The longest path through each net."""
        return self.arrival + self.remainder
