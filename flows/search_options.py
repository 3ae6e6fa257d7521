"""The options of every search, and those of `partition`."""

from dataclasses import dataclass
from pathlib import Path

from flows.option_kinds import AMOUNT, EFFORT, FILE, FLAG, SHARE, TEXT, Choice, Number, option


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    algorithm: str = option("--algorithm NAME", TEXT, "See `fpgasplit algorithms`.", "auto")
    settings: tuple[str, ...] = option("--set NAME=VALUE", TEXT, "A setting of the method.", ())
    no_replication: bool = option("--no-replication", FLAG, "Never copy logic.", False)
    preset: str = option("--preset", EFFORT, "How hard to search.", "default")
    seed: int = option("--seed N", Number(is_whole=True), "The same seed gives the same result.", 1)
    jobs: int | None = option(
        "--jobs N", Number(1, is_whole=True), "Threads; by default, one for each core."
    )
    scheduler: str | None = option("--scheduler ADDRESS", TEXT, "Run trials on this Dask cluster.")

    @property
    def replicates(self) -> bool:
        return not self.no_replication


@dataclass(frozen=True)
class PartitionOptions(SearchOptions):
    blocks: int = option("-k K", Number(1, 4096, is_whole=True), "How many blocks.", 2)
    max_share: float | None = option(
        "--max-share F", SHARE, "Of the circuit's size, in one block.  [default: 1.1 / K]"
    )
    size_model: str = option(
        "--size", Choice(("gates", "inputs")), "A gate weighs 1, or its inputs minus 1.", "gates"
    )
    objective: str = option("--objective NAME", TEXT, "km1, cut, total-pins or max-pins.", "km1")
    runs: int = option("--runs N", Number(1, is_whole=True), "Keep the best of N.", 1)
    max_growth: float | None = option(
        "--max-growth F", AMOUNT, "Copies add at most this share of the size."
    )
    crossing_delay: float | None = option(
        "--crossing-delay D",
        Number(0, 1e9),
        "In gate delays. Reports timing, and makes auto and tprg seek a short period.",
    )
    fixed: Path | None = option(
        "--fixed FILE", FILE, "A block for each cell, or -1 if it is free, as for hMETIS."
    )
