"""What the user and the family allow of the links, and the time that each part of one takes.

A *plain* link takes a net from its LUTs to the receiver in one link cycle. With *pad registers*,
the multiplexer has one cycle and the wire the next. A net is then no sooner across, but the link
clock is about twice as fast, so wires carry twice as much, and a frame starts sooner.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from math import floor
from typing import Self

from formats.errors import InputError
from formats.model.constraints import PortDelay
from formats.model.library import Library
from formats.model.links import AlarmPin, LinkPll
from formats.model.timing_graph import Delays

MOST_NETS_BY_ITSELF = 32  # on a wire, with `auto`; a design would be slower than most can use
_LUT_INPUTS = 4
# On the deepest paths of the control: one that crosses a plain link, and one within a chip.
_CROSSING_LUTS, _INNER_LUTS = 3, 3
_FEW_NETS = 4  # on a wire, whose multiplexer a placer keeps together even on a wide die
_SKEW_NS = 2.5  # of the link clock, between a fast chip and a slow one
_WORTH_A_REGISTER = 1.3  # the gain in rate that makes up for a further link cycle in each crossing


@dataclass(frozen=True)
class LinkSettings:
    most_nets: int  # on a wire
    mhz: float
    delays: Delays
    has_free_enables: bool
    divided_clock: str | None = None  # the port whose clock is made from the link clock
    # Every net is scheduled up to the end of its slot, so where sign-off judges that, it is the
    # worst routed path that counts. More caution costs link cycles, and less makes sign-off fail.
    worst_logic: float | None = None
    sleeps_low: bool = False  # as the family does
    port_delays: tuple[PortDelay, ...] = ()
    wide_links: tuple[int, float] | None = None  # as the family says, unless the rate was given
    pll: LinkPll | None = None
    is_checked: bool = False  # each frame ends in a check
    alarm_pins: tuple[AlarmPin, ...] | None = ()  # None if each chip gets one, wherever we like
    pad_saving: float | None = None  # as in `PadRegister`, if every wire starts in one

    @classmethod
    def of(cls, library: Library, most_nets: int, mhz: float | None, most_mhz: float) -> Self:
        """The links that suit a rate, or with none the fastest that are likely to sign off.

        Those run at no more than `most_mhz`.
        """
        family, pad = library.family, library.family.pad_register
        plain = cls(
            most_nets,
            family.link_mhz,
            library.delays,
            family.has_free_enables,
            worst_logic=family.worst_logic if family.is_built_here else None,
            sleeps_low=family.sleeps_low,
            wide_links=family.wide_links,
        )
        fast = pad and replace(
            plain, mhz=pad.link_mhz, wide_links=pad.wide_links, pad_saving=pad.saves
        )
        if mhz is None:
            plain, fast = plain._at_most(most_mhz), fast and fast._at_most(most_mhz)
            chosen = fast if fast and fast.mhz >= _WORTH_A_REGISTER * plain.mhz else plain
            return chosen._within_a_cycle()
        chosen = fast if fast and mhz > plain._at_most(mhz).mhz else plain
        if mhz > (fastest := chosen._fastest_mhz()):
            cause = f"a link clock of {mhz:g} MHz is too fast for these {family.name} delays"
            raise InputError(f"{cause}; {fastest:g} MHz is the most")
        return replace(chosen, mhz=mhz, wide_links=None)._within_a_cycle()

    def _at_most(self, most_mhz: float) -> Self:
        """The settings at a rate at which the fullest multiplexer of `auto` should sign off."""
        likely = self._fastest_mhz()
        if self.worst_logic is not None:
            likely = min(likely, _mhz_within(self.cautious._slot_needs(MOST_NETS_BY_ITSELF)))
        return replace(self, mhz=min(self.mhz, likely, most_mhz))

    def mhz_for(self, nets: int, logic: int) -> float:
        """The rate for wires of up to so many nets, between chips with up to so much logic."""
        # With pad registers, it is the way from a pad to its receivers that sets the rate.
        is_spread = nets > _FEW_NETS or self.has_pad_registers
        if self.wide_links and is_spread and logic >= self.wide_links[0]:
            return min(self.mhz, self.wide_links[1])
        return self.mhz

    def with_check(self, alarm_pins: tuple[AlarmPin, ...] | None) -> Self:
        """The settings with a check in each frame, which is one more input of each multiplexer."""
        return replace(self, is_checked=True, alarm_pins=alarm_pins)._within_a_cycle()

    def alarms_on(self, chips: Collection[int]) -> list[AlarmPin]:
        if self.alarm_pins is None:
            return [AlarmPin(chip) for chip in sorted(chips)]
        return [pin for pin in self.alarm_pins if pin.chip in chips]

    def pll_for(self, leader: int) -> LinkPll | None:
        return self.pll._replace(chip=leader) if self.pll and self.pll.chip is None else self.pll

    def _within_a_cycle(self) -> Self:
        fitting = (n for n in range(self.most_nets, 1, -1) if self._slot_needs(n) <= self.cycle)
        return replace(self, most_nets=next(fitting, 1))

    @property
    def has_pad_registers(self) -> bool:
        return self.pad_saving is not None

    @property
    def lag(self) -> int:
        """The registers between a multiplexer and its wire. The check needs one of its own."""
        return self.has_pad_registers + self.is_checked

    @property
    def cycle(self) -> float:
        """The link clock's period, in nanoseconds."""
        return 1000 / self.mhz

    @property
    def cautious(self) -> Self:
        """The settings by whose delays nets get their slots."""
        if self.worst_logic is None:
            return self
        own = self.delays
        logic, carry = own.logic * self.worst_logic, own.carry * self.worst_logic
        delays = own._replace(logic=logic, carry=carry, wire=own.wire + _SKEW_NS)
        return replace(self, delays=delays, worst_logic=None)

    def transit(self, nets: int) -> float:
        """The time from the input of a multiplexer of so many nets to the next register's clock."""
        delays, luts = self.delays, multiplexer_depth(nets + self.is_checked)
        if self.lag:  # the way out to a pad takes about as long as a LUT
            return (luts + 1) * delays.logic + delays.setup
        return (luts + (not self.has_free_enables)) * delays.logic + delays.crossing + delays.setup

    def _slot_needs(self, nets: int) -> float:
        return self.delays.register + self.transit(nets)

    def _fastest_mhz(self) -> float:
        """At which the control meets its estimated delays."""
        delays = self.delays
        crossing = _CROSSING_LUTS * delays.logic + delays.crossing
        if self.pad_saving is not None:
            crossing = delays.logic + delays.crossing - min(self.pad_saving, delays.output)
        longest = max(crossing, _INNER_LUTS * delays.logic)
        return _mhz_within(delays.register + longest + delays.setup)


def _mhz_within(period: float) -> float:
    """The highest rate of two decimals whose cycle is at least so long."""
    mhz = 1000 / max(period, 1e-3)
    return floor(mhz * 100) / 100 or mhz


@cache
def multiplexer_depth(nets: int) -> int:
    """The levels of LUTs in a multiplexer: one for pairs of nets, and then a tree of ORs."""
    depth, reach = 1, 2
    while reach < nets:
        depth, reach = depth + 1, reach * _LUT_INPUTS
    return depth
