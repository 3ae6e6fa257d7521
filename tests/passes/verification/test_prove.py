"""The provers of two netlists, and of a netlist against its source, held to a simulation."""

import random

import pytest

from formats.model.netlist import Gate, Port
from passes.verification.proofs.miter import build_miter
from passes.verification.proofs.prove import find_difference
from passes.verification.proofs.source.circuit import circuit_of_gates
from passes.verification.proofs.source.deciding import decide
from passes.verification.proofs.source.product import Pair
from tests.support import random_netlist, random_steps, run_cycles


def pair(seed):
    return [random_netlist(seed, gates=25, flip_flops=5, outputs=4) for _ in range(2)]


def table_of(gate):
    rows = range(2 ** len(gate.inputs))
    bits = [gate.evaluate([row >> n & 1 for n in range(len(gate.inputs))], 1) for row in rows]
    return sum(bit << row for row, bit in enumerate(bits))


def by_miter(netlist, reference, tools):
    return find_difference(build_miter(netlist, reference), "pair", tools)


def by_induction(netlist, reference, tools):
    finding = decide(Pair(*map(circuit_of_gates, (reference, netlist))), tools, patience=60)
    assert finding.difference or not finding.unproved
    return finding.difference


PROVERS = pytest.mark.parametrize("difference", [by_miter, by_induction])


@PROVERS
@pytest.mark.parametrize("seed", range(8))
def test_a_flipped_row_is_shown_by_its_counterexample_or_never_shows(difference, seed, tools):
    right, wrong = pair(seed)
    dice = random.Random(seed)
    number = dice.randrange(15, 25)
    gate = wrong.gates[number]
    flipped = table_of(gate) ^ 1 << dice.randrange(2 ** len(gate.inputs))
    wrong.gates[number] = Gate.from_table(gate.inputs, gate.output, flipped)
    found = difference(right, wrong, tools)
    steps = found.steps if found else random_steps(right, 2000, seed)
    traces = [run_cycles(side, steps) for side in (right, wrong)]
    if found:
        assert tuple(str(trace[-1][found.port_bit]) for trace in traces) == found.values
    assert (traces[0] != traces[1]) == bool(found)


@PROVERS
def test_another_initial_value_is_a_difference(difference, tools):
    right, wrong = pair(0)
    for side in (right, wrong):
        side.ports.append(Port("shown", "output", (side.flip_flops[0].output,)))
    wrong.flip_flops[0] = wrong.flip_flops[0]._replace(initial=not right.flip_flops[0].initial)
    assert len(difference(right, wrong, tools).steps) == 1


@PROVERS
@pytest.mark.parametrize("seed", range(3))
def test_registers_that_are_stored_inverted_are_proved_alike(difference, seed, tools):
    plain, inverted = pair(seed)
    for number, own in enumerate(inverted.flip_flops):
        stored, data = inverted.add_net(), inverted.add_gate([own.data], "0")
        inverted.flip_flops[number] = own._replace(
            data=data, output=stored, initial=not own.initial
        )
        inverted.gates.append(Gate((stored,), own.output, ("0",)))
    assert difference(plain, inverted, tools) is None
