"""Guesses, from simulations, the twins of stores that names have not matched."""

from collections.abc import Collection
from itertools import islice

import numpy as np

from passes.verification.proofs.source.matching import Store, Twin
from passes.verification.proofs.source.product import Product
from passes.verification.proofs.source.simulation import random_steps, rows_of, run
from passes.verification.proofs.source.sums import Grouping

STEPS = 200
_MIXER = 0x5851F42D4C957F2D  # any large odd number
_STILL = 0  # the trace of a store that keeps its first value


def guessed_twins(product: Product) -> dict[Store, Twin]:
    """A twin for each loose store that moves as one of the netlist's does, or never moves.

    One simulation starts at power-up. It reaches few states, so in another the matched stores
    take random values, which tells the loose ones apart.
    """
    taken = dict.fromkeys(twin.store for twin in product.twins.values() if twin.store is not None)
    loose = [store for store in product.latches if store not in taken]
    if not loose:
        return {}
    natural, stirred = _traces(product, ()), _traces(product, taken)
    first_like: dict[object, Store] = {}
    for store in taken:
        first_like.setdefault(natural[store], store)
    for store in (store for store in loose if not product.is_of_reference(store)):
        first_like.setdefault((natural[store], stirred[store]), store)
    first_like.pop(_STILL, None)
    first_like.pop((_STILL, _STILL), None)

    def start(store: Store) -> bool:
        return bool(product.graph.latches[product.latches[store] >> 1].initial)

    def is_idle(store: Store) -> bool:
        """Whether a store of the netlist may be a DSP block's spare bit, which a sum would read."""
        return product.pair.grouping is Grouping.PRODUCTS and stirred[store] == _STILL

    twins = {}
    for store in loose:
        like = first_like.get(natural[store]) or first_like.get((natural[store], stirred[store]))
        if like is not None and like != store:
            twins[store] = Twin(like, start(store) != start(like))
        elif natural[store] == _STILL and (product.is_of_reference(store) or is_idle(store)):
            twins[store] = Twin(None, start(store))
    return twins


def _traces(product: Product, forced: Collection[Store]) -> dict[Store, int]:
    """A digest of how each store leaves its first value, while some are given random ones."""
    graph, latches = product.graph, product.latches
    given = [*graph.inputs, *(latches[store] >> 1 for store in forced)]
    changes = np.array([n ^ bool(graph.latches[n >> 1].initial) for n in latches.values()])
    digests = np.zeros(len(latches), np.int64)
    steps = islice(random_steps(len(given)), STEPS)
    for values in run(graph, graph.cone(latches.values()), given, steps):
        for column in rows_of(values, changes).T:
            digests = (digests ^ (digests >> 29) ^ column) * _MIXER
    return dict(zip(latches, digests.tolist(), strict=True))
