import random

import pytest

from passes.planning.period.retime import Mover, without_inverters
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.sweep import remove_unread
from passes.verification.proofs.retiming import retiming_fault
from tests.support import random_netlist, random_steps, run_cycles


def moved_at_random(seed):
    dice, netlist = random.Random(seed), random_netlist(seed, gates=25, flip_flops=30, widest=2)
    stored = [flip_flop.output for flip_flop in netlist.flip_flops]
    netlist.gates = [
        g.rewired(lambda n: dice.choice([n, *dice.sample(stored, 2)])) for g in netlist.gates
    ]
    enable = netlist.ports[1].bits[0]
    netlist.flip_flops = [
        f._replace(enable=enable) if dice.random() < 0.2 * (seed % 2) else f
        for f in netlist.flip_flops
    ]
    mover = Mover(remove_unread(netlist))
    mover.move({gate.output: dice.randint(-2, 2) for gate in netlist.gates})
    return mover.result()


@pytest.mark.parametrize("seed", range(40))
def test_any_moves_keep_the_behaviour_from_the_first_cycle(seed):
    retiming = moved_at_random(seed)
    steps = random_steps(retiming.before, 40)
    assert retiming.lags and retiming_fault(retiming) is None
    for result in (retiming.after, without_inverters(start_and_reset_at_zero(retiming.after))):
        assert run_cycles(result, steps) == run_cycles(retiming.before, steps)


@pytest.mark.parametrize("seed", range(10))
def test_the_proof_refuses_every_initial_value_that_changes_the_behaviour(seed):
    retiming = moved_at_random(seed)
    steps, caught = random_steps(retiming.before, 20), 0
    for number, flip_flop in enumerate(retiming.after.flip_flops):
        wrong = retiming.after.copy()
        wrong.flip_flops[number] = flip_flop._replace(initial=not flip_flop.initial)
        if run_cycles(wrong, steps) != run_cycles(retiming.before, steps):
            assert retiming_fault(retiming._replace(after=wrong))
            caught += 1
    assert caught
