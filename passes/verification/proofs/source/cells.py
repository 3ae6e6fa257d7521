"""What each kind of cell computes, for those that cannot pass on a `z`."""

from collections.abc import Callable, Mapping, Sequence

from passes.verification.proofs.source.circuit import Cell, UnsupportedError
from passes.verification.proofs.source.graph import FALSE, Graph
from passes.verification.proofs.source.sums import Number, Sums, majority

Words = Mapping[str, Sequence[int]]
_GATES: dict[str, Callable[..., int]] = {
    "$_NOT_": lambda _, a: a ^ 1,
    "$_AND_": Graph.both,
    "$_OR_": Graph.either,
    "$_XOR_": Graph.differ,
    "$_NAND_": lambda graph, a, b: graph.both(a, b) ^ 1,
    "$_NOR_": lambda graph, a, b: graph.either(a, b) ^ 1,
    "$_XNOR_": lambda graph, a, b: graph.differ(a, b) ^ 1,
    "$_ANDNOT_": lambda graph, a, b: graph.both(a, b ^ 1),
    "$_ORNOT_": lambda graph, a, b: graph.either(a, b ^ 1),
    "$_NMUX_": lambda graph, a, b, s: graph.choose(s, b, a) ^ 1,
    "$_AOI3_": lambda graph, a, b, c: graph.either(graph.both(a, b), c) ^ 1,
    "$_OAI3_": lambda graph, a, b, c: graph.both(graph.either(a, b), c) ^ 1,
    "$_AOI4_": lambda graph, a, b, c, d: graph.either(graph.both(a, b), graph.both(c, d)) ^ 1,
    "$_OAI4_": lambda graph, a, b, c, d: graph.both(graph.either(a, b), graph.either(c, d)) ^ 1,
}


def outputs_of(cell: Cell, inputs: Words, graph: Graph, sums: Sums) -> Words:
    kind, settings = cell.kind, cell.settings
    if kind in _GATES:
        return {"Y": [_GATES[kind](graph, *(inputs[pin][0] for pin in sorted(inputs)))]}
    if kind == "table":
        rows = [settings["rows"] >> row & 1 for row in range(1 << len(inputs["A"]))]
        return {"Y": [graph.indexed(inputs["A"], rows)]}
    if kind == "cover":
        covered = graph.any_of(_product(graph, inputs["A"], cube) for cube in settings["cubes"])
        return {"Y": [covered ^ (not settings["value"])]}
    if kind in ("$eqx", "$nex"):
        zeros = [FALSE] * (len(cell.drives["Y"]) - 1)
        return {"Y": [_identical(cell, inputs, graph) ^ (kind == "$nex"), *zeros]}
    if kind == "$alu":
        return _adder(cell, inputs, graph, sums)
    if kind not in ("$add", "$sub", "$neg", "$mul"):
        raise UnsupportedError(f"it holds a {kind} cell")
    if kind == "$mul":
        width = len(cell.drives["Y"])
        return {"Y": sums.product(inputs["A"], inputs["B"], settings["signed"], width)}
    first, second = (Number.of(inputs.get(pin, ()), settings["signed"]) for pin in "AB")
    if kind == "$neg":
        result = second.plus(first, -1)
    else:
        result = first.plus(second, 1 if kind == "$add" else -1)
    return {"Y": sums.bits_of(result, len(cell.drives["Y"]))}


def _product(graph: Graph, inputs: Sequence[int], cube: str) -> int:
    pairs = zip(inputs, cube, strict=True)
    return graph.all_of(literal ^ (value == "0") for literal, value in pairs if value != "-")


def _widened(bits: Sequence[int], width: int, is_signed: bool) -> list[int]:
    return [*bits, *[bits[-1] if is_signed and bits else FALSE] * width][:width]


def _identical(cell: Cell, inputs: Words, graph: Graph) -> int:
    """The result of `===`. On a chip no signal is `x` or `z`, so none equals such a constant."""
    for a, b in zip(cell.reads["A"], cell.reads["B"], strict=False):
        if (isinstance(a, int) and b in ("x", "z")) or (isinstance(b, int) and a in ("x", "z")):
            return FALSE
    width = max(len(inputs["A"]), len(inputs["B"]))
    return graph.equal(*(_widened(inputs[pin], width, cell.settings["signed"]) for pin in "AB"))


def _adder(cell: Cell, inputs: Words, graph: Graph, sums: Sums) -> Words:
    width, is_signed = len(cell.drives["Y"]), cell.settings["signed"]
    (carry,), (inverts,) = inputs["CI"], inputs["BI"]
    first = _widened(inputs["A"], width, is_signed)
    second = [graph.differ(bit, inverts) for bit in _widened(inputs["B"], width, is_signed)]
    total = Number.of(inputs["A"], is_signed).plus(Number.of([carry]))
    if inverts > 1:
        total = total.plus(Number.of(second))
    else:  # to invert is to negate and take 1 away
        total = total.plus(Number.of(inputs["B"], is_signed), -1 if inverts else 1)
        total = total.plus(Number.of([inverts]), -1)
    carries = []
    for a, b in zip(first, second, strict=True):
        carry = majority(graph, a, b, carry)
        carries.append(carry)
    return {
        "Y": sums.bits_of(total, width),
        "X": list(map(graph.differ, first, second)),
        "CO": carries,
    }
