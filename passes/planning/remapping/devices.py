"""Maps each device's logic again after the cut, with its pins fixed and their times known."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from formats.errors import InputError
from formats.model.hypergraph import NONE, Reals
from formats.model.netlist import Gate, Netlist
from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf, Remapped, posed_at
from passes.planning.remapping.islands import Island, IslandTimes, islands_of, mapped_by_abc
from passes.planning.remapping.net_times import NetTimes
from passes.planning.remapping.network import Place, devices_in
from passes.planning.remapping.opening import loose_luts, places_of

_TIMED_MAP, _WINDOW = "dch -f; if -F 2 -A 4 -C 16", "-L 0 -D 0 -W 3 -M 300 -C 200"
# Each takes 1% to 3% from Yosys's mapping, and the other then takes a little more.
FOR_AREA = (
    f"strash; {_TIMED_MAP}; mfs2 {_WINDOW}",
    f"strash; dc2; dch -f; if -a; mfs2 -a {_WINDOW}; lutpack",
)
# The second first balances sums of products, which shortens adders, but takes more LUTs.
_FOR_DEPTH = (f"strash; {_TIMED_MAP}", f"strash; if -g -K 6; strash; {_TIMED_MAP}")
_LEAST_GAIN = 0.5  # in LUTs, over all of an island's outputs


class _Offer(NamedTuple):
    """New LUTs for an island."""

    island: int
    luts: list[Gate]
    growth: float  # in logic, on each of its devices
    gain: float  # in the lateness of its outputs


@dataclass(frozen=True)
class DeviceMapper:
    problem: Problem
    plan: Plan
    delays: Delays
    problem_of: ProblemOf

    def smaller(self, script: str) -> Remapped | None:
        """The design with each island that a script of `FOR_AREA` makes smaller, if any is."""
        islands = islands_of(self.problem, self.plan.assignment, self._luts)
        netlist = self._fresh_netlist()
        offers = self._offers(islands, self._times.through.max(initial=0), [script], netlist)
        return self._taking([offer for offer in offers if offer.growth < 0], islands, netlist)

    def faster(self, share: float, spare: Reals) -> Remapped | None:
        """The design with the paths shortened that take over a share of the longest one's time.

        Each device may grow by its `spare` logic. The islands that gain most for that come first.
        """
        through = self._times.through
        goal = share * through.max(initial=0)
        slow = {net: lut for net, lut in self._luts.items() if through[net] > goal}
        islands = islands_of(self.problem, self.plan.assignment, slow)
        netlist, spare, taken = self._fresh_netlist(), spare.copy(), dict[int, _Offer]()
        offers = [
            o for o in self._offers(islands, goal, _FOR_DEPTH, netlist) if o.gain > _LEAST_GAIN
        ]
        for offer in sorted(offers, key=lambda own: own.growth / own.gain):
            devices = list(devices_in(islands[offer.island].place.holders))
            before = taken.get(offer.island, offer._replace(growth=0.0, gain=0.0))
            growth = offer.growth - before.growth
            if offer.gain > before.gain and growth <= spare[devices].min():
                spare[devices] -= growth
                taken[offer.island] = offer
        return self._taking(list(taken.values()), islands, netlist)

    @cached_property
    def _luts(self) -> dict[int, Gate]:
        return loose_luts(self.problem)

    @cached_property
    def _times(self) -> NetTimes:
        return NetTimes.of(self.problem, self.delays, self.plan.assignment)

    @cached_property
    def _places(self) -> dict[int, Place]:
        of_cell, cells = places_of(self.plan.assignment), self.problem.cell_of.tolist()
        return {net: of_cell[cell] for net, cell in enumerate(cells) if cell != NONE}

    def _fresh_netlist(self) -> Netlist:
        """The design, with a list of nets that may grow."""
        netlist = self.problem.netlist
        return replace(netlist, net_names=list(netlist.net_names))

    def _offers(
        self, islands: Sequence[Island], goal: float, scripts: Sequence[str], netlist: Netlist
    ) -> list[_Offer]:
        areas, offers = self.problem.lut_areas, list[_Offer]()
        times = [self._times_of(island, goal) for island in islands]
        for script in scripts if islands else ():
            mapped = mapped_by_abc(islands, times, script, areas, netlist.add_net)
            for number, (island, own, luts) in enumerate(zip(islands, times, mapped, strict=True)):
                growth = _area(luts, areas) - _area(island.luts, areas)
                gain = _lateness(island.luts, island, own) - _lateness(luts, island, own)
                offers.append(_Offer(number, luts, growth, gain))
        return offers

    def _times_of(self, island: Island, goal: float) -> IslandTimes:
        holders, unit = island.place.holders, max(self.delays.logic, 1e-3)
        crosses = [holders & ~self._places.get(n, island.place).holders > 0 for n in island.inputs]
        arrivals = self._times.arrival[island.inputs] + self.delays.crossing * np.array(crosses)
        required = np.maximum(goal - self._times.remainder[island.outputs], 0)
        return IslandTimes((arrivals / unit).tolist(), (required / unit).tolist())

    def _taking(
        self, offers: Sequence[_Offer], islands: Sequence[Island], netlist: Netlist
    ) -> Remapped | None:
        if not offers:
            return None
        old = {lut.output: lut for offer in offers for lut in islands[offer.island].luts}
        new = [lut for offer in offers for lut in offer.luts]
        places = {lut.output: islands[own.island].place for own in offers for lut in own.luts}
        # A constraint may name a net that is gone. And ABC may have a LUT read a net that it does
        # not depend on, and that comes back to it.
        with suppress(InputError):
            netlist = self.problem.with_luts(netlist, old, new)
            return posed_at(places | self._places, len(self.plan.types), netlist, self.problem_of)
        return None


def _area(luts: Sequence[Gate], areas: Sequence[float]) -> float:
    return sum(areas[len(lut.inputs)] for lut in luts)


def _lateness(luts: list[Gate], island: Island, times: IslandTimes) -> float:
    """How late the island's outputs are with those LUTs. Many count for less than their sum."""
    arrival = dict(zip(island.inputs, times.arrivals, strict=True))
    for lut in Netlist("", gates=luts).ordered_gates():
        arrival[lut.output] = 1 + max(arrival[net] for net in lut.inputs)
    late = (
        max(arrival[net] - by, 0) for net, by in zip(island.outputs, times.required, strict=True)
    )
    return float(sum(late) / len(island.outputs) ** 0.5)
