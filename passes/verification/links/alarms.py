"""Proves that the check of the frames stays silent on a board whose wires are sound."""

from graphlib import TopologicalSorter

from formats.model.netlist import ZERO
from passes.verification.links.circuit import LinkError
from passes.verification.links.deliveries import evaluate
from passes.verification.links.machine import Machine
from passes.verification.links.roles import Roles


def refuse_false_alarms(roles: Roles) -> None:
    """While all checkers are 0, each takes 0 again, whatever the design's nets are.

    So no path from the design to a checker needs timing either.
    """
    if not roles.checkers:
        return
    data = [roles.flip_flops[net].data for net in sorted(roles.checkers)]
    own = {net: roles.gate_of[net] for net in roles.checking if net in roles.gate_of}
    gates = own | {gate.output: gate for gate in roles.cone([*data, *own])}
    order = TopologicalSorter({net: gate.inputs for net, gate in gates.items()}).static_order()
    in_order = [gates[net] for net in order if net in gates]
    # What only allows a failure to be kept, such as a clock's release, is left unknown.
    steering = roles.control_behind(net for net in data if net not in own)
    states = Machine(roles, steering).reachable()[:, : len(steering)]
    for row in sorted({row.tobytes() for row in states}):
        levels = dict(zip(steering, row, strict=True)) | dict.fromkeys(roles.checkers, ZERO)
        value_of = evaluate(roles, in_order, levels)
        for checker, net in zip(sorted(roles.checkers), data, strict=True):
            if value_of(net).source != ZERO:
                raise LinkError(f"'{roles.circuit.name(checker)}' can fail a frame that is sound")
