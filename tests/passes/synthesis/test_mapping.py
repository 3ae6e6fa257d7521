import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from formats.model.netlist import ONE, FlipFlop, Netlist, Port
from passes.runtime.progress import Progress
from passes.synthesis.clb.enables import extract_enables
from passes.synthesis.clb.mapping import MappingEffort, _simplified, map_to_luts
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.sweep import sweep
from tests.support import CLB_FAMILIES, random_netlist, random_steps, run_cycles


@pytest.mark.parametrize("family", CLB_FAMILIES.values(), ids=CLB_FAMILIES)
def test_every_recipe_keeps_the_behaviour_and_the_names(tools, family):
    design = random_netlist(5, gates=120)
    with ThreadPoolExecutor(2) as pool:
        mapped = map_to_luts(design, family, MappingEffort(8, 8, 0), tools, pool, Progress())
    steps = random_steps(design, 200)
    assert run_cycles(mapped, steps) == run_cycles(design, steps)
    assert max(len(gate.inputs) for gate in mapped.gates) <= family.lut_size

    named = [g.output for g in mapped.gates if re.fullmatch(r"gate\d+", mapped.net_names[g.output])]
    mapped.ports += [Port(mapped.net_names[net], "output", (net,)) for net in named]
    design.ports += [
        Port(p.name, "output", (design.net_names.index(p.name),))
        for p in mapped.ports[-len(named) :]
    ]
    assert len(named) > 5
    assert run_cycles(mapped, steps) == run_cycles(design, steps)


def test_a_shared_hold_condition_becomes_an_enable(tools):
    design = Netlist("m")
    nets = {name: design.add_net(name) for name in ("clk", "load", "other", "a", "b", "c", "d")}
    design.ports = [Port(name, "input", (net,)) for name, net in nets.items()]
    for data, select in (("a", "load"), ("b", "load"), ("c", "load"), ("d", "other")):
        stored = design.add_net(f"q{data}")
        chosen = design.add_gate([nets[select], nets[data], stored], "11-", "0-1")
        design.flip_flops.append(FlipFlop(chosen, stored, nets["clk"]))
        design.ports.append(Port(f"q{data}", "output", (stored,)))
    result = sweep(extract_enables(design, 3, "enables", tools))
    assert [(f.data, f.enable) for f in result.flip_flops[:3]] == [
        (nets[n], nets["load"]) for n in "abc"
    ]
    assert result.flip_flops[3].enable == ONE
    steps = random_steps(design, 50)
    assert run_cycles(result, steps) == run_cycles(design, steps)


def test_logic_deeper_than_the_usual_stack_is_mapped(tools):
    design = Netlist("m")
    inputs = [design.add_net(f"i{n}") for n in range(7)]
    design.ports = [Port(design.net_names[net], "input", (net,)) for net in inputs]
    net = inputs[0]
    for n in range(60_001):
        net = design.add_gate([net, inputs[1 + n % 6]], "01", "10")
    design.ports.append(Port("y", "output", (net,)))
    mapped = map_to_luts(
        design, CLB_FAMILIES["xc3000"], MappingEffort(1, 1, 0), tools, None, Progress()
    )
    steps = random_steps(design, 8)
    assert run_cycles(mapped, steps) == run_cycles(design, steps)


@pytest.mark.parametrize("seed", range(8))
def test_the_induction_for_large_designs_keeps_each_register_in_its_place(tools, as_if_large, seed):
    design = start_and_reset_at_zero(random_netlist(seed, gates=120, flip_flops=30))
    twins = [f._replace(output=design.add_net()) for f in design.flip_flops[:10]]
    design.flip_flops[5:5] = twins
    design.ports += [Port(f"twin{f.output}", "output", (f.output,)) for f in twins]
    simple, steps = _simplified(design, tools), random_steps(design, 100)
    assert 0 < len(simple.flip_flops) <= len(design.flip_flops) - len(twins)
    for netlist in (design, simple):
        netlist.ports += [Port(f"q{f.output}", "output", (f.output,)) for f in simple.flip_flops]
    assert run_cycles(simple, steps) == run_cycles(design, steps)


def test_twin_pipelines_fold_into_one():
    design = Netlist("m")
    clock, data = design.add_net("clk"), design.add_net("d")
    design.ports = [Port("clk", "input", (clock,)), Port("d", "input", (data,))]
    for name in "pq":
        net = data
        for _ in range(3000):
            inverted, net = design.add_gate([net], "0"), design.add_net()
            design.flip_flops.append(FlipFlop(inverted, net, clock))
        design.ports.append(Port(name, "output", (net,)))
    folded = sweep(design)
    assert (len(folded.flip_flops), len(folded.gates)) == (3000, 3000)
    assert folded.ports[-1].bits == folded.ports[-2].bits


@pytest.mark.parametrize(("gives_up", "registers"), [(False, 1), (True, 2)])
def test_registers_stay_if_the_search_for_equal_ones_gives_up(
    tools, monkeypatch, gives_up, registers
):
    design = Netlist("m")
    clock, data, first, second = map(design.add_net, ("clk", "d", "p", "q"))
    design.ports = [Port("clk", "input", (clock,)), Port("d", "input", (data,))]
    design.ports += [Port("p", "output", (first,)), Port("q", "output", (second,))]
    design.flip_flops = [FlipFlop(data, first, clock), FlipFlop(data, second, clock)]
    if gives_up:
        monkeypatch.setattr("passes.synthesis.clb.mapping.RUNAWAY_SECONDS", -1)
    simple = _simplified(design, tools)
    assert len(simple.flip_flops) == registers
    steps = random_steps(design, 20)
    assert run_cycles(simple, steps) == run_cycles(design, steps)
