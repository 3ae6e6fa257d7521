"""A netlist before and after retiming, with what a proof needs to know."""

from typing import NamedTuple

from formats.model.netlist import Netlist


class Framing(NamedTuple):
    """How a written netlist of primitives is seen as gates: see `gate_view`."""

    frame: list[str]  # the names of the cells that are not in the view
    registers: dict[str, int]  # the view's net for each of its flip-flops, by name


class Retiming(NamedTuple):
    """Gates, ports and fixed flip-flops have the same nets on both sides."""

    before: Netlist
    after: Netlist
    fixed: list[int]  # the outputs of the flip-flops that could not move
    lags: dict[int, int]  # registers moved back over each gate
    framings: tuple[Framing, ...] = ()  # before and after, if those are views of primitives
    primitives: Netlist | None = None  # of which `before` is the view; it is not stored

    @property
    def unsplit(self) -> Netlist:
        """The design as it was mapped."""
        return self.primitives or self.before
