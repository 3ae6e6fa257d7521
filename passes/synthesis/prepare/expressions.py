"""What one output bit of a simple Yosys cell computes, as a tree of gates over its input bits."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from formats.yosys.modules import Bit, Json, number_in

NOT, AND, OR, XOR, MUX = "not", "and", "or", "xor", "mux"
# A bit, or a gate with its operands. Those of MUX are its select, and its value at 0 and at 1.
Expression = Bit | tuple[Any, ...]

# A wider comparison or selection is taken whole. It seldom lies on a clock's way, and its gates
# would be mapped worse than the cell.
_MOST_COMPARED_BITS, _MOST_INDEX_BITS = 8, 4
_BITWISE = {"and": AND, "or": OR, "xor": XOR}
_INVERTED = {"nand": AND, "nor": OR, "xnor": XOR}
_REDUCTIONS = {"$reduce_and": AND, "$reduce_or": OR, "$reduce_bool": OR, "$reduce_xor": XOR}


def expression_of(cell: Json, position: int) -> Expression | None:
    """That bit of the cell's output, or None if the cell is not simple."""
    kind, pins = cell["type"], cell["connections"]
    name = kind.strip("$_").lower()
    if name in ("buf", "pos", "not"):
        operand = _extended(cell, "A", position)
        return (NOT, operand) if name == "not" else operand
    if name in _BITWISE or name in _INVERTED:
        gate = ((_BITWISE | _INVERTED)[name], *(_extended(cell, pin, position) for pin in "AB"))
        return (NOT, gate) if name in _INVERTED else gate
    if name == "mux":
        return (MUX, pins["S"][0], pins["A"][position], pins["B"][position])
    if kind == "$pmux":
        chosen: Expression = pins["A"][position]
        for select, bit in zip(pins["S"], pins["B"][position :: len(pins["Y"])], strict=True):
            chosen = (MUX, select, chosen, bit)
        return chosen if len(pins["S"]) <= 2**_MOST_INDEX_BITS else None
    if kind == "$bmux" and len(pins["S"]) <= _MOST_INDEX_BITS:
        return _indexed(pins["S"], pins["A"][position :: len(pins["Y"])])
    if kind == "$shiftx" and len(pins["B"]) <= _MOST_INDEX_BITS and not _is_signed(cell, "B"):
        return _indexed(pins["B"], pins["A"][position:])
    flag = _flag_of(cell)
    return "0" if flag is not None and position else flag


def _flag_of(cell: Json) -> Expression | None:
    """The lowest bit of a cell whose other bits are 0."""
    kind, pins = cell["type"], cell["connections"]
    if max(map(len, pins.values()), default=0) > 8 * _MOST_COMPARED_BITS:
        return None
    if kind in _REDUCTIONS:
        return _joined(_REDUCTIONS[kind], pins["A"])
    if kind == "$logic_not":
        return (NOT, _joined(OR, pins["A"]))
    if kind in ("$logic_and", "$logic_or"):
        return (AND if kind == "$logic_and" else OR, _joined(OR, pins["A"]), _joined(OR, pins["B"]))
    if kind in ("$eq", "$ne"):
        width = max(len(pins["A"]), len(pins["B"]))
        pairs = [(_extended(cell, "A", n), _extended(cell, "B", n)) for n in range(width)]
        pairs = [pair for pair in pairs if pair != ("0", "0")]
        differs = _joined(OR, [(XOR, *pair) for pair in pairs])
        if len(pairs) <= _MOST_COMPARED_BITS:
            return differs if kind == "$ne" else (NOT, differs)
    return None


def _is_signed(cell: Json, pin: str) -> bool:
    return bool(number_in(cell["parameters"].get(f"{pin}_SIGNED", 0)))


def _extended(cell: Json, pin: str, position: int) -> Bit:
    bits: list[Bit] = cell["connections"][pin]
    if position < len(bits):
        return bits[position]
    is_signed = all(_is_signed(cell, own) for own in cell["connections"] if own != "Y")
    return bits[-1] if is_signed and bits else "0"


def _joined(gate: str, operands: Sequence[Expression]) -> Expression:
    if not operands:
        return "1" if gate == AND else "0"
    return reduce(lambda first, second: (gate, first, second), operands)


def _indexed(index: Sequence[Bit], choices: Sequence[Expression]) -> Expression:
    level = [*choices, *["x"] * 2 ** len(index)][: 2 ** len(index)]
    for bit in index:
        level = [(MUX, bit, even, odd) for even, odd in zip(level[::2], level[1::2], strict=True)]
    return level[0]


def bits_in(expression: Expression) -> list[Bit]:
    if not isinstance(expression, tuple):
        return [expression]
    return [bit for operand in expression[1:] for bit in bits_in(operand)]
