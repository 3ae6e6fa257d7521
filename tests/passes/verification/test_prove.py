"""The prover of two netlists, held to a plain simulation of small random ones."""

import random

import pytest

from formats.model.netlist import Gate
from passes.verification.proofs.miter import build_miter
from passes.verification.proofs.prove import find_difference
from tests.support import random_netlist, random_steps, run_cycles


def pair(seed):
    return [random_netlist(seed, gates=25, flip_flops=5, outputs=4) for _ in range(2)]


def table_of(gate):
    rows = range(2 ** len(gate.inputs))
    bits = [gate.evaluate([row >> n & 1 for n in range(len(gate.inputs))], 1) for row in rows]
    return sum(bit << row for row, bit in enumerate(bits))


@pytest.mark.parametrize("seed", range(8))
def test_a_flipped_row_is_shown_by_its_counterexample_or_never_shows(seed, tools):
    right, wrong = pair(seed)
    dice = random.Random(seed)
    number = dice.randrange(15, 25)
    gate = wrong.gates[number]
    flipped = table_of(gate) ^ 1 << dice.randrange(2 ** len(gate.inputs))
    wrong.gates[number] = Gate.from_table(gate.inputs, gate.output, flipped)
    found = find_difference(build_miter(right, wrong), "pair", tools)
    steps = found.steps if found else random_steps(right, 2000, seed)
    traces = [run_cycles(side, steps) for side in (right, wrong)]
    if found:
        assert tuple(str(trace[-1][found.port_bit]) for trace in traces) == found.values
    assert (traces[0] != traces[1]) == bool(found)


@pytest.mark.parametrize("seed", range(3))
def test_registers_that_are_stored_inverted_are_proved_alike(seed, tools):
    plain, inverted = pair(seed)
    for number, own in enumerate(inverted.flip_flops):
        stored, data = inverted.add_net(), inverted.add_gate([own.data], "0")
        inverted.flip_flops[number] = own._replace(
            data=data, output=stored, initial=not own.initial
        )
        inverted.gates.append(Gate((stored,), own.output, ("0",)))
    assert find_difference(build_miter(plain, inverted), "pair", tools) is None
