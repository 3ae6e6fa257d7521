"""Poses a mapped netlist as a request for a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from flows.presets import PRESETS
from flows.split.boards import Seeking
from flows.split.devices import NamedDevices
from flows.split.job import Job, Run
from formats.errors import unknown_name
from formats.model.netlist import Netlist
from formats.source_names import pattern_of
from passes.packing.constrain import constrained
from passes.packing.local_cells import with_local_cells
from passes.packing.placed_ports import with_ports_on
from passes.packing.problem import Problem
from passes.planning.cost.choose import search_named
from passes.planning.fitting import effort_share
from passes.planning.plan import Catalogue, Plan
from passes.planning.request import Request
from passes.synthesis.names.made import with_made_names
from passes.timing.asynchronous_inputs import sampling_registers
from passes.wiring.multiplexing.settings import LinkSettings


@dataclass(frozen=True)
class Posed:
    run: Run
    devices: NamedDevices
    request: Request
    # What `verify` needs of the netlist's synthesis, if that was not the run's first.
    records: Mapping[str, bytes] = field(default_factory=dict)

    def problem_of(self, netlist: Netlist) -> Problem:
        """The problem of another netlist of the same design, under the same rules."""
        return _constrained_problem(netlist, self.run.job, self.devices)

    @property
    def poser(self) -> Callable[[Netlist], Problem]:
        """`problem_of` for a netlist with new nets, which get names. Another machine can run it."""
        return partial(_named_problem, self.run.job, self.devices)

    def with_problem(self, problem: Problem) -> Self:
        return replace(self, request=replace(self.request, problem=problem))

    def with_netlist(self, netlist: Netlist) -> Self:
        return self.with_problem(self.problem_of(netlist))

    def under(self, run: Run) -> Self:
        """The same problem, in a run that has other headroom or other delays."""
        catalogue, delays = _catalogue_of(run, self.devices), run.job.library.delays
        request = replace(self.request, catalogue=catalogue, delays=delays)
        return replace(self, run=run, request=request).with_links(None)

    def with_links(self, links: LinkSettings | None) -> Self:
        """The same design, on a board whose nets share wires as `links` allows."""
        request = replace(Request(**self.request.common_fields()), links=links)
        if (types := self.devices.types()) is not None:
            request = self.run.job.board.request(request, types, self._clocks_to_hold(links))
        return replace(self, request=request)

    def _clocks_to_hold(self, links: LinkSettings | None) -> int:
        """Those that `--sync-start` needs wires for. Links have wires of their own for theirs."""
        if links or not self.run.job.options.sync_start:
            return 0
        return len(self.request.problem.clocks.free_roots)

    def cheapest(self, enough: float = 0.0) -> Plan:
        """The cheapest plan that is found, or the first that costs no more than `enough`."""
        run, options = self.run, self.run.job.options
        search = search_named(options.algorithm, options.settings)
        seeking = Seeking(search, self.devices.names, run.space.progress, run.deadline, enough)
        return run.job.board.cheapest(self.request, seeking)


def pose(netlist: Netlist, run: Run) -> Posed:
    job, options = run.job, run.job.options
    devices = NamedDevices(netlist, job)
    problem = _constrained_problem(netlist, job, devices)
    request = Request(
        problem,
        _catalogue_of(run, devices),
        PRESETS[options.preset].search.scaled(effort_share(problem)),
        options.replicates,
        options.seed,
        run.space.trials,
        job.library.delays,
        links=None,
        interruption=run.interruption,
    )
    return Posed(run, devices, request).with_links(None)


def _catalogue_of(run: Run, devices: NamedDevices) -> Catalogue:
    everywhere = devices.reserved_everywhere + run.headroom
    return Catalogue.of(run.job.library, everywhere, devices.reserved)


def _named_problem(job: Job, devices: NamedDevices, netlist: Netlist) -> Problem:
    return _constrained_problem(with_made_names(netlist), job, devices)


def _constrained_problem(netlist: Netlist, job: Job, devices: NamedDevices) -> Problem:
    plain = _with_single_samplers(job.target.problem(netlist, job.library, job.clocks), job)
    bans = [rule for rule in devices.rules if rule.kind == "never_copy"]
    may_copy = constrained(plain, bans, {}).graph.copyable & job.options.replicates
    held = plain.clocks.free_roots if job.options.sync_start else []
    problem = with_ports_on(constrained(plain, devices.rules, devices.blocks), devices.of_port)
    return with_local_cells(problem, may_copy, held)


def _with_single_samplers(problem: Problem, job: Job) -> Problem:
    """The problem in which nothing that samples an asynchronous signal may be copied.

    That is a register at an input, or a switch of clocks, whose copies could part by an edge.
    """
    netlist, synchronous = problem.netlist, set[int]()
    inputs = [port for port in netlist.ports if port.direction != "output"]
    for text in job.options.synchronous:
        matches = pattern_of(text).fullmatch
        bits = ((port, n, net) for port in inputs for n, net in enumerate(port.bits))
        found = {net for port, n, net in bits if matches(port.name) or matches(port.bit_name(n))}
        if not found:
            raise unknown_name("input", text, [port.name for port in inputs], "--synchronous")
        synchronous |= found
    copyable = problem.graph.copyable.copy()
    samplers = sampling_registers(netlist, problem.family, synchronous)
    copyable[problem.cell_of[[*samplers, *problem.clocks.switches]]] = False
    return replace(problem, graph=problem.graph._replace(copyable=copyable))
