"""The tiles that a device's cells need, since the flip-flops of one tile share their controls."""

import re
from collections import Counter
from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, Instance

# nextpnr scatters each control set over more tiles than it could fill. These two were fitted to 70
# netlists on an HX1K. By them, those that could not be placed needed 157 of its 160 tiles or more,
# unless their LUTs were crowded.
_TILES_A_SET, _FLIP_FLOPS_A_TILE = 0.8, 7
_SCATTER_OF_FULL_LUTS = 0.1  # the further tiles where no LUT leaves an input free
_BEARABLE_CROWDING = 1.05  # the sites that LUTs may block, over those that they fill


class ControlSet(NamedTuple):
    """What a flip-flop must have alike with the others of its tile, and of its slice."""

    tile: tuple[object, ...]
    slice: tuple[object, ...]
    has_controls: bool  # beside its clock, that its tile shares


class LutFill(NamedTuple):
    luts: int
    full_luts: int  # that use every input


class Tiles(NamedTuple):
    """The pins and settings that flip-flops must have alike to be placed together."""

    flip_flops: int  # in a tile
    shared: tuple[str, ...]  # by a tile, the clock first; "kind" is what `kinds` finds in the kind
    kinds: str = ""
    in_slice: int = 1  # flip-flops, if a tile's slices share more
    shared_in_slice: tuple[str, ...] = ()
    are_scattered: bool = False  # as by nextpnr's placer
    controls_take_inputs: bool = False  # of a tile, which then cannot hold only full LUTs

    def control_set(self, cell: Instance) -> ControlSet:
        facts = {**cell.parameters, **cell.reads, "kind": tuple(re.findall(self.kinds, cell.kind))}
        controls = (cell.reads[pin][0] for pin in self.shared[1:] if pin in cell.reads)
        return ControlSet(
            tuple(map(facts.get, self.shared)),
            tuple(map(facts.get, self.shared_in_slice)),
            any(net >= FIRST_NET for net in controls),
        )

    def of_flip_flops(self, sets: Mapping[ControlSet, int]) -> float:
        """The tiles of so many flip-flops of each control set."""
        sites = Counter[tuple[object, bool]]()
        for own, count in sets.items():
            sites[own.tile, own.has_controls] += ceil(count / self.in_slice) * self.in_slice
        total = 0.0
        for (_, has_controls), count in sites.items():
            scattered = _TILES_A_SET + count / _FLIP_FLOPS_A_TILE
            is_scattered = has_controls and self.are_scattered
            total += max(ceil(count / self.flip_flops), scattered if is_scattered else 0)
        return total

    def _crowding(self, fill: LutFill) -> float:
        """The chance that a tile with controls draws only full LUTs, and so loses a site."""
        if not self.controls_take_inputs or not fill.luts:
            return 0.0
        return (fill.full_luts / fill.luts) ** self.flip_flops

    def _of_controlled(self, sets: Mapping[ControlSet, int]) -> float:
        return self.of_flip_flops({own: n for own, n in sets.items() if own.has_controls})

    def blocked_sites(self, sets: Mapping[ControlSet, int], fill: LutFill) -> float:
        """The sites that are lost so, unless they are few."""
        blocked = self._of_controlled(sets) * self._crowding(fill)
        return max(blocked - (_BEARABLE_CROWDING - 1) * fill.luts, 0.0)

    def needed(self, sets: Mapping[ControlSet, int], fill: LutFill) -> int:
        blocked = self.blocked_sites(sets, fill)
        of_luts = (fill.luts + blocked) / self.flip_flops if blocked else 0
        further = int(_SCATTER_OF_FULL_LUTS * self._crowding(fill) * self._of_controlled(sets))
        return ceil(round(max(self.of_flip_flops(sets) + further, of_luts), 6))
