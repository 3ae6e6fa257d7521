"""The tiles that flip-flops need, since those of one tile share their clock, enable and reset."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from formats.model.hypergraph import Flags, Reals
from formats.model.primitive_family import PrimitiveFamily, tiles_of
from formats.model.primitive_netlist import Instance


class ControlSets:
    def __init__(self, bundles: Sequence[Sequence[Instance]], family: PrimitiveFamily) -> None:
        numbers: dict[tuple[object, object], int] = {}
        pairs = [
            (number, numbers.setdefault(found, len(numbers)))
            for number, bundle in enumerate(bundles)
            for found in filter(None, map(family.control_set, bundle))
        ]
        self._bundle, self._set = np.array(pairs, np.int64).reshape(-1, 2).T  # of each flip-flop
        self._sets, self._tiles, self._count = list(numbers), family.tiles, len(bundles)

    def tiles(self, holds: Flags) -> int:
        """Of a device that holds these bundles."""
        counts = np.bincount(self._set[holds[self._bundle]])
        return tiles_of({self._sets[n]: int(counts[n]) for n in counts.nonzero()[0]}, self._tiles)

    def shares(self) -> Reals:
        """Each bundle's share of a tile, while no control set is cut."""
        counts = np.bincount(self._set).tolist()
        by_tile: dict[object, Counter[tuple[object, object]]] = {}
        for key, count in zip(self._sets, counts, strict=True):
            by_tile.setdefault(key[0], Counter())[key] = count
        each = {tile: tiles_of(own, self._tiles) / own.total() for tile, own in by_tile.items()}
        of_set = np.array([each[tile] for tile, _ in self._sets])
        return np.bincount(self._bundle, of_set[self._set], self._count).astype(np.float64)
