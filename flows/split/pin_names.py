"""Finds the design's ports in the user's pin files, and refuses a name that looks like a slip."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from flows.split.pin_options import ChipPins
from formats.debug.settings import RX_PORT, TX_PORT
from formats.errors import InputError, abridged, unknown_name
from formats.model.family import Family
from formats.model.netlist import Netlist
from formats.model.pads import PinConstraints, PlacedPort, PortConstraint
from formats.source_names import wildcard_regex
from passes.runtime.progress import Progress

_TRUE_SIDE = re.compile(r"(?i)p(?=\d*(\[\d+\])?$)|(?<=_)p(?=_)")  # as in `tmds_p[0]` or `clk_p_i`


def placed_ports(
    netlist: Netlist, files: Sequence[ChipPins], first_device: str, family: Family
) -> list[PlacedPort]:
    """Each port bit that a file places or gives settings."""
    bits = _bits_by_name(netlist)
    placed: dict[str, PlacedPort] = {}
    sites: dict[tuple[str, str], str] = {}
    for device, _, constraints in files:
        device = device or first_device
        for name, stated in _statements(constraints, bits, family):
            placed[name] = _merged(placed.get(name), name, device, stated)
            if stated.site and sites.setdefault((device, stated.site), name) != name:
                other = sites[device, stated.site]
                raise InputError(f"pin {stated.site} is already that of '{other}'", stated.where)
        if constraints.ports and not any(_named(name, bits) for name in constraints.ports):
            pattern, stated = next(iter(constraints.ports.items()))
            raise unknown_name("port", pattern, bits, stated.where)
    return list(placed.values())


def refuse_slips(
    netlist: Netlist, files: Sequence[ChipPins], pinned: Collection[str], progress: Progress
) -> None:
    """Refuse a line for a port that the design lacks, if one of the design's may be meant.

    `pinned` are the port bits that have a pin. A board's full pin file may have lines to spare.
    """
    bits = _bits_by_name(netlist)
    loose = _ports_that_need_a_pin(netlist, pinned)
    by_lower_case = {name.lower(): name for name in bits}
    for _, path, constraints in files:
        lacking = {n: own for n, own in constraints.ports.items() if not _named(n, bits)}
        pins = {name.lower(): name for name, own in lacking.items() if own.site}
        if loose and pins:
            near = ((port, get_close_matches(port.lower(), pins, 1, 0.8)) for port in loose)
            port, found = next(((p, f) for p, f in near if f), (loose[0], []))
            name = pins[(found or get_close_matches(port.lower(), pins, 1, 0))[0]]
            cause = f"the design has no port '{name}', and its port '{port}' has no pin"
            advice = "mend the name, or give that port a pin, or take out the spare lines"
            raise InputError(f"{cause}; {advice}", lacking[name].where)
        for name, own in lacking.items():
            if own.settings and not own.site and (meant := by_lower_case.get(name.lower())):
                raise unknown_name("port", name, [meant], own.where)
        if expected := [name for name, own in lacking.items() if not own.is_optional]:
            progress.warn(f"{path}: the design has no port {abridged(expected)}")


def _ports_that_need_a_pin(netlist: Netlist, pinned: Collection[str]) -> list[str]:
    """Not an input that nothing reads, one of ours, or the other half of a differential buffer."""
    pads = netlist.pad_nets()
    used = {*netlist.read_nets(), *pads}
    complements = set(map(_complement_of, pinned))
    return [
        name
        for port in netlist.ports
        if port.name not in (*netlist.probes, RX_PORT, TX_PORT)
        for name, net in zip(map(port.bit_name, range(len(port.bits))), port.bits, strict=True)
        if name not in pinned and (port.direction != "input" or net in used)
        if not (net in pads and name in complements)
    ]


def _statements(
    constraints: PinConstraints, bits: dict[str, list[str]], family: Family
) -> list[tuple[str, PortConstraint]]:
    """Each port bit with what a file says of it. What it says of all ports comes first."""
    found = [(name, own) for own in constraints.all_ports for name in _named("*", bits)]
    for pattern, stated in constraints.ports.items():
        for name in _named(pattern, bits):
            found.append((name, stated))
            standard = family.standard_of(stated.settings)
            if stated.complement and not (standard and standard.is_differential):
                found.append(_other_side(name, stated, bits))
    return found


def _other_side(
    name: str, stated: PortConstraint, bits: dict[str, list[str]]
) -> tuple[str, PortConstraint]:
    """The port that takes the second pin of a pair, where the pads are not differential."""
    other = _complement_of(name)
    if other == name or other not in bits:
        cause = f"'{name}' has a pair of pins, but no port is its complement"
        advice = "give it one pin, a differential IO_TYPE, or ports that end in _p and _n"
        raise InputError(f"{cause}; {advice}", stated.where)
    return other, PortConstraint(stated.where, stated.complement, stated.settings)


def _complement_of(name: str) -> str:
    return _TRUE_SIDE.sub(lambda letter: "n" if letter[0] == "p" else "N", name)


def _bits_by_name(netlist: Netlist) -> dict[str, list[str]]:
    """The port bits that each name stands for. A bus's bare name means all of its bits."""
    bits: dict[str, list[str]] = {}
    for port in netlist.ports:
        own = list(map(port.bit_name, range(len(port.bits))))
        bits |= dict.fromkeys([port.name, *[f"{port.name}[0]"] * (len(own) == 1)], own)
    for port in netlist.ports:
        bits |= {name: [name] for name in map(port.bit_name, range(len(port.bits)))}
    return bits


def _named(pattern: str, bits: dict[str, list[str]]) -> list[str]:
    """`*` and `?` are wild."""
    if pattern in bits:
        return bits[pattern]
    matches = re.compile(wildcard_regex(pattern)).fullmatch
    return list(dict.fromkeys(bit for name, own in bits.items() if matches(name) for bit in own))


def _merged(
    before: PlacedPort | None, name: str, device: str, stated: PortConstraint
) -> PlacedPort:
    if before is None:
        return PlacedPort(name, device, stated.site, tuple(stated.settings.items()), stated.where)
    if before.site and stated.site and (before.device, before.site) != (device, stated.site):
        raise InputError(
            f"port '{name}' is already on pin {before.site}, at {before.where}", stated.where
        )
    placing = before if before.site else PlacedPort(name, device, stated.site, (), stated.where)
    return placing._replace(settings=tuple((dict(before.settings) | stated.settings).items()))
