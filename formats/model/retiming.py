"""A netlist before and after retiming, with what a proof needs to know."""

from typing import NamedTuple

from formats.model.gate_netlist import GateNetlist


class Retiming(NamedTuple):
    """Gates, ports and fixed flip-flops have the same nets on both sides."""

    before: GateNetlist
    after: GateNetlist
    fixed: list[int]  # the outputs of the flip-flops that could not move
    lags: dict[int, int]  # registers moved back over each gate
