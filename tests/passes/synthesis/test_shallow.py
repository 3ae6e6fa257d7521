from concurrent.futures import ThreadPoolExecutor

import pytest

from formats.model.netlist import FlipFlop, Netlist, Port
from passes.packing.halves.pairing import packed_size
from passes.synthesis.clb.applying import Mapped
from passes.synthesis.clb.shallow import shallower
from tests.support import CLB_FAMILIES, random_steps, run_cycles

FAMILY = next(iter(CLB_FAMILIES.values()))


def parity_chain(length, is_clocked):
    design = Netlist("m")
    clock, *inputs = [design.add_net(f"i{n}") for n in range(length + 2)]
    design.ports = [Port(design.net_names[net], "input", (net,)) for net in (clock, *inputs)]
    net = inputs.pop()
    for other in inputs:
        net = design.add_gate([net, other], "10", "01")
    if is_clocked:
        design.flip_flops.append(FlipFlop(net, net := design.add_net("q"), clock))
    design.ports.append(Port("y", "output", (net,)))
    return Mapped(packed_size(design, FAMILY), design)


@pytest.fixture
def pool():
    with ThreadPoolExecutor(2) as threads:
        yield threads


def test_a_clocked_chain_gets_shallower_for_no_more_clbs(tools, pool):
    deep = parity_chain(24, is_clocked=True)
    result = shallower(deep, FAMILY, tools, pool)
    assert result.netlist.depth() <= 12 and result.clbs <= deep.clbs
    steps = random_steps(deep.netlist, 50)
    assert run_cycles(result.netlist, steps) == run_cycles(deep.netlist, steps)


@pytest.mark.parametrize(("length", "is_clocked"), [(24, False), (5, True)])
def test_a_design_with_no_clock_or_no_depth_is_left_alone(tools, pool, length, is_clocked):
    mapped = parity_chain(length, is_clocked)
    assert shallower(mapped, FAMILY, tools, pool) is mapped
