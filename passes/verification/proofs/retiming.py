"""Proves a retiming right, by moving registers forwards on both sides until the two are one.

A forward move over a gate whose inputs all come from like flip-flops is always right, so it is the
only step that has to be trusted.
"""

from collections import defaultdict, deque
from dataclasses import replace

from formats.model.netlist import Netlist
from formats.model.retiming import Retiming

_Stage = tuple[tuple[int, bool, int, int], int, int]  # controls, initial value and reset value


def retiming_fault(retiming: Retiming) -> str | None:
    before, after, fixed, lags = retiming[:4]
    forward = {gate: -lag for gate, lag in lags.items() if lag < 0}
    backward = {gate: lag for gate, lag in lags.items() if lag > 0}
    for side in (before, after):
        changed = lags.keys() | {f.output for f in side.flip_flops}.difference(fixed)
        if any(not changed.isdisjoint(f.inputs[1:]) for f in side.flip_flops):
            return "a clock, enable or reset was retimed"
    first, second = _advanced(before, set(fixed), forward), _advanced(after, set(fixed), backward)
    if first is None or second is None:
        return "a move of registers is not possible"
    return None if first == second else "the registers or their initial values differ"


def _advanced(netlist: Netlist, fixed: set[int], moves: dict[int, int]) -> object | None:
    """The netlist after those moves, in a form that does not depend on how registers are shared."""
    loose = {f.output: f for f in netlist.flip_flops if f.output not in fixed}
    wires: list[tuple[int, deque[_Stage]]] = []
    fanout = defaultdict(list)

    def wire(net: int) -> int:
        stages: deque[_Stage] = deque()
        while net in loose and len(stages) <= len(loose):
            f = loose[net]
            stages.appendleft((f.controls, f.initial, f.reset_value if f.reset else f.initial))
            net = f.data
        wires.append((net, stages))
        fanout[net].append(stages)
        return len(wires) - 1

    frame = replace(
        netlist,
        gates=sorted(netlist.gates, key=lambda gate: gate.output),
        flip_flops=sorted(
            (f for f in netlist.flip_flops if f.output in fixed), key=lambda f: f.output
        ),
    ).rewired(wire)
    rank = {gate.output: number for number, gate in enumerate(netlist.ordered_gates())}
    waiting = [gate for gate in frame.gates for _ in range(moves.get(gate.output, 0))]
    waiting.sort(key=lambda gate: rank[gate.output])
    while waiting:
        blocked = []
        for gate in waiting:
            inputs = [wires[number][1] for number in gate.inputs]
            if not all(inputs) or len({stages[-1][0] for stages in inputs}) != 1:
                blocked.append(gate)
                continue
            controls, initial, cleared = zip(*(stages.pop() for stages in inputs), strict=True)
            for stages in fanout[gate.output]:
                stages.appendleft(
                    (controls[0], gate.evaluate(initial, 1), gate.evaluate(cleared, 1))
                )
        if len(blocked) == len(waiting):
            return None
        waiting = blocked
    return frame.ports, frame.gates, frame.flip_flops, frame.three_states, wires
