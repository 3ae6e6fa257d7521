"""Maps gates to LUTs, and keeps whichever of ABC's results packs into the fewest CLBs."""

import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import chain, cycle, islice
from math import inf
from typing import NamedTuple

from formats.errors import InputError
from formats.model.clb_family import ClbFamily
from formats.model.netlist import ONE, Netlist
from passes.packing.halves.pairing import packed_size
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.progress import Progress
from passes.runtime.scale import LARGE
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.clb.applying import FEWEST_ON_AN_ENABLE, RUNAWAY_SECONDS, Mapped, apply_recipe
from passes.synthesis.clb.names import recover_names
from passes.synthesis.clb.recipes import CYCLE, OPENING, Recipe
from passes.synthesis.clb.registers import enables_to_logic, start_and_reset_at_zero
from passes.synthesis.clb.shallow import shallower
from passes.synthesis.frontend.records import keep_induction
from passes.synthesis.names.made import with_made_names
from passes.synthesis.resynthesis import resynthesise
from passes.synthesis.sweep import remove_unread, sweep

_WIDTH = 2  # recipes a round; fixed, so that the result does not depend on the cores
_DETOUR = 1.02  # a slightly worse netlist often leads on to a better one
_GAIN = 0.99  # of the CLBs; a netlist that is no smaller has gained next to nothing
_TOO_SMALL_TO_MATTER = 16
# Further rounds, for a board that a few CLBs would make cheaper. A gain may come after nine rounds
# of none. Deeper logic than this is not worth the few percent of cost.
_FURTHER_ROUNDS, _FURTHER_CLB_ROUNDS, _MOST_DEEPENING = 12, 5000, 1.25


class MappingEffort(NamedTuple):
    """Small designs get more rounds, since each costs less."""

    fewest_rounds: int
    most_rounds: int
    clb_rounds: int
    patience: int = 2  # rounds in a row that may gain next to nothing
    deadline: float = inf  # on the monotonic clock; no further round starts after it

    def is_spent(self, sizes: Sequence[float]) -> bool:
        """`sizes` has the fewest CLBs so far, after each round."""
        rounds, clbs = len(sizes), sizes[-1]
        if (
            clbs <= _TOO_SMALL_TO_MATTER
            or rounds >= self.most_rounds
            or time.monotonic() > self.deadline
        ):
            return True
        if rounds < self.fewest_rounds:
            return False
        has_stalled = rounds > self.patience and clbs > _GAIN * sizes[-1 - self.patience]
        return has_stalled or (rounds + 1) * clbs > self.clb_rounds


MAPPINGS = {
    "fast": MappingEffort(fewest_rounds=2, most_rounds=3, clb_rounds=2000),
    "default": MappingEffort(fewest_rounds=3, most_rounds=14, clb_rounds=4000),
    "quality": MappingEffort(fewest_rounds=10, most_rounds=40, clb_rounds=16_000, patience=12),
}


def map_to_luts(
    design: Netlist,
    family: ClbFamily,
    effort: MappingEffort,
    tools: Tools,
    pool: Executor,
    progress: Progress,
) -> Netlist:
    gates = start_and_reset_at_zero(remove_unread(design))
    if family.enable_pin is None:
        gates = enables_to_logic(gates)
    if gates.depth() > LARGE.restructured_depth:
        plain = resynthesise(gates, f"strash; if -F 0 -A 0 -r -K {family.lut_size}", "map", tools)
        return recover_names(sweep(plain), gates, tools, proves=False)
    first, sizes = Mapped(inf, _simplified(gates, tools)), list[float]()
    for best in _rounds(first, chain(OPENING, cycle(CYCLE)), family, "map", tools, pool):
        sizes.append(best.clbs)
        progress.detail(f"{best.clbs} CLBs")
        if effort.is_spent(sizes):
            break
    if time.monotonic() <= effort.deadline:
        best = shallower(best, family, tools, pool)
    return recover_names(best.netlist, gates, tools)


def mapped_further(
    netlist: Netlist, family: ClbFamily, goal: float, tools: Tools, pool: Executor
) -> Netlist | None:
    """A smaller mapping of a mapped design, if further rounds find one. They stop at `goal`."""
    depth = netlist.depth()
    if depth > LARGE.restructured_depth:
        return None
    smallest = first = Mapped(packed_size(netlist, family), netlist)
    deepest = _MOST_DEEPENING * depth if netlist.flip_flops else inf
    recipes = ([own for own in choices if not own.finds_enables] for choices in cycle(CYCLE))
    rounds = min(_FURTHER_ROUNDS, int(_FURTHER_CLB_ROUNDS / first.clbs))
    for best in islice(_rounds(first, recipes, family, "further", tools, pool), rounds):
        if best.netlist.depth() > deepest:
            break
        if (smallest := best).clbs <= goal:
            break
    if smallest is first:
        return None
    return with_made_names(recover_names(smallest.netlist, netlist, tools))


def _rounds(
    best: Mapped,
    recipes_by_round: Iterable[Sequence[Recipe]],
    family: ClbFamily,
    step: str,
    tools: Tools,
    pool: Executor,
) -> Iterator[Mapped]:
    """The smallest mapping so far, after each round."""
    current = best
    for number, choices in enumerate(recipes_by_round):
        recipes = islice((r for r in choices if _applies(r, current, family)), _WIDTH)
        attempt = partial(apply_recipe, current.netlist, family, tools, f"{step}{number}")
        winner = min(pool.map(attempt, recipes), key=lambda mapped: mapped.clbs)
        if winner.clbs == best.clbs == inf:
            raise AbcError("ABC could not map the design")
        if winner.clbs <= best.clbs * _DETOUR:
            current = winner
        if winner.clbs < best.clbs:
            best = winner
        yield best


def as_mapped(design: Netlist, family: ClbFamily, where: object) -> Netlist:
    """Each gate as a LUT, with only the changes that the family's flip-flops need."""
    gates = start_and_reset_at_zero(remove_unread(design))
    for gate in gates.gates:
        if (width := len(set(gate.inputs))) > family.lut_size:
            cause = f"'{gates.label(gate.output)}' has {width} inputs, and a LUT {family.lut_size}"
            raise InputError(f"{cause}; leave out --mapped", where)
    return sweep(gates if family.enable_pin else enables_to_logic(gates))


def _simplified(netlist: Netlist, tools: Tools) -> Netlist:
    """The netlist without registers that are constant or equal to others from the start.

    They go only on one outside clock, where `verify` can prove the same facts by induction.
    """
    clocks = {(flip_flop.clock, flip_flop.falling) for flip_flop in netlist.flip_flops}
    sequential = len(clocks) == 1 and netlist.flip_flops[0].clock in netlist.input_nets()
    if sequential:
        # The induction takes a round for each stage of a shift register, so it may have to give up.
        with suppress(OutOfTimeError):
            briefly = tools.within(RUNAWAY_SECONDS + len(netlist.gates) / 400)
            is_large = len(netlist.flip_flops) > LARGE.induced_registers
            induction = "&get -n; &scorr; &put" if is_large else "scorr"
            before = resynthesise(
                netlist, "strash; scleanup; dc2", "clean", briefly, sequential=True
            )
            after = resynthesise(
                before, f"strash; {induction}; dc2", "simplify", briefly, sequential=True
            )
            keep_induction(before, after, tools)
            return after
    return resynthesise(netlist, "strash; dc2; dc2", "simplify", tools)


def _applies(recipe: Recipe, mapped: Mapped, family: ClbFamily) -> bool:
    if recipe.finds_enables:
        plain = sum(flip_flop.enable == ONE for flip_flop in mapped.netlist.flip_flops)
        return family.enable_pin is not None and plain >= FEWEST_ON_AN_ENABLE
    return recipe.widest_cone is None or _cones_are_within(mapped.netlist, recipe.widest_cone)


def _cones_are_within(netlist: Netlist, most_inputs: int) -> bool:
    support: dict[int, set[int]] = {}
    for gate in netlist.ordered_gates():
        support[gate.output] = set().union(*(support.get(net, {net}) for net in gate.inputs))
        if len(support[gate.output]) > most_inputs:
            return False
    return True
