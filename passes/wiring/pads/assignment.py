"""Gathers what each pin of a chip needs of its site, and has the sites chosen."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from formats.errors import BudgetError, InputError, ShortOfRoomError, abridged
from formats.families.packages import package_of, place_of
from formats.model.board import AnyDevice, Pin
from formats.model.family import Family
from formats.model.library import IO
from formats.model.package import Package
from formats.model.pads import PadNeed, PadRules, PlacedPort, Standard
from formats.net_names import DesignNames
from passes.wiring.pads.solver import Want, solve


@dataclass(frozen=True)
class PadChoices:
    """What the user, the board and an earlier run say of one chip's pins."""

    placed: Mapping[int, PlacedPort] = field(default_factory=dict)  # by the port's wire
    instead: Mapping[str, frozenset[str]] = field(default_factory=dict)  # of a given board's site
    earlier: Mapping[str, str] = field(default_factory=dict)  # by the wire's name
    barred: frozenset[str] = frozenset()
    uses_configuration_pins: bool = False
    spare_pins: int = 0  # that the plan left, and that another must leave too before it gains any
    banks: Mapping[str, float] = field(default_factory=dict)  # the volts that a pin file states
    wired: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # settings, by site


def with_sites(
    device: AnyDevice, family: Family, names: DesignNames, choices: PadChoices
) -> AnyDevice:
    """The device with a site and settings for each pin, and a voltage for each bank.

    Raises ShortOfRoomError if a plan with fewer pins might do.
    """
    if not device.pins:
        return device
    package = package_of(family.name, device.type)
    ways = family.pad_ways(device.cells, package) if device.type.part else [PadRules({})]
    if not ways:
        raise BudgetError(f"the package of {device.name}, {device.type.part}, lacks the PLLs")
    attempts = [_Attempt(device, family, package, names, choices, rules) for rules in ways]
    return min(attempts, key=lambda attempt: attempt.cost).placed_device()


class _Attempt:
    def __init__(
        self,
        device: AnyDevice,
        family: Family,
        package: Package,
        names: DesignNames,
        choices: PadChoices,
        rules: PadRules,
    ) -> None:
        self.device, self.family, self.package = device, family, package
        self.names, self.choices, self.rules = names, choices, rules
        self.pins = [self._with_settings(pin) for pin in device.pins]
        complements = {need.complement for need in rules.needs.values()}
        self.solved = [pin for pin in self.pins if not (pin.is_bare and pin.net in complements)]
        buffers = device.cells if any(pin.is_bare for pin in device.pins) else []
        self.behind_pads: dict[int, list[int | None]] = {
            nets[0]: list(cell.outputs) for cell in buffers for nets in cell.pads.values()
        }
        self.ordinary = self._ordinary_sites()
        self.wants = list(map(self._want, self.solved))
        preferred = [p.site or choices.earlier.get(names.net[p.wire], "") for p in self.solved]
        every = sorted(frozenset().union(*(want.sites for want in self.wants)), key=place_of)
        order = {site: number for number, site in enumerate(every)}
        self.cost, self.sites = solve(self.wants, preferred, package, order)

    def _ordinary_sites(self) -> frozenset[str]:
        package, choices = self.package, self.choices
        sites = package.pins
        if not package.order:  # numbered pins are all alike, and may be very many
            sites = (*sites[: len(self.pins) + len(choices.barred)], *choices.earlier.values())
            sites = tuple(set(sites).intersection(package.pins))
        may_use_all = choices.uses_configuration_pins or self.family.counts_every_pad
        return (
            frozenset(sites)
            - choices.barred
            - (frozenset() if may_use_all else package.configuration_pins)
        )

    def _need(self, pin: Pin) -> PadNeed:
        return self.rules.needs.get(pin.net, PadNeed()) if pin.is_bare else PadNeed()

    def _with_settings(self, pin: Pin) -> Pin:
        placed = self.choices.placed.get(pin.wire)
        settings = dict([*pin.settings, *self._need(pin).settings])
        settings |= dict(placed.settings if placed else ())
        settings |= self.choices.wired.get(pin.site, {})
        form = self.family.pin_format()
        if form and self.family.pull_up_parameter and placed:
            self._refuse_lost_pull_up(pin, form.is_pulled_up, settings, placed.where)
        return pin._replace(settings=tuple(settings.items()))

    def _refuse_lost_pull_up(
        self,
        pin: Pin,
        is_pulled_up: Callable[[Mapping[str, str]], bool],
        settings: Mapping[str, str],
        where: str,
    ) -> None:
        """Where a pull-up is a setting of the buffer, the design's own must allow it."""
        need, name = self._need(pin), self._name(pin)
        if is_pulled_up(dict(need.settings)) and not is_pulled_up(settings):
            raise InputError(f"the source gives '{name}' a pull-up; turn it off there too", where)
        if is_pulled_up(settings) and not need.has_pull_up:
            raise InputError(f"'{name}' is on {need.purpose}, which has no pull-up", where)

    def _standard(self, pin: Pin) -> Standard:
        if standard := self.family.standard_of(dict(pin.settings)):
            return standard
        placed = self.choices.placed.get(pin.wire)
        stated = " ".join(f"{key}={value}" for key, value in pin.settings)
        cause = (
            f"{self.family.name} has no such IO standard as that of '{self._name(pin)}': {stated}"
        )
        raise InputError(cause, placed.where if placed else "")

    def _name(self, pin: Pin) -> str:
        return self.names.net[pin.wire]

    def _offered(self, pin: Pin) -> tuple[frozenset[str], bool]:
        """The sites that the user and the board offer a pin, and whether the user named them."""
        placed, need = self.choices.placed.get(pin.wire), self._need(pin)
        if placed and placed.site:
            return frozenset([placed.site]), True
        if pin.site:
            others = self.choices.instead.get(pin.site)
            if not others and pin.site in self.choices.barred:
                cause = f"pin {pin.site} of '{self.device.chip}' is barred, but the board wires it"
                raise InputError(f"{cause}; take it out of the board file")
            return (
                (others - self.choices.barred, False) if others else (frozenset([pin.site]), True)
            )
        if need.sites is not None and len(need.sites) == 1:
            return need.sites - self.choices.barred, False
        beside = self.package.signal_pins.difference(self.package.pins, self.choices.barred)
        return self.ordinary | (beside if need.sites else frozenset()), False

    def _want(self, pin: Pin) -> Want:
        package, need, standard = self.package, self._need(pin), self._standard(pin)
        sites, is_named = self._offered(pin)
        is_input = pin.port_direction != "output" or need.senses
        if need.sites is not None and (need.sites or not is_named):
            sites &= need.sites
        takes_pair = need.takes_pair or standard.is_differential
        if standard.is_differential and not is_named:
            sites &= package.sites_for("DIFFERENTIAL")
        if takes_pair:
            true_pins = (
                true for true, other in package.pairs if is_named or other in self.ordinary
            )
            sites &= frozenset(true_pins)
        if is_input:
            sites -= self.rules.no_inputs
        if standard.volts != self.family.support.volts and not is_named:
            loading = {package.bank_of[site] for site in package.configuration_pins}
            sites = frozenset(site for site in sites if package.bank_of.get(site) not in loading)
        # A board that exists may feed an input from another voltage than its bank's.
        volts = None if is_named and pin.direction == "input" else standard.volts
        for bank, supply in self.choices.banks.items():
            if volts not in (None, supply):
                sites -= frozenset(package.banks.get(bank, ()))
        return Want(
            sites,
            is_input,
            self._clock_rank(pin),
            volts,
            takes_pair,
            standard.needs_reference and is_input,
            need.tile_wires,
            is_named or need.sites is not None,
        )

    def _clock_rank(self, pin: Pin) -> int | None:
        """The place among the device's clocks of the one that enters at a pin, if any does."""
        entering = [pin.net if pin.direction == "input" else pin.returns]
        if pin.is_bare:
            entering = self.behind_pads.get(pin.net, [])
        return next((n for n, clock in enumerate(self.device.clocks) if clock in entering), None)

    def placed_device(self) -> AnyDevice:
        self._refuse_unplaced()
        site_of, usual = {}, self.family.support.volts
        volts = {bank: own for bank, own in self.choices.banks.items() if own != usual}
        for pin, want, site in zip(self.solved, self.wants, self.sites, strict=True):
            site_of[pin.wire] = site
            if (complement := self._need(pin).complement) is not None:
                site_of[complement] = self.package.partner_of[site]
            if want.volts not in (None, self.family.support.volts) and site in self.package.bank_of:
                volts[self.package.bank_of[site]] = want.volts or 0
        for pin in self.pins:
            offered, is_named = self._offered(pin)
            if is_named and site_of[pin.wire] not in offered:
                cause = (
                    f"'{self._name(pin)}' must be on pin {site_of[pin.wire]}, beside its partner"
                )
                raise InputError(cause, self._where(pin))
        pins = [pin._replace(site=site_of[pin.wire]) for pin in self.pins]
        return replace(self.device, pins=pins, bank_volts=volts)

    def _where(self, pin: Pin) -> str:
        placed = self.choices.placed.get(pin.wire)
        return placed.where if placed else ""

    def _refuse_unplaced(self) -> None:
        lost = [n for n, site in enumerate(self.sites) if not site]
        part = f"{self.device.name} ({self.device.type.part or self.device.type.name})"
        for pin in (self.solved[n] for n in lost if self.wants[n].is_special):
            cause = f"port '{self._name(pin)}' cannot be placed on {part}: {self._obstacle(pin)}"
            raise InputError(cause, self._where(pin))
        if lost:
            ports = abridged(self._name(self.solved[n]) for n in lost)
            cause = f"{part} has no pin left that suits {ports}; allow larger devices"
            raise ShortOfRoomError(cause, {IO: self.choices.spare_pins + len(lost)})

    def _obstacle(self, pin: Pin) -> str:
        need, (offered, is_named) = self._need(pin), self._offered(pin)
        if need.sites is not None and not need.sites:
            return f"it needs {need.purpose}; name one with --pins"
        if need.sites and not need.sites & offered:
            return (
                f"it needs {need.purpose} ({_listed(need.sites)})"
                + f", not {_listed(offered)}" * is_named
            )
        for bank in {
            self.package.bank_of.get(site, "") for site in offered
        } & self.choices.banks.keys():
            if (volts := self._standard(pin).volts) != (supply := self.choices.banks[bank]):
                return f"its standard needs {volts:g} V, and bank {bank} has {supply:g} V"
        if offered <= self.rules.no_inputs:
            return f"the PLL takes the input of pin {_listed(offered)}"
        if need.sites:
            return f"it needs {need.purpose}, and other ports take {_listed(need.sites & offered)}"
        return f"pin {_listed(offered)} is taken, or its pair, IO tile or bank does not suit it"


def _listed(sites: Sequence[str] | frozenset[str]) -> str:
    return abridged(sorted(sites, key=place_of), 8)
