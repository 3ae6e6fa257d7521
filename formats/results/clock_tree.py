"""`work/clocks.json`: what became of a design's clocks and latches before it was mapped."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.results.fields import LatchFields, TreeClockFields
from formats.results.report import FORMAT, format_json
from formats.text import read_json, write_text
from formats.yosys.modules import Bit

CLOCKS = "clocks.json"


class Preparation(NamedTuple):
    clocks: Sequence[TreeClockFields] = ()
    latches: Sequence[LatchFields] = ()
    roots: Sequence[Bit] = ()  # as the kept source numbers its bits
    early: Sequence[Bit] = ()  # the dividers that an SDC file has tick with their roots
    waveforms: Sequence[Bit] = ()  # the gated clocks that flip-flops now make
    races: Sequence[Sequence[str]] = ()  # the place and name of what reads across a divider

    @property
    def carried_clocks(self) -> tuple[str, ...]:
        """The names of the clocks that the mapped design still has, and that no logic makes."""
        kept = (clock for clock in self.clocks if clock["became"] != "enables")
        return tuple(own["name"] for own in kept if own["kind"] in ("port", "block", "divider"))


def keep_preparation(preparation: Preparation, work: Path) -> None:
    write_text(work / CLOCKS, format_json({"format": FORMAT, **preparation._asdict()}))


def read_preparation(work: Path) -> Preparation:
    """A design that is not Verilog, or is mapped already, has none."""
    if not (work / CLOCKS).is_file():
        return Preparation()
    fields = read_json(work / CLOCKS)
    try:
        return Preparation(*(list(fields[name]) for name in Preparation._fields))
    except (KeyError, TypeError):
        raise InputError("is damaged; run `fpgasplit split` again", work / CLOCKS) from None
