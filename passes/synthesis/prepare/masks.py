"""Lets a memory whose model writes `old & ~mask | data & mask` become block RAM.

A block RAM has write enables for that, and reads only into a register of its own.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from formats.yosys.modules import Bit, Json
from passes.synthesis.prepare.formulas import Formulas
from passes.synthesis.prepare.logic import LEVELS, Logic
from passes.synthesis.prepare.stores import Registers, Store, Taking, stores_of
from passes.synthesis.prepare.views import View

_FEWEST_BITS = 512  # a smaller memory is as well off in flip-flops
_MOST_BITS_SEARCHED = 24  # back from a written bit, for its old value, its mask and its data


def enable_masked_writes(module: Json) -> bool:
    """Returns whether any memory was written so."""
    large = {
        f"\\{name}"
        for name, memory in module.get("memories", {}).items()
        if memory["width"] * memory["size"] >= _FEWEST_BITS
    }
    if not large:
        return False
    logic = Logic(module)
    formulas, stores = Formulas(logic), list(stores_of(logic))
    for port in (store for store in stores if store.memory in large):
        if _enable_by_mask(port, logic, formulas):
            _read_into_registers(port, stores, logic, formulas)
    return logic.commit()


def _read_at(bit: Bit, memory: str | None, logic: Logic) -> tuple[Json, int] | None:
    """The port of a memory that gives a bit, with the bit's position in the word."""
    for _, cell, _, position in logic.logic_behind(bit):
        if cell["parameters"].get("MEMID") == memory:
            return cell, position
    return None


def _enable_by_mask(port: Store, logic: Logic, formulas: Formulas) -> bool:
    pins, enables, data = port.cell["connections"], [], []
    logic.at_work = (port.name, port.cell)
    for position, (enable, written) in enumerate(zip(pins["EN"], pins["DATA"], strict=True)):
        found = _mask_and_data(port, position, logic, formulas)
        enables.append(logic.both(enable, found[0]) if found else enable)
        data.append(found[1] if found else written)
    if data == pins["DATA"]:
        return False
    logic.replace(port.name, port.cell | {"connections": pins | {"EN": enables, "DATA": data}})
    return True


def _mask_and_data(
    port: Store, position: int, logic: Logic, formulas: Formulas
) -> tuple[Bit, Bit] | None:
    """A bit without which the port writes back what it has read, and one that it else writes."""
    pins, literal = port.cell["connections"], formulas.of
    near = list(islice(logic.cone([pins["DATA"][position]]), _MOST_BITS_SEARCHED))
    reads = [(bit, own[0]) for bit in near if (own := _read_at(bit, port.memory, logic))]
    if len(reads) != 1 or reads[0][1]["connections"]["DATA"][position] != reads[0][0]:
        return None
    (old, reader), writes = reads[0], literal(pins["EN"][position])
    pairs = list(zip(reader["connections"]["ADDR"], pins["ADDR"], strict=False))
    if len(reader["connections"]["ADDR"]) != len(pins["ADDR"]) or any(
        formulas.are_possible(writes, formulas.differ(*map(literal, pair))) for pair in pairs
    ):
        return None

    def gives(other: Bit, condition: int) -> bool:
        differs = formulas.differ(literal(pins["DATA"][position]), literal(other))
        return not formulas.are_possible(writes, condition, differs)

    others = [
        bit for bit in map(formulas.deepest, near) if old not in formulas.variables(literal(bit))
    ]
    for mask, is_inverted in ((bit, own) for bit in dict.fromkeys(others) for own in (0, 1)):
        is_masked_in = literal(mask) ^ is_inverted
        if gives(old, is_masked_in ^ 1):
            for data in (bit for bit in reversed(others) if gives(bit, is_masked_in)):
                return logic.inverse(mask) if is_inverted else mask, data
    return None


def _read_into_registers(
    port: Store, stores: Sequence[Store], logic: Logic, formulas: Formulas
) -> None:
    """Move the logic between a memory and a register that reads it to behind that register.

    The register then holds the word, and beside it the result for a 0 and for a 1.
    """
    readers = defaultdict(list)
    for cell in logic.module["cells"].values():
        if cell["type"].startswith("$memrd") and cell["parameters"]["MEMID"] == port.memory:
            readers[tuple(map(formulas.of, cell["connections"]["ADDR"]))].append(cell)
    registers = Registers(logic)
    for cells in readers.values():
        words = [cell["connections"]["DATA"] for cell in cells]
        position_of = {bit: position for word in words for position, bit in enumerate(word)}
        reached = logic.reached_by(position_of)
        views = [View(logic, dict.fromkeys(position_of, level), reached) for level in LEVELS]
        for store in stores:
            if store.is_latch or store.memory or store.load != "0" or store.enable in reached:
                continue
            if not reached.issuperset(store.data) or len(store.data) != len(words[0]):
                continue
            cones = (logic.cone([bit], position_of) for bit in store.data)
            taken = [{position_of[bit] for bit in cone if bit in position_of} for cone in cones]
            if taken == [{position} for position in range(len(taken))]:
                parts = [[view.of(bit) for bit in store.data] for view in views]
                word, at_zero, at_one = (
                    registers.add(
                        [Taking(store.control, True, store.enable, data)], store, [suffix]
                    )
                    for data, suffix in zip(
                        [words[0], *parts], ("_read", "_if_0", "_if_1"), strict=True
                    )
                )
                registers.show(store, list(map(logic.choose, word, at_zero, at_one)))
