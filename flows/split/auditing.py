"""The stage that recounts a written board, holds it to the user's limits, and makes its report."""

from dataclasses import replace

from flows.audit.recount import recount, rounded_cost
from flows.split.boards import GivenBoard
from flows.split.debugging import debug_entry
from flows.split.devices import NamedDevices
from flows.split.editing import edit_entry
from flows.split.job import Run
from flows.split.jumpers import NO_LINK_CLOCK, jumpers_entry
from flows.split.options import SplitOptions
from flows.split.planning import Planned
from flows.split.probing import probe_entries
from flows.split.sharing import MULTIPLEX_HINT
from formats.errors import BudgetError, FpgasplitError
from formats.model.board import AnyBoard
from formats.model.library import IO, Library
from formats.port_delays import delays_at
from formats.results.clock_tree import Preparation
from formats.results.fields import CountedFields, MovedPin, OptionFields, ReportFields, SplitFields
from formats.results.placement import Placement
from formats.results.report import LinkClaims, Report, library_entry
from formats.results.warnings import said_once
from passes.planning.cost.bound import cheapest_cover, lower_bound
from passes.planning.plan import COST_TOLERANCE, Catalogue

_SPARE_PINS = 0.75  # pins that are less full than this do not bind
_PERIOD_TOLERANCE = 1e-6
# An estimate clearly misses past this multiple of the period, and so many nanoseconds more. It can
# be that gloomy: a plain counter is routed in 0.73 of its estimate.
_CLEAR_MISS, _CLEAR_MISS_NS = 1.5, 2.0


def audit(
    board: AnyBoard, planned: Planned, placement: Placement, preparation: Preparation
) -> ReportFields:
    """The report of a written board."""
    run, given = planned.run, planned.run.job.board
    named = (
        given.layout if isinstance(given, GivenBoard) and given.layout.has_named_boards else None
    )
    if named and board.multiplexing and not named.link_clock:
        run.space.progress.warn(NO_LINK_CLOCK)  # first, since the recount may refuse the period
    with run.space.stage("recounting"):
        report = _recounted(board, planned, placement, run)
    if named:
        report["desk"] = jumpers_entry(board, named, placement)
    if preparation.latches or any(own["became"] != "root" for own in preparation.clocks):
        report["clock_tree"], report["latches"] = [*preparation.clocks], [*preparation.latches]
    if board.design.probes:
        report["probes"] = probe_entries(board.design, placement, report, run)
    if run.sources.debugging:
        report["debug"] = debug_entry(placement, run)
    return report


def _recounted(board: AnyBoard, planned: Planned, placement: Placement, run: Run) -> ReportFields:
    job, library = run.job, replace(run.job.library, speed=None)
    named = NamedDevices(board.design, job)
    catalogue = Catalogue.of(library, named.reserved_everywhere, named.reserved)  # with no headroom
    if job.board.chip_names or job.board.earlier:  # those devices need not all be in use
        library = replace(library, min_utilization=0)
        catalogue = replace(catalogue, reserved=catalogue.reserved[:0])
    types = {device.name: device.type.name for device in board.devices}
    claimed = Report(
        board.design.name,
        library,
        types,
        {},
        0,
        planned.reserved,
        _link_claims(board),
        packaged=frozenset(device.name for device in board.devices if device.type.part),
        mhz=_frequency_claims(board),
        starts_in_chips=board.clocking.starts_in_chips,
        is_given=bool(job.board.chip_names),
        port_delays=delays_at(board.design.ports, job.constraints.port_delays),
    )
    counted = recount(run.space.result, claimed, library, run.space.tools, run.space.seconds)
    if counted.faults:
        raise FpgasplitError(
            f"the board failed its own recount, which is a bug: {counted.faults[0]}"
        )
    fields, problem = counted.fields, planned.request.problem
    _refuse_past_limits(fields, job.options)
    for hazard in said_once([*fields["hazards"], *counted.warnings, *_likely_misses(fields)]):
        run.space.progress.warn(hazard)
    own: SplitFields = {
        "lower_bound": rounded_cost(lower_bound(problem, catalogue)),
        "binds": _what_binds(fields, cheapest_cover(catalogue, problem.whole.used[0], 0), library),
        "unsplit_clbs": int(problem.whole.logic[0]),
        "library": library_entry(library),
        "options": _options_entry(job.options),
        "files": [],  # known once the report's page is written too
    }
    report: ReportFields = {**fields, **own}
    if job.board.chip_names:
        report["chips"] = {device.name: device.chip for device in board.devices}
    if job.constraints.port_delays:
        report["port_delays"] = claimed.port_delays._asdict()
    if (
        job.options.multiplex is None
        and report["binds"] == "pins"
        and fields["cost"] > 2 * report["lower_bound"]
    ):
        run.space.progress.warn(
            f"pins make this board over twice its lower bound; {MULTIPLEX_HINT}"
        )
    if job.board.earlier:
        report["moved_pins"] = _moved_pins(job.board.earlier.placement, placement)
        report["edit"] = edit_entry(placement, list(types), run)
    return report


def _frequency_claims(board: AnyBoard) -> dict[str, float]:
    """The MHz of each net that carries a clock, by each name that the written files may give it."""
    clocking, claims = board.clocking, {}
    for net in (*clocking.mhz, *clocking.root_of):
        if mhz := clocking.mhz.get(clocking.root_of.get(net, net)):
            port = board.names.port_of.get(net)
            claims[board.names.net[net]] = round(mhz, 6)
            claims |= {port.port.bit_name(port.position): round(mhz, 6)} if port else {}
    return claims


def _likely_misses(fields: CountedFields) -> list[str]:
    """A warning for each clock whose estimate misses its frequency. A clear miss is an error."""
    periods = {clock["clock"]: clock["period"] for clock in fields["timing"]["clocks"]}
    warnings = []
    for clock in fields["clock_plan"]:
        mhz, period = clock["mhz"], periods.get(clock["name"], 0)
        if mhz and period > 1000 / mhz + 1e-3:
            warnings.append(
                f"clock '{clock['name']}' is to run at {mhz:g} MHz, but the estimate is "
                f"{1000 / period:.3g} MHz; lower it with --frequency, or seek a faster board with "
                f"--period {1000 / mhz:.4g}"
            )
            if period > _CLEAR_MISS * 1000 / mhz + _CLEAR_MISS_NS:
                raise BudgetError(warnings[-1])
    return warnings


def _link_claims(board: AnyBoard) -> LinkClaims | None:
    if (links := board.multiplexing) is None:
        return None
    port = board.names.port_of[links.divided.port] if links.divided else None
    return LinkClaims(
        links.mhz,
        divided_clock=port and port.port.bit_name(port.position),
        oscillator_mhz=links.pll and links.oscillator_mhz,
    )


def _refuse_past_limits(fields: CountedFields, options: SplitOptions) -> None:
    cost, period, limit = fields["cost"], fields["timing"]["period"], options.period_limit
    if limit is not None and period > limit + _PERIOD_TOLERANCE:
        cause = f"the best period found is {period:g}, at cost {cost:g}"
        hint = "" if options.retime else "; --retime may help"
        raise BudgetError(f"no board meets --period {limit:g}: {cause}{hint}")
    if cost > options.cost_ceiling + COST_TOLERANCE:
        raise BudgetError(f"the board costs {cost:g}, over --max-cost {options.cost_ceiling:g}")


def _what_binds(fields: CountedFields, cost_of_logic: float, library: Library) -> str:
    """Whether the board is as dear as it is for its logic, or for its pins."""
    devices = fields["devices"]
    fullness = {
        r: sum(d["used"][r] for d in devices) / max(sum(d["limit"][r] for d in devices), 1)
        for r in library.resources
    }
    # Links take all the pins that they can get, and would do with fewer.
    has_spare_pins = "multiplex" in fields or fullness[IO] < min(
        _SPARE_PINS, max(fullness.values())
    )
    return "logic" if fields["cost"] <= cost_of_logic + COST_TOLERANCE or has_spare_pins else "pins"


def _options_entry(options: SplitOptions) -> OptionFields:
    entry: OptionFields = {
        "algorithm": options.algorithm,
        "settings": list(options.settings),
        "preset": options.preset,
        "mapping": options.mapping,
        "replication": options.replicates,
        "seed": options.seed,
        "period": options.period,
        "retime": options.retime,
    }
    if options.multiplex:
        entry["multiplex"] = options.multiplex
    return entry


def _moved_pins(before: Placement, after: Placement) -> list[MovedPin]:
    """Each package pin that carries another net than it did."""
    old, new = (
        {
            (device, site): (net.key, net.name)
            for net in side.nets
            for device, _, _, site in net.pins
        }
        for side in (before, after)
    )
    idle = (None, None)
    return [
        {
            "device": at[0],
            "package_pin": at[1],
            "was": old.get(at, idle)[1],
            "now": new.get(at, idle)[1],
        }
        for at in old | new
        if old.get(at, idle)[0] != new.get(at, idle)[0]
    ]
