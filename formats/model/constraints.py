"""What the user demands of the placement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

RuleKind = Literal["fix", "together", "never_copy"]


class Rule(NamedTuple):
    kind: RuleKind
    patterns: tuple[str, ...]  # of instance paths, registers or nets
    where: str
    device: str = ""  # of `fix`
    is_default: bool = False  # ours, which gives way to any `fix` of the user's


class Reservation(NamedTuple):
    device: str  # or "" for every one
    amounts: Mapping[str, int]
    where: str


class BarredPins(NamedTuple):
    device: str  # or "" for every one
    sites: tuple[str, ...]
    where: str


class FalsePath(NamedTuple):
    """Paths from one clock to another that need no timing. Unlike a `PathRule`, it spares no path
    within a clock.
    """

    start: str  # a clock's name; `*` and `?` are wild
    end: str  # that of a clock, a register or a block
    reason: str
    where: str


class PathRule(NamedTuple):
    """Paths that an SDC file gives more than one cycle, or no limit at all."""

    start: str  # the name of a clock or a register; `*` and `?` are wild
    end: str
    cycles: int  # 0 for a false path
    where: str


class PortDelay(NamedTuple):
    """The time that the world outside the board takes of each period, at some ports."""

    pattern: str  # of a port or one of its bits; `*` and `?` are wild
    is_input: bool  # it changes so long after the clock's edge; an output is needed so long before
    nanoseconds: float
    where: str


@dataclass(frozen=True)
class Constraints:
    rules: tuple[Rule, ...] = ()
    reservations: tuple[Reservation, ...] = ()
    boxes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # what each one uses
    barred: tuple[BarredPins, ...] = ()
    false_paths: tuple[FalsePath, ...] = ()
    port_delays: tuple[PortDelay, ...] = ()
    path_rules: tuple[PathRule, ...] = ()
