"""Recordings as VCD files, with the source's hierarchy and names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from vcd import VCDWriter

from formats.debug.record import HostLink, TracedSignal
from formats.results.output_folder import replacing

_UNKNOWN_PERIOD = 10_000  # picoseconds


@dataclass(frozen=True)
class Waves:
    link: HostLink
    mhz: float | None

    def write(self, path: Path, rows: Iterable[Sequence[int]]) -> None:
        """The first row is at time 0, and each other follows a rising edge of the clock."""
        half = round((1e6 / self.mhz if self.mhz else _UNKNOWN_PERIOD) / 2)
        with replacing(path) as file, VCDWriter(file, "1 ps", date="") as writer:
            clock = writer.register_var(*self._place(self.link.clock), "wire", 1, 0)
            signals = [own for own in self.link.signals if own.name != self.link.clock]
            variables = {
                own.name: writer.register_var(*self._place(_declared(own)), "wire", len(own.bits))
                for own in signals
            }
            end = 0
            for number, row in enumerate(rows):
                time, end = max(0, 2 * number - 1) * half, 2 * number * half
                writer.change(clock, time, number > 0)
                for signal, value in zip(self.link.signals, row, strict=True):
                    if signal.name in variables:
                        writer.change(variables[signal.name], time, _shown(signal, value))
                writer.change(clock, end, 0)
            writer.flush(end + half)

    def _place(self, name: str) -> tuple[tuple[str, ...], str]:
        *scopes, own = re.sub(r"\s(?!\[-?\d+:-?\d+\]$)", "_", name).split(".")
        return (re.sub(r"\s", "_", self.link.top), *(scope or "_" for scope in scopes)), own


def _declared(signal: TracedSignal) -> str:
    """The name with its range, unless it has one already."""
    name = re.sub(r"\[\s*-?\d+\s*:\s*-?\d+\s*\]$", "", signal.name)
    is_whole = name == signal.name
    reach = f"[{signal.index(len(signal.bits) - 1)}:{signal.index(0)}]"
    return signal.name if len(signal.bits) == 1 else f"{name}{' ' * is_whole}{reach}"


def _shown(signal: TracedSignal, value: int) -> int | str:
    if "x" not in signal.bits:
        return value
    return "".join("x" if bit == "x" else str(value >> n & 1) for n, bit in enumerate(signal.bits))[
        ::-1
    ]
