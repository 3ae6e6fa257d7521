"""How hard the search for a board works."""

from math import ceil
from typing import NamedTuple

_FEWEST_ROUNDS, _LEAST_BOLDNESS = 2, 0.2


class SearchEffort(NamedTuple):
    sweeps: int
    rounds: int
    tries_per_mix: int  # for each device in it
    orderings: int  # of `wcdp`
    boldness: float = 0.7  # the share of a board's spare room that the first step tries to give up
    insistence: int = 0  # further repairs of a plan that nearly fits
    recuts: int = 0  # rounds in which the design is cut as gates, and mapped anew
    remaps: int = 0  # rounds in which the slowest paths are mapped again, inside each device
    lesser: "SearchEffort | None" = None  # that is spent first, so that its board is never lost

    def scaled(self, share: float) -> "SearchEffort":
        """A share of this effort. With fewer rounds to fail in, the first step is more timid."""
        return self._replace(
            sweeps=ceil(self.sweeps * share),
            rounds=max(ceil(self.rounds * share), _FEWEST_ROUNDS),
            recuts=int(self.recuts * share),
            remaps=ceil(self.remaps * share),
            boldness=max(self.boldness * share, _LEAST_BOLDNESS),
            lesser=self.lesser and self.lesser.scaled(share),
        )

    def stages(self) -> "list[SearchEffort]":
        """The efforts to spend in turn, of which this is the last."""
        return [*(self.lesser.stages() if self.lesser else ()), self]
