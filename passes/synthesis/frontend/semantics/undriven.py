"""Takes the `x` off each signal that nothing drives.

slang's front end gives it that value. Yosys's own leaves it open, to be refused if it is needed.
"""

from collections.abc import Iterable

from pyslang.ast import ExpressionKind

from formats.yosys.modules import Bit, fresh_bits, is_assignment
from passes.synthesis.frontend.semantics.accesses import Part, masks_of, whole
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.source import Node, nodes_in

_CONSTANTS = (
    ExpressionKind.IntegerLiteral,
    ExpressionKind.UnbasedUnsizedIntegerLiteral,
    ExpressionKind.NamedValue,
    ExpressionKind.ElementSelect,
    ExpressionKind.RangeSelect,
)


def leave_undriven_open(design: Behaviour, initialised: Iterable[Node]) -> None:
    module = design.wires.module
    tied: set[Bit] = {
        target
        for cell in module["cells"].values()
        if is_assignment(cell)
        for value, target in zip(cell["connections"]["A"], cell["connections"]["Y"], strict=True)
        if value == "x" and target in design.wires.named_bits
    }
    if not tied:
        return
    for signal, mask in masks_of([*_given_x(design), *map(whole, initialised)]).items():
        tied.difference_update(design.wires.bits_of(signal, mask))
    fresh = fresh_bits(module)
    for bit in sorted(tied):
        cell, position = design.wires.drivers[bit]
        cell["connections"]["Y"][position] = next(fresh)


def _given_x(design: Behaviour) -> list[Part]:
    """The signals to which the source itself may assign `x`."""

    def has_x(expression: Node) -> bool:
        values = map(design.source.value_of, nodes_in(expression, *_CONSTANTS))
        return any(value and value.hasUnknown() for value in values)

    parts = [part for own in design.continuous if has_x(own.expression) for part in own.writes]
    for block, accesses in design.always.items():
        if has_x(block.body):
            parts += (write.part for write in accesses.writes)
    return parts
