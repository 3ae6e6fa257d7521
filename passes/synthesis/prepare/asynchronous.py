"""Builds the registers that no FPGA has: those with a second asynchronous input, or a start that
differs from their reset.

Each needs a flip-flop that a reset or a set clocks. We call such a clock a *strobe*.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from formats.source_names import STROBED
from formats.yosys.modules import STROBE_MARK, Bit, Json, number_in
from passes.synthesis.prepare.formulas import Formulas
from passes.synthesis.prepare.logic import LEVELS, Logic
from passes.synthesis.prepare.stores import (
    NEVER_COPIED,
    Registers,
    Store,
    Taking,
    flip_flop,
    stores_of,
)


class _Rule(NamedTuple):
    """While its trigger is 1, an `always` block stores some values."""

    trigger: Bit
    values: list[Bit]


def read_blocks_with_several_edges(module: Json) -> None:
    """Give each register that is set, reset or loaded on several edges a simulator's meaning.

    The block runs at each edge. Only a reset to a constant that outranks all else can act for as
    long as it lasts, as a flip-flop's own does.
    """
    kinds = ("$dffsr", "$dffsre", "$aldff", "$aldffe")
    if not any(cell["type"] in kinds for cell in module["cells"].values()):
        return
    logic = Logic(module)
    formulas, registers = Formulas(logic), Registers(logic)
    for store in stores_of(logic):
        if not store.is_latch and not _are_constant(store.loaded, logic):
            _build(store, [_Rule(store.load, store.loaded)], registers, formulas, logic)
    for name, cell in module["cells"].items():
        if cell["type"] in kinds[:2]:
            for store, rules in _rules_of(name, cell, logic, formulas):
                _build(store, rules, registers, formulas, logic)
    logic.commit()


def _are_constant(bits: Sequence[Bit], logic: Logic) -> bool:
    """Whether only constants lead to some bits."""
    sources = (bit for bit in logic.cone(bits) if not logic.logic_behind(bit))
    return not any(logic.is_port(bit) or bit in logic.drivers for bit in sources)


def _rules_of(
    name: str, cell: Json, logic: Logic, formulas: Formulas
) -> list[tuple[Store, list[_Rule]]]:
    """The bits of a flip-flop with a set and a reset, each with its rules from the highest down."""
    pins, found = cell["connections"], []
    logic.at_work = (name, cell)

    def active(pin: str, position: int = 0) -> Bit:
        bit: Bit = pins[pin][position]
        return bit if number_in(cell["parameters"][f"{pin}_POLARITY"]) else logic.inverse(bit)

    for position, (data, output) in enumerate(zip(pins["D"], pins["Q"], strict=True)):
        store = Store(name, cell, False, active("CLK"), [data], [output])
        store.enable = active("EN") if "EN" in pins else "1"
        # Yosys's front end leaves the block's own tests as a row of multiplexers before the set.
        rules, bit = [], active("SET", position)
        while (drivers := logic.logic_behind(bit)) and "proc_dff" in drivers[0].name:
            own = drivers[0].cell["connections"]
            if "S" not in own:
                break
            rules.append(_Rule(own["S"][0], [own["B"][drivers[0].position]]))
            bit = own["A"][drivers[0].position]
        if bit != "0" or not rules:
            rules = [_Rule(active("CLR", position), ["0"]), _Rule(active("SET", position), ["1"])]
        found.append((store, [rule for rule in rules if formulas.of(rule.trigger)]))
    return found


def _build(
    store: Store, rules: Sequence[_Rule], registers: Registers, formulas: Formulas, logic: Logic
) -> None:
    logic.at_work, store = (store.name, store.cell), replace(store, load="0", loaded=[])
    # An input that ends the reset as it begins a set would race the flip-flop's own reset.
    first, *others = [{*formulas.variables(formulas.of(own.trigger))} for own in rules] or [set()]
    is_apart = all(map(first.isdisjoint, others))
    if rules and is_apart and _are_constant(rules[0].values, logic):
        (store.load, store.loaded), *rules = rules
    elif not any(bit in logic.initial for bit in store.outputs):
        logic.initial |= dict.fromkeys(store.outputs, "0")

    def stored(values: Sequence[Bit], above: Sequence[_Rule]) -> list[Bit]:
        for trigger, own in reversed(above):
            values = [logic.choose(trigger, *pair) for pair in zip(values, own, strict=True)]
        return list(values)

    pairs = zip(store.outputs, store.data, strict=True)
    usual = [logic.choose(store.enable, *pair) for pair in pairs]
    takings = [Taking(store.control, True, "1", stored(usual, rules))]
    for number, rule in enumerate(rules):
        is_active = formulas.of(rule.trigger)
        above = [
            r for r in rules[:number] if formulas.are_possible(is_active, formulas.of(r.trigger))
        ]
        takings.append(Taking(rule.trigger, True, "1", stored(rule.values, above)))
    suffixes = ["_clocked", *(f"{STROBED}{number or ''}" for number in range(len(rules)))]
    values = registers.add(takings, store, suffixes, are_strobes=True)
    registers.show(store, values)


def separate_starts_from_resets(module: Json) -> bool:
    """Let a register start at another value than its reset's, in a family that has one for both.

    It shows its initial value until it has been clocked or reset, which two flip-flops record.
    Returns whether there was any.
    """
    logic = Logic(module)
    formulas, registers = Formulas(logic), Registers(logic)
    for store in stores_of(logic):
        starts = [logic.initial.get(bit) for bit in store.outputs] if store.loaded else []
        loaded = [dict(enumerate(LEVELS)).get(formulas.of(bit)) for bit in store.loaded]
        differs = [{start, own} == {*LEVELS} for start, own in zip(starts, loaded, strict=True)]
        if store.is_latch or not any(differs):
            continue
        logic.at_work, name = (store.name, store.cell), registers.name_of(store.outputs[0])
        clocked, was_reset, stored = (
            logic.new_bits(1),
            logic.new_bits(1),
            logic.new_bits(len(starts)),
        )
        logic.add(flip_flop(Taking(store.control, True, "1", "1"), clocked, "0", [], store.cell))
        strobed = flip_flop(Taking(store.load, False, "1", "1"), was_reset, "0", [], store.cell)
        logic.add(strobed | {"attributes": strobed["attributes"] | {STROBE_MARK: "1"}})
        logic.name(f"{name}_was_clocked", clocked, {"init": "0"})
        logic.name(f"{name}{STROBED}", was_reset, {"init": "0", **NEVER_COPIED})
        pairs = zip(store.outputs, store.data, strict=True)
        taking = Taking(
            store.control, True, "1", [logic.choose(store.enable, *own) for own in pairs]
        )
        logic.add(flip_flop(taking, stored, store.load, store.loaded, store.cell))
        logic.name(f"{name}_stored", stored, {"init": "".join(own or "x" for own in loaded)[::-1]})
        is_touched = logic.either(logic.either(clocked[0], was_reset[0]), store.load)
        shown = zip(differs, starts, stored, strict=True)
        registers.show(
            store,
            [logic.choose(is_touched, start or "0", n) if own else n for own, start, n in shown],
        )
    return logic.commit()
