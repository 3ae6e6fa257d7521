"""Random circuits of any size that follow Rent's rule, and so have a natural partition.

Cells come in short chains that a register closes. Each further input of a gate comes from a chain
in a window round its own, and the window doubles with the chance that gives the Rent exponent. A
gate reads only cells that stand earlier in their chains, so every loop holds a register.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Flags

CHAIN = 8
WIDEST = 4
_PORTS_PER_ROOT = 0.25  # inputs, and outputs, over the root of the number of cells


class Generated(NamedTuple):
    """Cells are in an order that says nothing of their places. Inputs follow the cells."""

    reads: Amounts  # [cell, position], or NONE
    is_register: Flags
    inputs: int
    outputs: Amounts
    place: Amounts  # of each cell in the hierarchy


def generate(cells: int, rent: float, seed: int) -> Generated:
    dice = np.random.default_rng(seed % 2**64)
    place = np.arange(cells)
    chain, rank = np.divmod(place, CHAIN)
    chains, is_register = int(chain[-1]) + 1, rank == 0
    reads = np.full((cells, WIDEST), NONE)
    reads[:, 0] = np.where(is_register, np.minimum(place + CHAIN - 1, cells - 1), place - 1)
    width = np.where(is_register, 1, dice.integers(2, WIDEST + 1, cells))
    for position in range(1, WIDEST):
        doublings = dice.geometric(1 - 2 ** (rent - 1), cells) - 1
        windows = 2.0 ** np.maximum(chains.bit_length() - 1 - doublings, 0)
        window = np.floor(chain * windows / chains)
        other = ((window + dice.random(cells)) * chains / windows).astype(int)
        # Squaring favours the registers, so that some nets get many readers.
        source = other * CHAIN + (dice.random(cells) ** 2 * rank).astype(int)
        source = np.minimum(source, cells - 1)
        is_new = (position < width) & (source[:, None] != reads).all(axis=1)
        reads[is_new, position] = source[is_new]
    ports = max(int(_PORTS_PER_ROOT * cells**0.5), 1)
    gates = np.flatnonzero(~is_register)
    reads[dice.choice(gates, ports, replace=False), WIDEST - 1] = cells + np.arange(ports)
    order = dice.permutation(cells)
    number = np.concatenate([np.argsort(order), cells + np.arange(ports), [NONE]])
    outputs = number[dice.choice(gates, ports, replace=False)]
    return Generated(number[reads[order]], is_register[order], ports, outputs, order)
