"""What to try, in order, when no board is found. Each returns None if it has nothing to offer."""

from dataclasses import replace

from flows.split.chains import most_pins, with_chains_as_designed, with_chains_for
from flows.split.mappings import mapped_again
from flows.split.posing import Posed, pose
from formats.errors import BudgetError, ShortOfWiresError
from passes.planning.fitting import is_huge


class TooDearError(BudgetError):
    """A board was found, but it costs too much."""


def is_beyond_help(posed: Posed, failure: BudgetError) -> bool:
    """Whether a huge design lacks so many pins that a fall-back would only cost minutes."""
    missing = failure.missing if isinstance(failure, ShortOfWiresError) else None
    return is_huge(posed.request.problem) and (missing or 0) > most_pins(posed)


def _multipliers_from_logic(posed: Posed, _: BudgetError) -> Posed | None:
    """The parts that have DSP blocks may lack the pins to feed them, or be dear."""
    run, library = posed.run, posed.run.job.library
    used = dict(zip(library.family.resources, posed.request.problem.whole.used[0], strict=True))
    plain_types = tuple(d for d in library.types if d.stock != 0 and not d.capacity.get("dsp"))
    if run.sources.is_mapped or not plain_types or not used.get("dsp"):
        return None
    run.space.progress.warn("no board holds the DSP blocks; building the multipliers from logic")
    plainer = replace(library, types=plain_types)
    netlist, records = mapped_again(run, plainer, run.job.mapping)
    return with_chains_as_designed(replace(pose(netlist, run), records=records))


def _shorter_carry_chains(posed: Posed, failure: BudgetError) -> Posed | None:
    """A chain stays on one device, and may have more wires than any device has pins."""
    if isinstance(failure, TooDearError):
        return None
    pins = most_pins(posed)
    shorter, cut = with_chains_for(posed, pins)
    if not cut:
        return None
    cause = f"no board holds every carry chain on a device of {pins} pins"
    posed.run.space.progress.warn(f"{cause}; rebuilding {cut} of them as shorter chains")
    return shorter


FALL_BACKS = (_multipliers_from_logic, _shorter_carry_chains)
