"""`sweep.csv`: a row for each board that a sweep tried."""

import csv
import io
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields

from formats.results.pins_csv import as_text

FORMAT = 1
DEFAULT_LIBRARY = "xc3000"


@dataclass(frozen=True)
class Trial:
    board: int
    library: str
    max_utilization: float
    replication: bool
    period_limit: str  # nanoseconds, "min", or ""
    cost: float | None = None  # None, as are the next three, if no board was found
    devices: int | None = None
    spare_pins: int | None = None  # on the device that has fewest
    period: float | None = None
    folder: str = ""  # only if no other board beats it
    note: str = ""

    @property
    def options(self) -> str:
        """Those of `split` that set it apart."""
        words = ["--library", self.library] * (self.library != DEFAULT_LIBRARY)
        words += ["--max-utilization", f"{self.max_utilization:g}"]
        words += ["--no-replication"] * (not self.replication)
        return shlex.join(words + ["--period", self.period_limit] * bool(self.period_limit))


def format_trials(trials: Sequence[Trial]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(field.name for field in fields(Trial)), "format"])
    for trial in trials:
        values = asdict(trial).values()
        writer.writerow([*(as_text(v) if isinstance(v, str) else v for v in values), FORMAT])
    return text.getvalue()
