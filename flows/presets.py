"""How hard each preset works. Effort is counted in steps, never in seconds, so results repeat."""

from typing import NamedTuple

from passes.partitioning.mapping.search import HopEffort
from passes.partitioning.plain.k_way import Searches
from passes.partitioning.plain.multilevel import QUICK, PlainEffort
from passes.partitioning.task import CutEffort
from passes.planning.effort import SearchEffort


class Preset(NamedTuple):
    search: SearchEffort
    cut: CutEffort
    hops: HopEffort


_PLAIN = PlainEffort(2, 1, 0.4, 400, 2.0, Searches(rounds=5, seeds=8, least_gain=0.003))
_FAST = SearchEffort(sweeps=15, rounds=4, tries_per_mix=1, orderings=2, recuts=3)
_DEFAULT = SearchEffort(
    sweeps=60,
    rounds=42,
    tries_per_mix=3,
    orderings=10,
    insistence=18,
    recuts=8,
    remaps=4,
    lesser=_FAST,
)
_QUALITY = SearchEffort(
    sweeps=100,
    rounds=70,
    tries_per_mix=6,
    orderings=50,
    insistence=30,
    recuts=40,
    remaps=9,
    lesser=_DEFAULT,
)
PRESETS = {
    "fast": Preset(
        _FAST,
        CutEffort(starts=1, cycles=0, sweeps=3, plain=QUICK),
        HopEffort(starts=2, rounds=1, sweeps=10),
    ),
    "default": Preset(
        _DEFAULT,
        CutEffort(starts=8, cycles=12, sweeps=15, plain=_PLAIN),
        HopEffort(starts=8, rounds=12, sweeps=30),
    ),
    "quality": Preset(
        _QUALITY,
        CutEffort(12, 12, 25, _PLAIN._replace(trials=8, generations=3, flow_depth=1)),
        HopEffort(starts=16, rounds=24, sweeps=50),
    ),
}
