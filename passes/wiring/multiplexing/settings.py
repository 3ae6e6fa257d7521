"""What the user and the family allow of the links, and the time that each part of one takes."""

from dataclasses import dataclass, replace
from functools import cache
from math import floor
from typing import Self

from formats.errors import InputError
from formats.model.constraints import PortDelay
from formats.model.library import Library
from formats.model.links import Lamp, LinkPll
from formats.model.timing_graph import Delays

MOST_NETS_BY_ITSELF = 32  # on a wire, with `auto`; a design would be slower than most can use
_TABLE_INPUTS = 4
_CONTROL_TABLES = 3  # on the deepest path of control signals that also crosses
_COUNTER_TABLES = 5  # on the deepest that does not
_FEW_NETS = 4  # on a wire, whose multiplexer a placer keeps together even on a wide die
_SKEW_NS = 2.5  # of the link clock, between a fast chip and a slow one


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
    lamps: tuple[Lamp, ...] = ()  # with any, each frame ends in a check

    @classmethod
    def of(
        cls, library: Library, most_nets: int, mhz: float | None, divided_clock: str | None
    ) -> Self:
        """Settings with a link clock that the delays allow, and as many nets as its cycle does."""
        family = library.family
        settings = cls(
            most_nets,
            mhz or family.link_mhz,
            library.delays,
            family.has_free_enables,
            divided_clock,
            family.worst_logic if family.is_built_here else None,
            family.sleeps_low,
            wide_links=None if mhz else family.wide_links,
        )
        fastest = 1000 / max(settings._shortest_cycle(), 1e-3)
        if mhz is not None and mhz > fastest:
            cause = f"a link clock of {mhz:g} MHz is too fast for these {family.name} delays"
            raise InputError(f"{cause}; {floor(fastest * 100) / 100:g} MHz is the most")
        settings = replace(settings, mhz=min(settings.mhz, floor(fastest * 100) / 100 or fastest))
        return settings._within_a_cycle()

    def mhz_for(self, nets: int, logic: int) -> float:
        """The rate for wires of up to so many nets, between chips with up to so much logic."""
        if self.wide_links and nets > _FEW_NETS and logic >= self.wide_links[0]:
            return min(self.mhz, self.wide_links[1])
        return self.mhz

    def with_lamps(self, lamps: tuple[Lamp, ...]) -> Self:
        """The settings with a check in each frame, which is one more input of each multiplexer."""
        return replace(self, lamps=lamps)._within_a_cycle()

    def _within_a_cycle(self) -> Self:
        fitting = (
            nets
            for nets in range(self.most_nets, 1, -1)
            if self.delays.register + self.transit(nets) <= self.cycle
        )
        return replace(self, most_nets=next(fitting, 1))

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
        """The time from the input of a multiplexer of so many nets to a receiver's clock."""
        tables = multiplexer_depth(nets + bool(self.lamps)) + (not self.has_free_enables)
        return tables * self.delays.logic + self.delays.crossing + self.delays.setup

    @property
    def cautious_mhz(self) -> float:
        """The rate at which the fullest multiplexer that `auto` makes is likely to sign off."""
        cautious = replace(self.cautious, lamps=())
        return 1000 / (cautious.delays.register + cautious.transit(MOST_NETS_BY_ITSELF))

    def _shortest_cycle(self) -> float:
        delays = self.delays
        logic = max(
            _CONTROL_TABLES * delays.logic + delays.crossing, _COUNTER_TABLES * delays.logic
        )
        return delays.register + logic + delays.setup


@cache
def multiplexer_depth(nets: int) -> int:
    """The levels of tables in a multiplexer: one for pairs of nets, and then a tree of ORs."""
    depth, reach = 1, 2
    while reach < nets:
        depth, reach = depth + 1, reach * _TABLE_INPUTS
    return depth
