"""The frequency of each clock: from `--frequency`, a pin file, a PLL's settings, or `--period`."""

from collections.abc import Iterable, Mapping

from formats.errors import InputError, unknown_name
from formats.families.pin_syntax import add_frequency, positive_number
from formats.model.pads import PinConstraints
from formats.source_names import NameIndex
from passes.runtime.progress import Progress
from passes.timing.clock_tree import ClockTree

Stated = Mapping[str, tuple[float, str]]  # for each name, its MHz and where that is said


def frequencies_of(settings: Iterable[str]) -> Stated:
    """Those of words such as `clk=12` or `clk=12MHz`."""
    found = PinConstraints()
    for text in settings:
        clock, _, value = (part.strip() for part in text.rpartition("="))
        if not clock:
            raise InputError("expected CLOCK=MHZ, as in clk=12", f"--frequency {text}")
        mhz = positive_number(
            value.lower().removesuffix("mhz").replace(",", "."), f"--frequency {text}"
        )
        add_frequency(found, clock, mhz, f"--frequency {text}")
    return found.mhz


def clock_rates(
    tree: ClockTree, options: Stated, files: Stated, period: float | None, progress: Progress
) -> dict[int, float]:
    """The MHz of each root clock and PLL reference that has any. An option outranks a file."""
    clocks, stated = _clocks_by_name(tree), {}
    index = NameIndex(tree.netlist.source_names, clocks)
    for name, (mhz, where) in {**files, **options}.items():
        other = None if name in clocks else index.find(name, False)
        if known := [own for own in (name, *(other.nets if other else ())) if own in clocks]:
            stated[clocks[known[0]]] = mhz
        elif name in options or name.lower() in map(str.lower, clocks):
            raise unknown_name("clock", name, clocks or ["none"], where)
        else:
            progress.warn(f"{where}: the design has no clock '{name}'")
    rates = tree.frequencies(stated)
    return (dict.fromkeys(tree.root_of.values(), 1000 / period) if period else {}) | rates


def _clocks_by_name(tree: ClockTree) -> dict[str, int]:
    """Each net that carries a clock, or a reference from which one is made."""
    nets = list(tree.root_of)
    for net in nets:
        if (made := tree.rate_at(net)) and made[1] is not None and made[1] not in nets:
            nets.append(made[1])
    ports = {
        port.bit_name(n): net
        for port in tree.netlist.ports
        for n, net in enumerate(port.bits)
        if net in nets
    }
    return {tree.netlist.label(net): net for net in nets} | ports
