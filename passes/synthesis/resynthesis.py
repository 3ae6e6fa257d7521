"""Puts a netlist's logic through an ABC script."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from formats.blif.parser import Model, parse_blif
from formats.blif.writer import cover_lines
from formats.model.netlist import FIRST_NET, ONE, ZERO, Element, FlipFlop, Gate, Netlist
from formats.text import write_text
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.sweep import remove_unread


class Times(NamedTuple):
    """When a netlist's ports arrive, or are required. The unit is the delay of a LUT."""

    arrivals: Mapping[int, float]
    required: Mapping[int, float]


def logic_blif(
    inputs: list[int],
    outputs: list[int],
    gates: list[Gate],
    latches: list[FlipFlop],
    times: Times | None = None,
) -> str:
    """BLIF in which net N is `iN` and output N is `oN`, so that no name of a user's reaches ABC."""
    name = "i{}".format
    lines = [".model logic", ".inputs unused " + " ".join(map(name, inputs))]
    lines += [".outputs " + " ".join(f"o{net}" for net in outputs)]
    if times:
        lines += [f".input_arrival i{net} {at:.3f} {at:.3f}" for net, at in times.arrivals.items()]
        lines += [
            f".output_required o{net} {by:.3f} {by:.3f}" for net, by in times.required.items()
        ]
    lines += [
        f".latch {name(latch.data)} {name(latch.output)} {latch.initial:d}" for latch in latches
    ]
    lines += [f".names {name(ZERO)}", f".names {name(ONE)}", "1"]
    for gate in gates:
        lines += cover_lines(_without_repeats(gate), name)
    lines += [f".names {name(net)} o{net}\n1 1" for net in outputs]
    return "\n".join([*lines, ".end", ""])


def _without_repeats(gate: Gate) -> Gate:
    """Some ABC commands assume that a node's inputs differ."""
    inputs = tuple(dict.fromkeys(gate.inputs))
    if len(inputs) == len(gate.inputs):
        return gate
    cubes = []
    for cube in gate.cubes:
        literals = {pair for pair in zip(gate.inputs, cube, strict=True) if pair[1] != "-"}
        if len(dict(literals)) == len(literals):
            cubes.append("".join(dict(literals).get(net, "-") for net in inputs))
    return gate._replace(inputs=inputs, cubes=tuple(cubes))


def resynthesise(
    netlist: Netlist,
    script: str,
    name: str,
    tools: Tools,
    *,
    sequential: bool = False,
    times: Times | None = None,
) -> Netlist:
    """The netlist with new gates. If `sequential`, ABC may also remove plain flip-flops."""
    latches = {f.output: f for f in netlist.flip_flops if sequential and _is_plain(f)}
    kept = [flip_flop for flip_flop in netlist.flip_flops if flip_flop.output not in latches]
    boundary: list[Element] = [*kept, *netlist.three_states]
    inputs = netlist.input_nets() + [e.output for e in boundary]
    wanted = netlist.output_nets() + [n for e in boundary for n in e.inputs]
    inner = latches.keys() | {gate.output for gate in netlist.gates}
    outputs = [net for net in dict.fromkeys(wanted) if net >= FIRST_NET and net in inner]
    if not outputs:
        return replace(netlist, gates=[], flip_flops=kept).copy()
    if not latches:  # ABC's sequential commands refuse a network without any
        script = re.sub(r"&?\b(scleanup|scorr);", "", script)
    # ABC's `&` commands shuffle the names of latches, so an output on each shows which it is.
    probes = list(latches) if "&put" in script else []
    shown = list(dict.fromkeys([*outputs, *probes]))
    before, after = tools.scratch / f"{name}.in.blif", tools.scratch / f"{name}.out.blif"
    write_text(before, logic_blif(inputs, shown, netlist.gates, list(latches.values()), times))
    read = "read_blif -n" if times else "read_blif"  # only ABC's older reader takes times
    log = tools.abc(name, f"{read} {before.name}; {script}; write_blif {after.name}")
    if not after.exists():
        raise AbcError(f"ABC failed in step '{name}': {log.strip().rpartition(chr(10))[2]}")
    (model,) = parse_blif(after).models
    after.unlink()

    result = replace(netlist, gates=[], flip_flops=kept, net_names=list(netlist.net_names))
    nets: dict[str, int] = defaultdict(result.add_net)
    nets.update({f"i{net}": net for net in inputs})
    nets.update(_probed(model, probes, name) if probes else {f"i{net}": net for net in latches})
    for cover in model.covers:
        operands = tuple(nets[operand] for operand in cover.inputs)
        result.gates.append(Gate(operands, nets[cover.output], tuple(cover.cubes), cover.value))
    moved = {net: nets[f"o{net}"] for net in outputs}
    for old, new in moved.items():
        result.net_names[new] = netlist.net_names[old]
    gates = result.gates
    result = replace(result, gates=[]).rewired(lambda net: moved.get(net, net))
    result.gates = gates
    for latch in model.latches:
        result.flip_flops.append(latches[nets[latch.output]]._replace(data=nets[latch.data]))
    return remove_unread(result) if probes else result


def _probed(model: Model, probes: list[int], step: str) -> dict[str, int]:
    """For each latch, the first of the registers that it stands for."""
    buffers = {c.output: c.inputs[0] for c in model.covers if c.cubes == ["1"] and c.value}
    register = {buffers.get(f"o{net}", f"o{net}"): net for net in reversed(probes)}
    if any(latch.initial or latch.output not in register for latch in model.latches):
        raise AbcError(f"ABC left a register that the design does not have, in step '{step}'")
    return {latch.output: register[latch.output] for latch in model.latches}


def _is_plain(flip_flop: FlipFlop) -> bool:
    return flip_flop.enable == ONE and flip_flop.reset == ZERO and not flip_flop.synchroniser
