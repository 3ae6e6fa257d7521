"""Keeps the cells that drive ports on the devices to which the user has wired those ports."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formats.errors import InputError
from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET
from passes.packing.problem import Problem


def with_ports_on(problem: Problem, blocks: Mapping[str, int]) -> Problem:
    """The problem with the driver of each of these port bits, or its buffer, fixed to its block."""
    if not blocks:
        return problem
    fixed, copyable = problem.graph.fixed.copy(), problem.graph.copyable.copy()
    group = np.arange(len(fixed)) if problem.group is None else problem.group
    for port in problem.netlist.ports:
        for position, net in enumerate(port.bits):
            block, cell = blocks.get(port.bit_name(position)), problem.cell_of[net]
            if block is not None and net >= FIRST_NET and cell != NONE:
                if fixed[cell] not in (NONE, block):
                    cause = (
                        f"what drives port '{port.bit_name(position)}' is fixed "
                        "to another device than its pin file's"
                    )
                    raise InputError(
                        f"{cause}; with a --board file, one chip can pass it on to the other"
                    )
                fixed[group == group[cell]], copyable[cell] = block, False
    return replace(problem, graph=problem.graph._replace(fixed=fixed, copyable=copyable))
