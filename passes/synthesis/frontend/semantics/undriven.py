"""Takes the `x` off each signal that nothing drives.

slang's front end gives it that value. Yosys's own leaves it open, to be refused if it is needed.
"""

from collections.abc import Iterable

from pyslang.ast import ExpressionKind

from formats.yosys.modules import Bit, fresh_bits, is_assignment
from passes.synthesis.frontend.semantics.accesses import Part, masks_of, whole
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.source import Node, nodes_in
from passes.synthesis.frontend.semantics.wires import Wires

_CONSTANTS = (
    ExpressionKind.IntegerLiteral,
    ExpressionKind.UnbasedUnsizedIntegerLiteral,
    ExpressionKind.NamedValue,
    ExpressionKind.ElementSelect,
    ExpressionKind.RangeSelect,
)
# The pins through which an `x` comes out as `x` only where a 0 would come out as 0.
_PASSED_ON = {
    **dict.fromkeys(("$buf", "$_BUF_", "$bmux", "$shiftx"), ("A",)),
    **dict.fromkeys(("$mux", "$pmux", "$bwmux"), ("A", "B")),
    **dict.fromkeys(("$and", "$or", "$logic_and", "$logic_or", "$reduce_or"), ("A", "B")),
    **dict.fromkeys(("$dff", "$dffe", "$adff", "$adffe", "$aldff", "$aldffe"), ("D", "AD")),
    "$memwr_v2": ("DATA",),
}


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
    fresh, spare = fresh_bits(module), _spare_fields(design, tied)
    for bit in sorted(tied):
        cell, position = design.wires.drivers[bit]
        if bit in spare:
            cell["connections"]["A"][position] = "0"
        else:
            cell["connections"]["Y"][position] = next(fresh)


def _spare_fields(design: Behaviour, undriven: set[Bit]) -> set[Bit]:
    """The bits that a block leaves out of a variable, and for which 0 does as well as `x`.

    A struct that suits several configurations has such fields.
    """
    written = {write.part.signal for own in design.always.values() for write in own.writes}
    bits = {bit for signal in written for bit in design.wires.bits_of(signal)} & undriven
    return {bit for bit in bits if not _may_differ_from_zero(bit, design.wires)}


def _may_differ_from_zero(start: Bit, wires: Wires) -> bool:
    """Whether a simulator might act otherwise on an `x` at a bit than on a 0."""
    reached = [start]
    for bit in reached:
        for cell, pin, position in wires.readers.get(bit, ()):
            if (cell["type"], pin) == ("$mux", "S"):  # an `if` takes `x` as false
                continue
            if pin not in _PASSED_ON.get(cell["type"], ()):
                return True
            outputs = cell["connections"].get("Y") or cell["connections"].get("Q")
            if outputs:
                is_shifted = cell["type"] == "$shiftx"  # its data may come out at any position
                own = outputs if is_shifted else [outputs[position % len(outputs)]]
                reached += set(own).difference(reached)
    return False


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
