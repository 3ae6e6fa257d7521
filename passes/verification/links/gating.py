"""Finds the gates of the held clocks, and runs them from power-up with all chips configured.

`start_up/proof.py` proves the rest, for any order of waking.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, ONE, ZERO
from formats.model.timing_graph import ClockEdge
from passes.verification.links.circuit import LinkError
from passes.verification.links.deliveries import evaluate
from passes.verification.links.machine import Machine
from passes.verification.links.roles import Roles


class Gating(NamedTuple):
    gated: dict[int, int]  # for each signal behind a gate, the clock before it
    openers: dict[ClockEdge, list[int]]  # by each clock's origin, the flip-flops at its gates
    latency: int  # link cycles from a clock going idle to its gates opening


def find_gating(roles: Roles, settled_after: int) -> Gating:
    """Whatever the design reads of the control must be a held clock.

    No gate may open within `settled_after` link cycles of power-up.
    """
    gated, openers, name = {}, defaultdict(set), roles.circuit.name
    for net in sorted(roles.observed & roles.steered):
        control, gates = roles.control_behind([net]), roles.cone([net])
        closed, opened = (
            evaluate(roles, gates, dict.fromkeys(control, level))(net).source
            for level in (ZERO, ONE)
        )
        if len(control) != 1 or closed > ONE or opened < FIRST_NET or opened in roles.steered:
            raise LinkError(f"the slots show on '{name(net)}', which the design or a port reads")
        gated[net] = opened
        openers[ClockEdge(roles.origin(opened), closed == ONE)].add(control[0])
    in_order = {edge: sorted(own) for edge, own in openers.items()}
    latencies = [_latency(roles, edge, own, settled_after) for edge, own in in_order.items()]
    return Gating(gated, in_order, max(latencies, default=0))


def _latency(roles: Roles, clock: ClockEdge, openers: list[int], settled_after: int) -> int:
    """Check the flip-flops that open one clock's gates, and return how long they take to."""
    machine, name = Machine(roles, openers), roles.circuit.name(clock.net)
    idle, active = (
        [level * (net == clock.net) for net in machine.inputs]
        for level in (int(clock.falling), int(not clock.falling))
    )
    waited = machine.run(machine.at_power_up, active)[-1]
    if waited[0]:
        raise LinkError(f"clock '{name}' can start in the middle of a pulse")
    runs = [machine.run(start, idle) for start in (machine.at_power_up, waited)]
    if any(len(set(state[: len(openers)])) > 1 for run in runs for state in run):
        raise LinkError(f"clock '{name}' can start on one chip before another")
    from_power_up, from_waiting = ([state[0] for state in run] for run in runs)
    if not any(from_power_up) or not any(from_waiting):
        raise LinkError(f"clock '{name}' never starts")
    if from_power_up.index(1) <= settled_after:
        raise LinkError(f"clock '{name}' starts before the links have settled")
    return from_waiting.index(1)


def divided_cycles(roles: Roles) -> int | None:
    """The link cycles in a period of the clock that leaves the devices, if one does."""
    read = {net for gate in roles.circuit.gates for net in gate.inputs}
    for wire in sorted(roles.circuit.wires & roles.steered - read):
        if (source := roles.origin(wire)) not in roles.control:
            continue
        machine = Machine(roles, [source])
        if not machine.inputs:
            *path, again = machine.run(machine.at_power_up, [])
            levels = [state[0] for state in (*path[path.index(again) :], again)]
            if sum(after > before for before, after in pairwise(levels)) == 1:
                return len(levels) - 1
    return None
