"""Finds clock enables that a netlist spells out as logic.

Take one path from a flip-flop's output back to its data. While every other input of the AND gates
on that path lets it through, the flip-flop holds; at any other time the path does not matter. Where
enough flip-flops hold under the same condition, the CLB's enable pin does that job for nothing.
"""

from collections import Counter

from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist
from passes.runtime.tools import Tools
from passes.synthesis.resynthesis import resynthesise
from passes.synthesis.sweep import sweep

_LONGEST_PATH = 10
_SIMPLIFIED_DEPTH = 4
_MERGE_EQUAL_NETS = "strash; ifraig -C 200"

_FeedbackPath = list[tuple[Gate, int]]  # each gate from the data down, and which input leads on


def extract_enables(netlist: Netlist, fewest: int, name: str, tools: Tools) -> Netlist:
    netlist = resynthesise(netlist, "strash", f"{name}_gates", tools)
    gates = {gate.output: gate for gate in netlist.gates}
    paths = {f.output: _feedback_path(f, gates) for f in netlist.flip_flops if f.enable == ONE}
    every = sweep(resynthesise(_enabled(netlist, paths), _MERGE_EQUAL_NETS, f"{name}_all", tools))
    sharing = Counter(flip_flop.controls for flip_flop in every.flip_flops)
    chosen = {
        flip_flop.output: paths.get(flip_flop.output, [])
        for flip_flop in every.flip_flops
        if sharing[flip_flop.controls] >= fewest
    }
    shared = resynthesise(_enabled(netlist, chosen), _MERGE_EQUAL_NETS, f"{name}_shared", tools)
    return _assume_enabled(shared)


def _feedback_path(flip_flop: FlipFlop, gates: dict[int, Gate]) -> _FeedbackPath:
    """The shortest path that does not invert, or an empty one."""
    frontier: dict[tuple[int, bool], _FeedbackPath] = {(flip_flop.data, False): []}
    for _ in range(_LONGEST_PATH):
        following: dict[tuple[int, bool], _FeedbackPath] = {}
        for (net, inverted), path in frontier.items():
            gate = gates.get(net)
            if gate is None or len(gate.cubes) != 1:
                continue
            for position, literal in enumerate(gate.cubes[0]):
                if literal != "-":
                    step = (gate.inputs[position], inverted ^ (gate.value != (literal == "1")))
                    following.setdefault(step, [*path, (gate, position)])
        if found := following.get((flip_flop.output, False)):
            return found
        frontier = following
    return []


def _enabled(netlist: Netlist, paths: dict[int, _FeedbackPath]) -> Netlist:
    result = netlist.copy()
    for index, flip_flop in enumerate(result.flip_flops):
        if not (path := paths.get(flip_flop.output)):
            continue
        data, sides, cube = ZERO, [], ""
        for gate, position in reversed(path):
            before, after = gate.inputs[:position], gate.inputs[position + 1 :]
            sides += [*before, *after]
            cube += gate.cubes[0][:position] + gate.cubes[0][position + 1 :]
            data = _add_copy(result, gate, (*before, data, *after))
        enable = result.add_gate([result.add_gate(sides, cube)], "0")
        result.flip_flops[index] = flip_flop._replace(data=data, enable=enable)
    return result


def _assume_enabled(netlist: Netlist) -> Netlist:
    """Simplify the last gates before each flip-flop with what its enable implies."""
    gates = {gate.output: gate for gate in netlist.gates}
    reads = Counter(net for element in netlist.cells() for net in element.inputs)

    def simplified(net: int, known: dict[int, bool], depth: int) -> int:
        if net in known:
            return ONE if known[net] else ZERO
        if net not in gates or depth == 0 or (reads[net] > 1 and depth < _SIMPLIFIED_DEPTH - 1):
            return net
        inputs = tuple(simplified(source, known, depth - 1) for source in gates[net].inputs)
        return net if inputs == gates[net].inputs else _add_copy(netlist, gates[net], inputs)

    for index, flip_flop in enumerate(netlist.flip_flops):
        if flip_flop.enable != ONE:
            data = simplified(flip_flop.data, _implied(flip_flop.enable, gates), _SIMPLIFIED_DEPTH)
            netlist.flip_flops[index] = flip_flop._replace(data=data)
    return netlist


def _implied(enable: int, gates: dict[int, Gate]) -> dict[int, bool]:
    known = {enable: True}
    waiting = [enable]
    for net in waiting:
        gate = gates.get(net)
        if gate is None or len(gate.cubes) != 1:
            continue
        on_cube = known[net] == gate.value
        if on_cube or len(gate.inputs) == 1:
            for source, literal in zip(gate.inputs, gate.cubes[0], strict=True):
                if literal != "-" and source not in known:
                    known[source] = (literal == "1") == on_cube
                    waiting.append(source)
    return known


def _add_copy(netlist: Netlist, gate: Gate, inputs: tuple[int, ...]) -> int:
    output = netlist.add_net()
    netlist.gates.append(gate._replace(inputs=inputs, output=output))
    return output
