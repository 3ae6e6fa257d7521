"""Decides one pair: by a proof, by a counterexample, or failing both by a simulation."""

from contextlib import suppress
from typing import NamedTuple

from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import Tools
from passes.verification.proofs.prove import Counterexample
from passes.verification.proofs.source.circuit import BitCircuit
from passes.verification.proofs.source.differences import DifferenceSearch
from passes.verification.proofs.source.induction import Induction
from passes.verification.proofs.source.narrowing import with_narrow_sums
from passes.verification.proofs.source.product import Pair
from passes.verification.proofs.source.sums import Grouping

_FIRST_TRY = 20  # seconds; most invariants of a controller are found within it
_BOUNDED_SEARCH = "bmc3 -F 40 -C 20000 -D 20000"


class Finding(NamedTuple):
    unproved: list[str]  # the outputs, registers and blocks that have no proof
    steps: int = 0  # for which they were simulated
    difference: Counterexample | None = None
    clock: str | None = None  # if a step is one of its cycles


def differing_port(reference: BitCircuit, netlist: BitCircuit) -> str | None:
    """A port that the two do not have alike: in name, place, direction and bits."""
    sides = [
        [(name, port.label, port.direction) for (name, _), port in side.ports.items()]
        for side in (reference, netlist)
    ]
    pairs = zip(*([*side, None] for side in sides), strict=False)
    return next(((wanted or given or [""])[0] for wanted, given in pairs if wanted != given), None)


def decide(pair: Pair, tools: Tools, patience: float) -> Finding:
    """`patience` is the seconds for each of the attempts that may never end."""
    attempts = [pair]
    if pair.grouping is Grouping.SUMS and any(cell.kind == "$mul" for cell in pair.netlist.cells):
        reference, netlist = map(with_narrow_sums, (pair.reference, pair.netlist))
        attempts.insert(0, Pair(reference, netlist, Grouping.PRODUCTS))
    for attempt in attempts:
        induction = Induction(attempt)
        with suppress(OutOfTimeError):
            induction.match_and_sweep(tools.within(2 * patience))
        if not induction.unproved:
            return Finding([])
    search = DifferenceSearch(pair)
    difference = search.simulate()
    if difference is None:
        with suppress(OutOfTimeError):
            difference = search.solve(_BOUNDED_SEARCH, tools.within(min(patience, _FIRST_TRY) / 4))
    for attempt_proof, seconds in (
        (induction.exhaust, min(patience, _FIRST_TRY)),
        (induction.correlate_signals, patience),
        (induction.exhaust, patience),
    ):
        if difference is None:
            with suppress(OutOfTimeError):
                attempt_proof(tools.within(seconds))
    return Finding(induction.unproved, search.steps, difference, search.clock)


def prove_briefly(pair: Pair, tools: Tools) -> bool:
    """Whether the attempts that always end find a proof."""
    if differing_port(pair.reference, pair.netlist):
        return False
    induction = Induction(pair)
    induction.match_and_sweep(tools)
    induction.correlate_signals(tools)
    return not induction.unproved


def simulate(pair: Pair) -> Finding:
    search = DifferenceSearch(pair)
    return Finding([], search.steps, search.simulate(), search.clock)
