"""Makes the link clock from an oscillator that reaches only one chip."""

from collections.abc import Callable
from dataclasses import replace

from formats.errors import InputError
from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice, Pin
from formats.model.clocking import Pll
from formats.model.family import Family
from formats.model.layout import Layout
from formats.model.links import PASSED_LINK_CLOCK, LinkPll
from formats.model.netlist import FIRST_NET, Gate, Netlist
from passes.wiring.clocks.returns import ReplaceClock

_ROUNDING = 1e-6  # MHz


def fastest_pll(layout: Layout, family: Family, most_mhz: float) -> LinkPll | None:
    """The fastest setting up to a rate, if the oscillator's chip can have one."""
    assert layout.link_oscillator and layout.link_clock and layout.link_clock.mhz
    (chip, site), oscillator_mhz = layout.link_oscillator, layout.link_clock.mhz
    kind = layout.chips[chip].type
    package = package_of(family.name, kind)
    wired = {site, *(wire.sites.get(chip) for wire in layout.wires)}

    def has_a_place(pll: Pll) -> bool:
        """A PLL may need a certain pad for its reference, or take the input of one."""
        for rules in family.pad_ways([pll.instance("", *range(FIRST_NET, FIRST_NET + 3))], package):
            sites = rules.needs[FIRST_NET].sites if FIRST_NET in rules.needs else None
            if (sites is None or site in sites) and wired.isdisjoint(rules.no_inputs):
                return True
        return False

    settings = _fastest_first(family, oscillator_mhz, most_mhz) if kind.capacity.get("pll") else []
    setting = next(filter(has_a_place, settings), None)
    return setting and LinkPll(chip, oscillator_mhz, setting)


def pll_on_any_pad(oscillator_mhz: float, family: Family, most_mhz: float) -> LinkPll | None:
    """The same for a board that we design, whose pins are chosen later."""
    settings = _fastest_first(family, oscillator_mhz, most_mhz)
    return next((LinkPll(None, oscillator_mhz, s) for s in settings if not s.is_on_pad), None)


def _fastest_first(family: Family, oscillator_mhz: float, most_mhz: float) -> list[Pll]:
    slow_enough = (pll for pll in family.plls(oscillator_mhz) if pll.mhz <= most_mhz + _ROUNDING)
    return sorted(slow_enough, key=lambda pll: -round(pll.mhz / _ROUNDING))


def with_link_clock_from(
    board: AnyBoard,
    source: int,
    site: str,
    replace_clock: ReplaceClock,
    add_logic: Callable[[AnyDevice, Netlist], AnyDevice],
) -> AnyBoard:
    """The board on which one chip takes an oscillator at a site, and drives the link clock's wire.

    That chip reads its own pad back, so all see each edge together.
    """
    assert board.multiplexing is not None
    clock, wire = board.multiplexing.clock, board.names.next_net()
    back, name = wire + 1, board.names.net[clock]
    board.names.add_nets({wire: PASSED_LINK_CLOCK, back: f"{name}_back"})
    devices = []
    for number, device in enumerate(board.devices):
        pins = [pin._replace(relay=wire) if pin.net == clock else pin for pin in device.pins]
        if number == source:
            (sent,) = (pin for pin in pins if pin.net == clock)
            pins.remove(sent)
            device = replace_clock(device, clock, back, set())
            clocks = tuple(back if net == clock else net for net in device.clocks)
            device, taken = replace(device, clocks=clocks), Pin(clock, "input", site=site)
            if pll := board.multiplexing.pll:
                device, made = _with_pll(board, device, pll.setting, clock, add_logic)
                taken = taken._replace(is_bare=pll.setting.is_on_pad)
                sent = sent._replace(steadied=made)
            pins += [taken, sent._replace(direction="output", returns=back)]
        devices.append(replace(device, pins=pins))
    root_of = {**board.clocking.root_of, back: clock}
    return replace(board, devices=devices, clocking=replace(board.clocking, root_of=root_of))


def _with_pll(
    board: AnyBoard,
    device: AnyDevice,
    pll: Pll,
    reference: int,
    add_logic: Callable[[AnyDevice, Netlist], AnyDevice],
) -> tuple[AnyDevice, int]:
    """The device with a PLL, and the net that carries its clock once it has locked.

    Until then it may run at any rate, which would upset the links' control for good.
    """
    if not device.type.capacity.get("pll"):
        raise InputError(f"the {device.type.name} has no PLL; name other devices", "--oscillator")
    names, first = board.names, board.names.next_net()
    output, lock, held = range(first, first + 3)
    names.add_nets({output: "link_pll_clock", lock: "link_pll_locked", held: "link_pll_held"})
    cell = pll.instance(names.add_instance("link_pll"), reference, output, lock)
    gate = Netlist(device.name, gates=[Gate((output, lock), held, ("11",))])
    return add_logic(replace(device, cells=[*device.cells, cell]), gate), held
