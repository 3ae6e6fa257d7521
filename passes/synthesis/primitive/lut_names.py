"""Gives LUTs and blocks' outputs back their names, which Yosys's mapping to LUTs drops."""

from collections import defaultdict
from collections.abc import Callable
from itertools import count

from formats.families.functions import carry_gates, gate_of
from formats.model.netlist import FIRST_NET, ONE, ZERO, Gate, Instance, Netlist
from formats.model.truth_table import all_ones
from formats.yosys.modules import Bit, Json, bit_names, bit_scopes, instance_of
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.frontend.lower import GATES
from passes.synthesis.frontend.scripts import ModuleReader
from passes.synthesis.logic import in_order, literals_of
from passes.synthesis.names.recovery import NAMING_CONFLICTS, Signal, with_recovered_names
from passes.synthesis.names.source import synonyms_in


def with_lut_names(reader: ModuleReader, mapped: Json, earlier: Json, tools: Tools) -> Netlist:
    """The reader's netlist, with the names that its nets had in the module before its LUTs."""
    netlist = reader.netlist
    net_of = _shared_nets(earlier, mapped, reader.net, len(netlist.net_names))
    gates = [gate for cell in netlist.instances for gate in _gates_of(cell)]
    for name, cell in earlier["cells"].items():
        gates += _gates_of(instance_of(name, cell, net_of.__getitem__))
    names, scopes = bit_names(earlier), bit_scopes(earlier)
    known = {bit: net_of[bit] for bit in [*names, *scopes]}
    # Registers and blocks know their instance already, and an input belongs to none.
    nets = [net for net in netlist.drivers() if not netlist.net_names[net]]
    depth = _depth(gates)
    if not nets or depth is None:
        return netlist
    conflicts = NAMING_CONFLICTS if depth <= LARGE.restructured_depth else 0
    literals = literals_of(gates, [*known.values(), *netlist.drivers()], conflicts, "names", tools)
    signals = [
        Signal(names[bit][0] if bit in names else "", scopes.get(bit), literals[net])
        for bit, net in known.items()
    ]
    result = with_recovered_names(netlist, {n: literals[n] for n in netlist.drivers()}, signals)
    result.scopes |= {
        net: scopes[bit]
        for bit, net in known.items()
        if bit in scopes and net < len(netlist.net_names)
    }
    result.source_names = result.source_names.with_synonyms(synonyms_in(earlier))
    return result


def _shared_nets(
    earlier: Json, mapped: Json, net: Callable[[Bit], int], first_free: int
) -> dict[Bit, int]:
    """A net for each earlier bit: the mapped one for an input, or for a cell that kept its name."""
    nets: dict[Bit, int] = defaultdict(count(first_free).__next__)
    pairs = [
        (port["bits"], mapped["ports"][name]["bits"])
        for name, port in earlier["ports"].items()
        if port["direction"] != "output"
    ]
    for name, cell in earlier["cells"].items():
        before, pins = instance_of(name, cell, hash), mapped["cells"].get(name, {})
        if pins and not _gates_of(before):
            pins = pins["connections"]
            pairs += [(cell["connections"][pin], pins.get(pin, ())) for pin in before.drives]
    for old_bits, new_bits in pairs:
        both = zip(old_bits, new_bits, strict=False)
        nets.update({old: net(new) for old, new in both if isinstance(new, int)})
    nets.update({"0": ZERO, "1": ONE, "x": ZERO, "z": ZERO})
    return nets


def _gates_of(cell: Instance) -> list[Gate]:
    """The functions of a cell, be it a primitive or one of Yosys's own gates."""
    if cell.kind in GATES:
        pins, cubes = GATES[cell.kind]
        inputs = tuple(cell.reads[pin][0] for pin in pins)
        return [Gate(inputs, cell.drives["Y"][0], tuple(cubes.split()))]
    if cell.kind == "$lut":
        rows = int(cell.parameters["LUT"].replace("x", "0"), 2) & all_ones(len(cell.inputs))
        return [Gate.from_table(cell.inputs, cell.drives["Y"][0], rows)]
    gate = gate_of(cell)
    return [gate] if gate else carry_gates(cell)


def _depth(gates: list[Gate]) -> int | None:
    """The gates on the longest path, or None if they are not sound. That is reported later."""
    drivers, level = {gate.output: gate for gate in gates}, dict[int, int]()
    if len(drivers) < len(gates) or min(drivers, default=FIRST_NET) < FIRST_NET:
        return None
    for net in in_order(drivers, drivers):
        sources = [source for source in drivers[net].inputs if source in drivers]
        if any(source not in level for source in sources):
            return None
        level[net] = 1 + max((level[source] for source in sources), default=0)
    return max(level.values(), default=0)
