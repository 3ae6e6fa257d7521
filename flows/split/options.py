"""The options of `split`. Each is stated here once, for the command line and for Python."""

from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Literal

from flows.option_kinds import (
    AMOUNT,
    EFFORT,
    FILE,
    FLAG,
    PERIOD,
    SHARE,
    SYNTHESIS,
    TEXT,
    Choice,
    Number,
    NumberOrWord,
    PeriodGoal,
    option,
)
from flows.search_options import SearchOptions
from formats.debug.settings import Start

LIBRARY_HELP = "xc3000, xc2000, ice40, ecp5, gowin, xc7, or a TOML or CSV file.  [default: xc3000]"


@dataclass(frozen=True, kw_only=True)
class BoardOptions(SearchOptions):
    """Those that `sweep` shares, and does not vary."""

    devices: tuple[str, ...] = option(
        "--device TYPE[:MAX]", TEXT, "Only these types, at most MAX of each.", ()
    )
    max_cost: float | None = option("--max-cost X", AMOUNT, "Write no board above this cost.")
    retime: bool = option("--retime", FLAG, "Move registers to shorten the period.", False)
    delays: tuple[str, ...] = option("--delay NAME=NS", TEXT, "In place of the library's.", ())
    constraints: Path | None = option("--constraints FILE", FILE, "Fix, group or reserve.")
    mapping: str = option("--mapping", EFFORT, "How hard to work on LUTs.", "default")
    synthesis: str | None = option(
        "--synthesis", SYNTHESIS, "All at once, or by modules.  [default: modules if it is large]"
    )
    multiplex: int | Literal["auto"] | None = option(
        "--multiplex auto|N",
        NumberOrWord(Number(1, 128, is_whole=True), "auto"),
        "Let up to N nets share a wire.",
    )
    link_clock: float | None = option(
        "--link-clock MHZ",
        Number(0, 1000, excludes_least=True),
        "The multiplexers' clock; by default one that should sign off.",
    )
    oscillator: float | None = option(
        "--oscillator MHZ",
        Number(0, 1000, excludes_least=True),
        "Give the board this one, and make the link clock from it with a PLL.",
    )
    frame_check: Literal["on", "off"] | None = option(
        "--frame-check on|off",
        Choice(("on", "off")),
        "Latch an alarm on a wrong bit.  [default: on for jumpers and cables]",
    )
    divide_clock: str | None = option(
        "--divide-clock PORT", TEXT, "Make this clock of the design from the link clock."
    )

    sync_start: bool = option(
        "--sync-start", FLAG, "The chips hold the design until all are configured.", False
    )
    no_sync_start: bool = option(
        "--no-sync-start", FLAG, "Not even on development boards, where it is the default.", False
    )
    frequencies: tuple[str, ...] = option(
        "--frequency CLOCK=MHZ", TEXT, "Each chip must meet it.", ()
    )
    synchronous: tuple[str, ...] = option(
        "--synchronous INPUT", TEXT, "It keeps to the clock, so its register may be copied.", ()
    )
    pins: tuple[str, ...] = option(
        "--pins [CHIP=]FILE", TEXT, "Your PCF, LPF, CST or XDC; for the first chip, or CHIP.", ()
    )
    uses_configuration_pins: bool = option(
        "--use-configuration-pins", FLAG, "Put signals on the pins that load a chip, too.", False
    )

    @property
    def cost_ceiling(self) -> float:
        return inf if self.max_cost is None else self.max_cost


@dataclass(frozen=True, kw_only=True)
class SplitOptions(BoardOptions):
    library: str | None = option("--library NAME|FILE", TEXT, LIBRARY_HELP)
    max_utilization: float = option(
        "--max-utilization F", SHARE, "The share of a device's logic that may be used.", 0.9
    )
    min_utilization: float = option(
        "--min-utilization F", Number(0, 1), "The share that must be.", 0.0
    )
    period: PeriodGoal = option("--period NS|min", PERIOD, "Meet this clock period.")
    board: Path | None = option("--board FILE", FILE, "Use these chips and wires.")
    previous: Path | None = option("--previous DIR", FILE, "Keep its devices and pins.")
    probes: tuple[str, ...] = option(
        "--probe NAME", TEXT, "Bring this inner net or bus to spare pins.", ()
    )
    debug: Start | None = option(
        "--debug running|stopped",
        Choice(("running", "stopped")),
        "Add the host link. The design powers up in that state.",
    )
    traces: tuple[str, ...] = option(
        "--trace NAME", TEXT, "The host can read this signal, record it and stop on it.", ()
    )
    trace_depth: int | None = option(
        "--trace-depth CYCLES",
        Number(0, 1 << 16, is_whole=True),
        "What the trace buffers hold; 0 for none.  [default: 256]",
    )
    no_memory_ports: bool = option(
        "--no-memory-ports", FLAG, "Save the logic by which the host reaches block RAM.", False
    )
    time_limit: float | None = option(
        "--time-limit SECONDS", AMOUNT, "Then write the best board so far."
    )

    @property
    def period_limit(self) -> float | None:
        """The period that the board must meet, if one is stated in nanoseconds."""
        return None if isinstance(self.period, str) else self.period

    @property
    def seeks_speed(self) -> bool:
        return self.period is not None or self.retime

    @property
    def seconds(self) -> float:
        return inf if self.time_limit is None else self.time_limit
