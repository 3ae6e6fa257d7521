"""Turns a design's derived clocks into enables on their roots, and its latches into flip-flops."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain

from formats.errors import InputError
from formats.results.clock_tree import Preparation
from formats.yosys.modules import DEAF_MARK, STROBE_MARK, Bit, Json, connections, source_of
from passes.synthesis.prepare.conversion import Conversion, KeepClockError
from passes.synthesis.prepare.description import described
from passes.synthesis.prepare.evaluation import LoopError
from passes.synthesis.prepare.formulas import TRUE, Formulas
from passes.synthesis.prepare.logic import Logic, is_logic, is_yosys_own
from passes.synthesis.prepare.roots import EVENT, SWITCH, UNKNOWN, Roots
from passes.synthesis.prepare.stores import Registers, Store, find_latch_resets, stores_of

_FOR_A_BLOCK, _ASKED, _STROBE = "a block needs it", "--keep-clocks", "it sets or loads a register"


@dataclass(frozen=True)
class ClockRules:
    """What the family and the user say of a design's clocks."""

    clock_pins: Callable[[Json], Sequence[str]]  # of a primitive
    has_latches: bool
    keeps_clocks: bool
    stated: Sequence[Bit] = ()  # the ports that are clocks
    generated: Sequence[Bit] = ()  # the derived clocks that tick with their roots


class _OwnEnableError(Exception):
    """Some latches are clocked by an enable of our making. A kept clock must be the source's."""

    def __init__(self, latches: Set[str]) -> None:
        self.latches = latches


def convert_clocks(module: Json, rules: ClockRules) -> tuple[Preparation, bool]:
    """Returns what became of each clock and latch, and whether the module has changed."""
    given_up: dict[str, str] = {}  # the stores whose clocks must be kept, with the reason
    untouched = set[str]()  # the latches whose enables and resets stay as the front end gave them
    while True:
        logic = Logic(module)
        try:
            preparation = _convert(logic, rules, given_up, untouched)
        except _OwnEnableError as failure:
            untouched |= failure.latches
        except KeepClockError as failure:
            if failure.store.is_latch or failure.store.name in given_up:
                cause = f"cannot build this on the clock that it follows, since {failure.reason}"
                raise InputError(cause, source_of(failure.store.cell)) from None
            given_up[failure.store.name] = failure.reason
        except LoopError as loop:
            name, (driver, *_) = Registers(logic).name_of(loop.bits[0]), logic.drivers[loop.bits[0]]
            cause = f"combinational loop through '{name}'; break it with a flip-flop"
            raise InputError(cause, source_of(driver.cell)) from None
        else:
            return preparation, logic.commit()


def _convert(
    logic: Logic, rules: ClockRules, given_up: Mapping[str, str], untouched: Set[str]
) -> Preparation:
    stores, registers = list(stores_of(logic)), Registers(logic)
    find_latch_resets([own for own in stores if own.name not in untouched], logic)
    native = [own for own in stores if own.is_latch] if _keeps_latches(stores, rules) else []
    stores = [store for store in stores if not (native and store.is_latch)]
    of_blocks = list(_clocks_of_blocks(logic, stores, rules))
    formulas = Formulas(logic)
    kept = _kept_clocks(stores, of_blocks, formulas, rules, given_up)
    outside = (formulas.variable_of(formulas.of(bit)) for bit in (*rules.stated, *of_blocks))
    roots = Roots(logic, stores, [bit for bit in outside if bit and bit not in kept], kept)
    remade = {own.name for own, root in roots.of.items() if root and logic.is_added(root)}
    if remade - untouched:
        raise _OwnEnableError(remade)
    early = {
        store
        for bit in rules.generated
        for source in roots.sources_of(bit)
        if (store := roots.store_at.get(source)) and not store.is_latch
    }
    derived = (root for store, root in roots.of.items() if _needs_work(store, roots))
    conversions = {
        root: Conversion(roots, root, registers, early)
        for root in dict.fromkeys(derived)
        if root is not None
    }
    preparation = described(roots, conversions, native, early)
    _refuse_unsafe_latches(roots, registers, native)
    waveforms = list(_waveforms(roots, conversions, registers))
    for root, conversion in conversions.items():
        conversion.convert([bit for bit, own in waveforms if own == root])
    for latch in (store for store in stores if store.is_latch and roots.of[store] is None):
        _convert_idle_latch(latch, roots, registers)
    racing = (store for own in conversions.values() for store in own.racing)
    races = {source_of(own.cell): own.memory or registers.name_of(own.outputs[0]) for own in racing}
    return preparation._replace(waveforms=[bit for bit, _ in waveforms], races=[*races.items()])


def _needs_work(store: Store, roots: Roots) -> bool:
    source = roots.formulas.variable_of(roots.formulas.of(store.control))
    return store.is_latch or source not in roots


def _keeps_latches(stores: Sequence[Store], rules: ClockRules) -> bool:
    """A family's own latch serves where there is no clock on which to build one."""
    if not rules.has_latches or rules.keeps_clocks:
        return rules.has_latches
    return all(store.is_latch for store in stores) and not rules.stated


def _clocks_of_blocks(logic: Logic, stores: Sequence[Store], rules: ClockRules) -> Iterator[Bit]:
    known = {store.name for store in stores}
    for name, cell in logic.module["cells"].items():
        if name not in known and not is_logic(cell):
            is_own = is_yosys_own(cell)
            pins = ("CLK", "C", "RD_CLK", "WR_CLK") if is_own else rules.clock_pins(cell)
            yield from (bit for pin in pins for bit in cell["connections"].get(pin, ()))


def _kept_clocks(
    stores: Sequence[Store],
    of_blocks: Sequence[Bit],
    formulas: Formulas,
    rules: ClockRules,
    given_up: Mapping[str, str],
) -> dict[Bit, str]:
    """The nets inside the design that must be built as they are written, each with the reason."""
    stored = {bit: store for store in stores for bit in store.outputs}
    reasons = dict.fromkeys(of_blocks, _FOR_A_BLOCK)
    for store in stores:
        # A set that registers alone make is a derived clock like any other.
        if store.name in given_up or (
            STROBE_MARK in store.cell["attributes"] and formulas.meets_a_port(store.control)
        ):
            reasons[store.control] = given_up.get(store.name, _STROBE)
        elif rules.keeps_clocks and not store.is_latch:
            sources = formulas.variables(formulas.of(store.control))
            if not any(source in stored and stored[source].is_latch for source in sources):
                reasons[store.control] = _ASKED
    kept = {}
    for bit, reason in reasons.items():
        source = formulas.variable_of(formulas.of(bit))
        is_inner = source is None or source in stored or formulas.is_made(source)
        if formulas.of(bit) > TRUE and is_inner and source not in ("x", "z"):
            kept[formulas.deepest(bit)] = reason
    return kept


def _refuse_unsafe_latches(roots: Roots, registers: Registers, native: Sequence[Store]) -> None:
    """A latch whose enable follows no clock is clocked by that enable, which its data may race."""
    for latch in native:
        if DEAF_MARK in latch.cell["attributes"]:
            raise InputError(latch.cell["attributes"][DEAF_MARK])
    for latch, root in roots.of.items():
        if latch.is_latch and root is not None and roots.kept.get(root) == UNKNOWN:
            whole = Formulas(roots.logic)
            deciding, is_open = set(whole.variables(whole.of(root))), whole.of(latch.control)
            for literal, source in ((whole.of(n), own) for n in latch.data for own in deciding):
                ways = [whole.with_level(f, source, n) for f in (is_open, literal) for n in (0, 1)]
                if whole.are_possible(ways[0], ways[1], whole.differ(ways[2], ways[3])):
                    cause = f"'{registers.name_of(latch.outputs[0])}' is a latch whose data change"
                    advice = "give it a value on every way through its block, or a clock"
                    raise InputError(f"{cause} as it closes; {advice}", source_of(latch.cell))


def _waveforms(
    roots: Roots, conversions: Mapping[Bit, Conversion], registers: Registers
) -> Iterator[tuple[Bit, Bit]]:
    """Each clock behind a latch's gate that a port or a switch reads, with its root."""
    logic = roots.logic
    bypassed = {bit for own in conversions.values() for bit in own.domain.held}
    behind_latches = logic.reached_by(bypassed) if bypassed else set()
    for store in roots.of:
        if store.load in behind_latches and bypassed.intersection(roots.sources_of(store.load)):
            cause = f"'{registers.name_of(store.outputs[0])}' is reset by a latch, which may glitch"
            raise InputError(f"{cause}; put a flip-flop in its place", source_of(store.cell))
    ports = (port for port in logic.module["ports"].values() if port["direction"] != "input")
    outside = [bit for port in ports for bit in port["bits"]]
    outside += (
        own
        for bit, why in roots.kept.items()
        if why in (SWITCH, EVENT)
        for own in logic.operands(bit)
    )
    found = dict(_gated_by_latches(outside, roots, conversions, behind_latches))
    needed = [bit for bit, why in roots.kept.items() if why not in (SWITCH, EVENT)]
    for cell in (
        cell for cell in logic.module["cells"].values() if not cell["type"].startswith("$")
    ):
        needed += chain.from_iterable(connections(cell, "input"))
    for bit, _ in _gated_by_latches(needed, roots, conversions, behind_latches):
        cause = f"a primitive or a kept clock needs '{registers.name_of(bit)}', which a latch gates"
        advice = "use the primitive's own enable, or a falling-edge flip-flop for the latch"
        raise InputError(f"{cause}; {advice}", source_of(logic.drivers[bit][0].cell))
    yield from found.items()


def _gated_by_latches(
    ends: Sequence[Bit], roots: Roots, conversions: Mapping[Bit, Conversion], behind: Set[Bit]
) -> Iterator[tuple[Bit, Bit]]:
    """The last nets on the way to some bits that are one root, gated by a latch alone."""
    waiting = [bit for bit in dict.fromkeys(ends) if bit in behind]
    seen = set(waiting)
    whole = {root: own for root, own in conversions.items() if own.domain.held}
    for bit in waiting:
        carried = [root for root, own in whole.items() if bit in own.domain.carrying]
        if not carried or not roots.logic.logic_behind(bit):
            continue
        operands = roots.logic.operands(bit)
        sources = set(chain.from_iterable(map(roots.sources_of, operands)))
        stores = {roots.store_at[own] for own in sources if own in roots.store_at}
        clocks = {own for own in sources if own in roots} | {roots.of[own] for own in stores}
        if len(clocks) == 1 and (root := clocks.pop()) in whole and root in sources:
            assert root is not None
            is_gated = not sources.isdisjoint(whole[root].domain.held)
            if is_gated and not whole[root].latches.steering(bit):
                yield roots.formulas.deepest(bit), root
                continue
        new = [own for own in operands if own in behind and own not in seen and own not in roots]
        seen.update(new)
        waiting += new


def _convert_idle_latch(latch: Store, roots: Roots, registers: Registers) -> None:
    """One that is always open is a wire, and one that never is keeps its first value."""
    logic = roots.logic
    if roots.formulas.of(latch.control) == TRUE:
        values = latch.data
    else:
        values = [logic.initial.get(bit, "0") for bit in latch.outputs]
    if (
        latch.loaded
        and values is not latch.data
        and list(map(roots.formulas.of, latch.loaded)) != list(map(roots.formulas.of, values))
    ):
        return  # the mapping makes a flip-flop of it that only its reset changes, or refuses it
    pairs = zip(values, latch.loaded or values, strict=True)
    registers.show(latch, [logic.choose(latch.load, *pair) for pair in pairs])
