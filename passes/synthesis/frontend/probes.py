"""Gives a design an output port for each inner signal that the user wants to watch."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from formats.errors import InputError, unknown_name
from formats.model.netlist import Netlist, Port
from formats.net_names import NameSpace
from formats.source_names import bus_of, served_by, signal_pattern
from formats.yosys.modules import Json, buffer_cell, fresh_bits, port_of, public_wires

PROBES = "fpgasplit_probes"  # in a module: the signal that each added port shows
_OPTION = "--probe"


def add_probes(module: Json, top: str, texts: Sequence[str]) -> None:
    """Add the ports to an elaborated module, before anything can be optimised away."""
    if not texts:
        return
    signals = {port.name: port for port in (port_of(*item) for item in public_wires(module))}
    space, fresh = NameSpace([*signals, *module["cells"]]), fresh_bits(module)
    for name, signal in _chosen(texts, top, signals).items():
        port, bits = space.claim(_port_name(name)), [next(fresh) for _ in signal.bits]
        for source, bit in zip(signal.bits, bits, strict=True):
            module["cells"][f"$probe{bit}"] = buffer_cell(source, bit)
        shape = {"bits": bits, "offset": signal.offset, "upto": int(signal.ascending)}
        module["ports"][port] = {"direction": "output", **shape}
        module.setdefault(PROBES, {})[port] = name


def with_probes(netlist: Netlist, texts: Sequence[str]) -> Netlist:
    """A netlist from BLIF or bench, with the ports. Those formats name each bit by itself."""
    if not texts:
        return netlist
    named = {netlist.net_names[net]: net for net in (*netlist.input_nets(), *netlist.drivers())}
    for group in netlist.source_names.synonyms:
        if known := [named[name] for name in group if name in named]:
            named |= dict.fromkeys(group, known[0])
    signals = {name: Port(name, "output", (net,)) for name, net in named.items() if name}
    space = NameSpace([*signals, *(port.name for port in netlist.ports)])
    result = replace(netlist, ports=list(netlist.ports), probes={})
    for name, signal in _chosen(texts, netlist.name, signals).items():
        result.ports.append(replace(signal, name=space.claim(_port_name(name))))
        result.probes[result.ports[-1].name] = name
    return result


def _port_name(signal: str) -> str:
    return "probe_" + re.sub(r"\W+", "_", signal, flags=re.ASCII).strip("_")


def _chosen(texts: Iterable[str], top: str, signals: Mapping[str, Port]) -> dict[str, Port]:
    chosen: dict[str, Port] = {}
    for text in (text.strip() for text in texts):
        found = signals_matching(text, signals, _OPTION)
        found = found or signals_matching(text.removeprefix(f"{top}."), signals, _OPTION)
        if not found:
            raise unknown_signal(text, signals, _OPTION)
        chosen |= found
    return chosen


def signals_matching(text: str, signals: Mapping[str, Port], option: str) -> dict[str, Port]:
    """The signals that `text` matches, or the part of one that it selects as `[7:4]` or `[3]`."""
    matches = signal_pattern(text).fullmatch
    if whole := {name: signal for name, signal in signals.items() if matches(name)}:
        return whole
    part = re.fullmatch(r"(.*)\[\s*(-?\d{1,9})\s*(?::\s*(-?\d{1,9})\s*)?\]", text)
    if not part or part[1] not in signals:
        return {}
    signal = signals[part[1]]
    low, high = sorted((int(part[2]), int(part[3] or part[2])))
    bits = tuple(bit for n, bit in enumerate(signal.bits) if low <= signal.index(n) <= high)
    if len(bits) <= high - low:
        reach = f"[{signal.index(len(signal.bits) - 1)}:{signal.index(0)}]"
        raise InputError(f"'{text}' lies outside {signal.name}{reach}", option)
    return {text: replace(signal, bits=bits, offset=low if bits[1:] else 0)}


def unknown_signal(text: str, signals: Mapping[str, Port], option: str) -> InputError:
    if served := served_by(text):
        cause = f"synthesis made '{text}', so the source has no such signal; it serves '{served}'"
        return InputError(cause, option)
    inside = [name for name in signals if name.startswith(f"{text}.")]
    if inside:
        cause = f"'{text}' is an instance; name a signal in it, such as '{inside[0]}'"
        return InputError(cause, option)
    return unknown_name("signal", text, dict.fromkeys(map(bus_of, signals)), option)
