"""Names each net that synthesis made, after the signal that it serves and what it computes.

`alu.sum[3]_logic_5e1c` is logic on the way to `alu.sum[3]`. The digits are a digest of the net's
values in a simulation whose inputs depend on their names alone, so no numbering can change them.
"""

import re

from formats.model.netlist import ONE, Cell, Gate, Instance, Netlist, Port
from formats.net_names import NameSpace
from formats.source_names import is_from_source
from formats.yosys.modules import ADDED_REGISTER
from passes.runtime.tools import Tools
from passes.synthesis.frontend.records import keep_new_names
from passes.synthesis.logic import as_anchor, function_of, in_order, random_bits

_PATTERNS = 64  # of each density of ones; more would tell only a few more rare signals apart
_BY_NUMBER = re.compile(rf"(n\d+|{ADDED_REGISTER}\d+(\[\d+\])?(_inv)?)_")  # starts a cell's name


def with_all_names(netlist: Netlist, tools: Tools) -> Netlist:
    """`with_made_names`, with a record for `verify` of the registers that it renames."""
    named = with_made_names(netlist)
    pairs = zip(netlist.net_names, named.net_names, strict=True)
    keep_new_names({old: new for old, new in pairs if old and old != new}, tools)
    probes = (port for port in named.ports if port.name in named.probes)
    shown = {named.net_names[net]: p.bit_name(n) for p in probes for n, net in enumerate(p.bits)}
    keep_new_names({name: bit for name, bit in shown.items() if name}, tools)
    return named


def with_made_names(netlist: Netlist) -> Netlist:
    """The netlist with a name for every driven net, and for cells that had only a number."""
    result, drivers = netlist.copy(), netlist.drivers()
    names, ports = result.net_names, _port_names(netlist)
    added = {net for net in drivers if names[net].startswith(ADDED_REGISTER)}
    for net in added:
        names[net] = ""
    space = NameSpace(names[net] for net in drivers)
    _name_outputs_of_blocks(result, space)
    unnamed = [net for net in drivers if not names[net] and net not in ports]
    if unnamed:
        known = ports | {net: names[net] for net in drivers if is_from_source(names[net])}
        served, digests = _served(netlist, known), _digests(drivers, known)
        stored = added.union(netlist.register_nets())
        for net in sorted(unnamed, key=digests.__getitem__):
            role = "reg" if net in stored else "logic"
            names[net] = space.claim(
                f"{served.get(net, 'unread')}_{role}_{digests[net] % 65536:04x}"
            )
    _name_cells(result, ports)
    return result


def _port_names(netlist: Netlist) -> dict[int, str]:
    """A probe names no net, or adding one would rename it."""
    ports = (port for port in reversed(netlist.ports) if port.name not in netlist.probes)
    return {net: port.bit_name(n) for port in ports for n, net in enumerate(port.bits)}


def is_named_block(cell: Cell) -> bool:
    """Whether a cell has a name of its own, and not one that was made from a net's."""
    if not isinstance(cell, Instance):
        return False
    return f"_{cell.kind}" not in cell.name and function_of(cell) is None


def _name_outputs_of_blocks(netlist: Netlist, space: NameSpace) -> None:
    for cell in map(as_anchor, filter(is_named_block, netlist.cells())):
        for pin, nets in cell.drives.items():
            port = Port(f"{cell.name}.{pin}", "output", nets)
            for position, net in enumerate(nets):
                if not netlist.net_names[net]:
                    netlist.net_names[net] = space.claim(port.bit_name(position))


def _served(netlist: Netlist, known: dict[int, str]) -> dict[int, str]:
    """For each net, the nearest named signal or block that reads it. Of several, the first."""
    drivers, waiting = netlist.drivers(), []
    for cell in netlist.cells():
        if is_named_block(cell):
            waiting.append((as_anchor(cell).name, cell.inputs))
        elif names := [known[net] for net in cell.outputs if net in known]:
            waiting.append((names[0], cell.inputs))
    waiting.sort()
    waiting += [(netlist.probes[p.name], p.bits) for p in netlist.ports if p.name in netlist.probes]
    served: dict[int, str] = {}
    for name, sources in waiting:
        for net in sources:
            if net in drivers and net not in known and net not in served:
                served[net] = name
                waiting.append((name, drivers[net].inputs))
    return served


def _digests(drivers: dict[int, Cell], known: dict[int, str]) -> dict[int, int]:
    """A digest of what each net computes from the named inputs, registers and blocks."""
    ones = (1 << 3 * _PATTERNS) - 1
    gates: dict[int, Gate | None] = {net: function_of(cell) for net, cell in drivers.items()}
    values = {
        net: _stimulus(name) for net, name in known.items() if net > ONE and not gates.get(net)
    }
    # Signals that are nearly constant look alike, so the first and last that each reads count too.
    reach = {net: (name, name) for net, name in known.items() if net in values}
    values[ONE] = ones
    computed = {net: cell for net, cell in drivers.items() if net not in values}
    for net in in_order(computed, sorted(computed, key=lambda net: known.get(net, "~"))):
        ends = [name for source in drivers[net].inputs for name in reach.get(source, ())]
        if ends:
            reach[net] = (min(ends), max(ends))
        if gate := gates[net]:
            values[net] = gate.evaluate([values.get(source, 0) for source in gate.inputs], ones)
        else:
            cell = as_anchor(drivers[net])
            reads = [values.get(source, 0) for source in cell.inputs]
            values[net] = _stimulus(f"{cell.kind} {cell.outputs.index(net)} {reads}")
    return {net: random_bits(f"{values[net]} {reach.get(net)}", 64) for net in computed}


def _stimulus(seed: str) -> int:
    """Even, sparse and dense patterns, so that wide conjunctions are not all alike."""
    bits, mask = random_bits(seed, 4 * _PATTERNS), (1 << _PATTERNS) - 1
    even, a, b, c = (bits >> n * _PATTERNS & mask for n in range(4))
    return even | (a & b & c) << _PATTERNS | (a | b | c) << 2 * _PATTERNS


def _name_cells(netlist: Netlist, ports: dict[int, str]) -> None:
    space = NameSpace(cell.name for cell in netlist.instances)
    for number, cell in enumerate(netlist.instances):
        if _BY_NUMBER.match(cell.name) and f"_{cell.kind}" in cell.name and cell.outputs:
            label = netlist.net_names[cell.outputs[0]] or ports[cell.outputs[0]]
            netlist.instances[number] = cell._replace(name=space.claim(f"{label}_{cell.kind}"))
