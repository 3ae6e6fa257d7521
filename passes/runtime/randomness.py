"""Random numbers for kernels (SplitMix64), whose state is an array that the caller owns."""

import numpy as np
from numpy.typing import NDArray

from formats.model.hypergraph import Indices
from passes.runtime.kernel import inlined, inner_loop

Random = NDArray[np.uint64]


def seeded(*seeds: int) -> Random:
    sequence = np.random.SeedSequence([seed % 2**64 for seed in seeds])
    return sequence.generate_state(1, np.uint64).astype(np.uint64)


@inlined
def random_bits(random: Random) -> int:
    """31 of them."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = random[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(33)))


@inlined
def below(random: Random, bound: int) -> int:
    return (random_bits(random) * bound) >> 31


@inlined
def fraction(random: Random) -> float:
    return (random_bits(random) + 0.5) / 2147483648.0


@inlined
def shuffle(random: Random, values: Indices) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = below(random, last + 1)
        values[last], values[other] = values[other], values[last]


def permutation(random: Random, count: int) -> Indices:
    values = np.arange(count, dtype=np.int32)
    _shuffle_from_python(random, values)
    return values


@inner_loop
def _shuffle_from_python(random: Random, values: Indices) -> None:
    shuffle(random, values)


def offspring(random: Random, count: int) -> list[Random]:
    """Independent states, drawn before any work is scheduled so that its order cannot matter."""
    children = [seeded(int(random[0]), number) for number in range(count + 1)]
    random[:] = children.pop()
    return children
