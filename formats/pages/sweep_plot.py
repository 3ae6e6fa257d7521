"""`sweep.svg`: period and spare pins against cost, with the unbeaten boards marked."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from formats.pages.render import render
from formats.results.sweep_csv import FORMAT, Trial

_WIDTH, _HEIGHT = 360, 260  # of each panel


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    length: int

    @classmethod
    def over(cls, values: Sequence[float], length: int, least_step: float = 0) -> "_Axis":
        """Round steps, with room past the outermost values."""
        low, high = min(values), max(values)
        rough = max((high - low or high / 5 or 1) / 4, least_step)
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        first, last = math.floor(low / step - 0.1), math.ceil(high / step + 0.1)
        return cls([round(n * step, 12) for n in range(max(first, 0), last + 1)], length)

    def at(self, value: float) -> float:
        return round(self.length * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1)


def format_plot(trials: Sequence[Trial]) -> str:
    """The plot of some trials, of which at least one has a board."""
    boards = [trial for trial in trials if trial.cost is not None]
    panels = [
        _panel("period, ns (lower is better)", boards, [t.period or 0 for t in boards], 0),
        _panel(
            "fewest spare pins (higher is better)", boards, [t.spare_pins or 0 for t in boards], 1
        ),
    ]
    best = [trial for trial in trials if trial.folder]
    return render(
        "sweep.svg", format=FORMAT, panels=panels, best=best, width=_WIDTH, height=_HEIGHT
    )


def _panel(
    title: str, boards: list[Trial], values: Sequence[float], least_step: float
) -> dict[str, Any]:
    across = _Axis.over([trial.cost or 0 for trial in boards], _WIDTH)
    up = _Axis.over(values, _HEIGHT, least_step)
    points: dict[tuple[float, float], list[Trial]] = defaultdict(list)
    for trial, value in zip(boards, values, strict=True):
        points[across.at(trial.cost or 0), round(_HEIGHT - up.at(value), 1)].append(trial)
    return {"title": title, "across": across, "up": up, "points": list(points.items())[::-1]}
