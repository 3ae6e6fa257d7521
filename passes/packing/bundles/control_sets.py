"""The tiles of any choice of bundles, counted quickly."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from formats.model.hypergraph import Flags, Reals
from formats.model.netlist import Instance
from formats.model.primitive_family import PrimitiveFamily
from formats.model.tiles import ControlSet, LutFill

# A column for tiles slows a refiner, so it gets one only if they are this full beside the logic.
_TILES_MAY_BIND = 0.7


class ControlSets:
    def __init__(self, bundles: Sequence[Sequence[Instance]], family: PrimitiveFamily) -> None:
        numbers: dict[ControlSet, int] = {}
        pairs = [
            (number, numbers.setdefault(found, len(numbers)))
            for number, bundle in enumerate(bundles)
            for found in filter(None, map(family.control_set, bundle))
        ]
        self._bundle, self._set = np.array(pairs, np.int64).reshape(-1, 2).T  # of each flip-flop
        self._sets, self._tiles = list(numbers), family.tiles
        self._fills = np.array(list(map(family.lut_fill, bundles)), np.int64).reshape(-1, 2)

    def tiles(self, holds: Flags) -> int:
        """Of a device that holds these bundles."""
        return self._tiles.needed(*self._contents(holds))

    def shares(self, logic: float) -> Reals:
        """Each bundle's share of a tile while no control set is cut, or 0 if tiles cannot bind.

        `logic` is the general logic of them all.
        """
        sets, fill = self._contents(np.ones(len(self._fills), np.bool_))
        by_tile: dict[object, dict[ControlSet, int]] = defaultdict(dict)
        for own, count in sets.items():
            by_tile[own.tile][own] = count
        each = {t: self._tiles.of_flip_flops(own) / sum(own.values()) for t, own in by_tile.items()}
        of_set = np.array([each[own.tile] for own in self._sets])
        shares = np.bincount(self._bundle, of_set[self._set], len(self._fills)).astype(np.float64)
        if self._tiles.blocked_sites(sets, fill):
            return np.maximum(shares, self._fills[:, 0] / self._tiles.flip_flops)
        may_bind = shares.sum() * self._tiles.flip_flops > _TILES_MAY_BIND * logic
        return shares if may_bind else np.zeros_like(shares)

    def _contents(self, holds: Flags) -> tuple[dict[ControlSet, int], LutFill]:
        counts = np.bincount(self._set[holds[self._bundle]])
        sets = {self._sets[n]: int(counts[n]) for n in counts.nonzero()[0]}
        return sets, LutFill(*self._fills[holds].sum(axis=0).tolist())
