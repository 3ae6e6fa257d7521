import random
from dataclasses import replace

import pytest

from formats.families.ice40.description import ICE40
from formats.families.xc3000.description import XC3000
from formats.model.netlist import FlipFlop, Gate, Netlist, Port
from formats.results.kept_netlist import keep_netlist, read_kept_netlist
from passes.packing.bundles.added_logic import as_primitives
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.logic import Logic
from passes.synthesis.names.made import with_made_names
from passes.synthesis.patch.patched import patched
from passes.synthesis.resynthesis import resynthesise
from passes.synthesis.sweep import sweep
from tests.support import random_netlist, random_steps, run_cycles


def mapped(design, script, family, tools):
    """Different scripts stand for the way in which a small edit upsets a mapper."""
    gates = start_and_reset_at_zero(design)
    luts = sweep(resynthesise(gates, f"strash; {script}; if -K 4", "map", tools))
    if family is ICE40:
        cells = as_primitives(luts, ICE40, lambda net: "")
        cells = [cell._replace(name=f"n{cell.outputs[0]}_{cell.kind}") for cell in cells]
        luts = Netlist(luts.name, luts.ports, instances=cells, net_names=luts.net_names)
    return with_made_names(luts)


def as_gates(netlist):
    if not netlist.instances:
        return netlist
    gates, anchors = Logic.of(netlist)
    stores = [FlipFlop(cell.reads["D"][0], cell.outputs[0], cell.reads["C"][0]) for cell in anchors]
    return Netlist(netlist.name, netlist.ports, gates, stores, net_names=netlist.net_names)


def edited(design, dice):
    result = design.copy()
    for _ in range(dice.randint(1, 3)):
        kind = dice.choice(["rows", "input", "start", "name", "register"])
        at, stored = dice.randrange(len(result.gates)), dice.randrange(len(result.flip_flops))
        gate, flip_flop = result.gates[at], result.flip_flops[stored]
        if kind == "rows":
            result.gates[at] = Gate.from_table(gate.inputs, gate.output, gate.table() ^ 2)
        elif kind == "input":
            result.gates[at] = gate._replace(inputs=(flip_flop.output, *gate.inputs[1:]))
        elif kind == "start":
            result.flip_flops[stored] = flip_flop._replace(initial=not flip_flop.initial)
        elif kind == "name":
            result.net_names[flip_flop.output] += "_renamed"
        else:
            net = result.add_net(f"delayed{len(result.net_names)}")
            result.flip_flops.append(FlipFlop(gate.inputs[0], net, flip_flop.clock))
            result.gates[at] = gate._replace(inputs=(net, *gate.inputs[1:]))
    return result


@pytest.mark.parametrize("family", [XC3000, ICE40], ids=lambda family: family.name)
def test_a_patched_netlist_behaves_as_the_new_one(family, tools):
    for seed in range(10):
        design, dice = random_netlist(seed), random.Random(seed)
        netlist = mapped(design, "dc2", family, tools)
        for script in ("balance", "dch"):  # the second edit patches a patch
            design = edited(design, dice)
            patch = patched(netlist, mapped(design, script, family, tools), family, tools)
            netlist, steps = patch.netlist, random_steps(design, 150)
            assert run_cycles(as_gates(netlist), steps) == run_cycles(design, steps), seed
            names = [netlist.net_names[net] for net in netlist.drivers()]
            assert len({*names} - {""}) == len([name for name in names if name])


@pytest.mark.parametrize("family", [XC3000, ICE40], ids=lambda family: family.name)
def test_another_mapping_of_the_same_design_changes_nothing(family, tools, tmp_path):
    design = random_netlist(4)
    old, new = (mapped(design, script, family, tools) for script in ("dc2", "balance"))
    (tmp_path / "work").mkdir()
    keep_netlist(old, tmp_path)
    result = patched(read_kept_netlist(tmp_path), new, family, tools).netlist
    assert len(new.cells()) != len(old.cells())
    assert (result.cells(), result.ports) == (old.cells(), old.ports)


def test_a_lut_keeps_its_name_though_the_new_netlist_has_its_signal_twice(tools):
    def design(*names):
        netlist = Netlist("twice")
        a, b, c = (netlist.add_net(name) for name in "abc")
        twins = [netlist.add_gate([a, b], "11", name=name) for name in names]
        outputs = netlist.add_gate([twins[0], c], "10"), netlist.add_gate([twins[-1], c], "01")
        netlist.ports = [Port("i", "input", (a, b, c)), Port("y", "output", outputs)]
        return netlist

    result = patched(design("both"), design("again", "both"), XC3000, tools).netlist
    assert result.net_names[result.gates[0].output] == "both"


def decoder(address):
    """One rare condition, which many outputs read. Random inputs never meet it."""
    netlist = Netlist("decoder")
    inputs = [netlist.add_net(f"a{n}") for n in range(32)]
    hit = netlist.add_gate(inputs[:24], f"{address:024b}")
    outputs = [netlist.add_gate([hit, data], "01", "10") for data in inputs[24:]]
    netlist.ports = [Port("a", "input", tuple(inputs)), Port("y", "output", tuple(outputs))]
    return netlist


def test_a_rare_difference_is_mended_where_it_arises(tools):
    old = mapped(decoder(0x123456), "balance", XC3000, tools)
    new = mapped(decoder(0x123457), "dc2", XC3000, tools)
    result = patched(old, new, XC3000, tools).netlist
    assert len(set(result.gates) - set(old.gates)) == 1
    first = replace(
        result, ports=[Port(f"a{n}", "input", (net,)) for n, net in enumerate(result.ports[0].bits)]
    )
    first.ports.append(Port("y", "output", result.ports[1].bits[:1]))
    steps = [{f"a{n}": int(bit) for n, bit in enumerate(f"{a:024b}")} for a in (0x123456, 0x123457)]
    assert run_cycles(first, steps) == [{"y": 0}, {"y": 1}]


def test_made_names_do_not_depend_on_numbering():
    design = random_netlist(2)
    for gate in design.gates:
        design.net_names[gate.output] = ""
    shuffled = replace(design, gates=design.gates[::-1], flip_flops=design.flip_flops[::-1])
    names = with_made_names(design).net_names
    assert with_made_names(shuffled).net_names == names
    assert all(names[gate.output] or gate.output in design.output_nets() for gate in design.gates)
