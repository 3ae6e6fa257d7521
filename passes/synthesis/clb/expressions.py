"""Recovers the LUTs of a Verilog netlist, which Yosys reads as trees of small gates."""

from dataclasses import replace

from formats.model.netlist import FIRST_NET, ONE, FlipFlop, Gate, Netlist
from formats.model.truth_table import all_ones, variable


def expressions_as_luts(netlist: Netlist, lut_size: int) -> Netlist:
    """The logic behind each named net becomes one gate, over the named nets that it reads.

    One that is wider than a LUT keeps its width but not its function, for the caller to refuse.
    """
    outputs, names = set(netlist.output_nets()), netlist.net_names
    inner = {g.output: g for g in netlist.gates if not names[g.output] and g.output not in outputs}
    order = {gate.output: number for number, gate in enumerate(netlist.ordered_gates())}

    def collapsed(root: Gate) -> Gate:
        cone, seen, leaves = [root], set(), []
        for net in (net for gate in cone for net in gate.inputs if net not in seen):
            seen.add(net)
            if net in inner:
                cone.append(inner[net])
            elif net >= FIRST_NET:
                leaves.append(net)
        if len(leaves) > lut_size:
            return Gate(tuple(leaves), root.output, ())
        ones = all_ones(len(leaves))
        value = {ONE: ones} | {net: variable(n, len(leaves)) for n, net in enumerate(leaves)}
        for gate in sorted(cone, key=lambda gate: order[gate.output]):
            value[gate.output] = gate.evaluate([value.get(net, 0) for net in gate.inputs], ones)
        return Gate.from_table(leaves, root.output, value[root.output])

    flip_flops = [_with_enable(flip_flop, inner) for flip_flop in netlist.flip_flops]
    read = {net for flip_flop in flip_flops for net in flip_flop.inputs}
    read |= {net for driver in netlist.three_states for net in driver.inputs}
    roots = (gate for gate in netlist.gates if gate.output not in inner or gate.output in read)
    return replace(netlist, gates=list(map(collapsed, roots)), flip_flops=flip_flops)


def _with_enable(flip_flop: FlipFlop, inner: dict[int, Gate]) -> FlipFlop:
    """The flip-flop with the enable of an `if (enable) q <= d`, which was read as a multiplexer."""
    gate = inner.get(flip_flop.data)
    if gate and flip_flop.enable == ONE and len(gate.inputs) == 3:
        held, data, enable = gate.inputs
        if held == flip_flop.output and gate.table() == 0b11001010:
            return flip_flop._replace(data=data, enable=enable)
    return flip_flop
