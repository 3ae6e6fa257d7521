"""Cutting through LUTs, and mapping each device again: the logic stays, and no pin is added."""

import random
from dataclasses import replace

import numpy as np
import pytest

from flows.split.job import Run, job_of
from flows.split.options import SplitOptions
from flows.split.posing import pose
from flows.workspace import workspace
from formats.model.assignment import Assignment
from formats.model.netlist import FlipFlop, Netlist, Port
from formats.model.truth_table import all_ones, variable
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.replicating.regions import Region
from passes.partitioning.state import PINS, start_state
from passes.planning.period.remap import with_shallower_devices
from passes.planning.remapping.closing import close_luts
from passes.planning.remapping.decomposing import add_function
from passes.planning.remapping.devices import FOR_AREA, DeviceMapper
from passes.planning.remapping.network import Network
from passes.planning.remapping.opening import loose_luts, open_luts
from passes.planning.remapping.regrouping import regroup
from passes.planning.remapping.selecting import select_at_the_sources
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources
from tests.support import random_assignment, random_graph, random_netlist, random_steps, run_cycles

DEVICES = 3
AND, OR, XOR, MUX = ("11",), ("1-", "-1"), ("10", "01"), ("11-", "0-1")


@pytest.fixture
def posed_on(write):
    """Poses a netlist on devices with room for anything."""
    job = job_of(SplitOptions(library=str(write("l.csv", "type,clb,io,cost\na,900,900,1"))))
    with workspace(Progress(), 1) as space:
        yield lambda netlist: pose(netlist, Run(job, Sources(()), space))


def planned(posed, assignment, problem=None):
    fitter = posed.request.fitter().for_problem(problem or posed.request.problem)
    return fitter.measure(np.zeros(DEVICES, np.int32), assignment)


def scattered(posed, seed):
    graph = posed.request.problem.graph
    holds = random_assignment(seed, len(graph.size), DEVICES, copies=0.05)
    matrix = holds.matrix(DEVICES) & graph.copyable[:, None]
    matrix[np.arange(len(matrix)), holds.home] = True
    return planned(posed, prune_copies(graph, Assignment.of_matrix(matrix, holds.home)))


def opened_at(posed, plan):
    problem = posed.request.problem
    return open_luts(problem, problem.sized_graph(plan.packing).size, plan.assignment)


def closed(posed, opened):
    problem, assignment = close_luts(opened, DEVICES, posed.request.delays, posed.poser)
    return problem.netlist, planned(posed, assignment, problem)


def assert_alike(netlist, other):
    steps = random_steps(netlist, 60)
    assert run_cycles(other, steps) == run_cycles(netlist, steps)
    assert max(len(gate.inputs) for gate in other.gates) <= 5


def words_of_gates(seed, width=8, words=24):
    """Multiplexers with shared selects, and wide sums, as in a data path. Every bit is seen."""
    dice, netlist = random.Random(seed), Netlist("words")
    inputs = [netlist.add_net(f"in{number}") for number in range(4 + 4 * width)]
    netlist.ports = [Port(netlist.net_names[net], "input", (net,)) for net in inputs]
    selects, unread = inputs[:4], []
    sources = [inputs[start : start + width] for start in range(4, len(inputs), width)]
    for _ in range(words):
        first, second = dice.sample(sources, 2)
        first = unread.pop() if unread and dice.random() < 0.8 else first
        second = unread.pop() if unread and dice.random() < 0.5 else second
        select, kind = dice.choice(selects), dice.choice([MUX, MUX, MUX, AND, OR, OR, XOR, XOR])
        pairs = zip(first, second, strict=True)
        unread.append(
            [netlist.add_gate([select] * (kind is MUX) + [*pair], *kind) for pair in pairs]
        )
    netlist.ports += [Port(f"out{net}", "output", (net,)) for word in unread for net in word]
    return netlist


@pytest.mark.parametrize("width", range(1, 7))
def test_a_function_is_the_same_as_gates(width):
    dice, ones = random.Random(width), all_ones(width)
    for _ in range(150):
        table = dice.getrandbits(1 << width)
        for _ in range(dice.randrange(3)):  # random tables seldom have disjoint parts
            other = variable(dice.randrange(width), width)
            table = dice.choice([table & other, table | other, table ^ other])
        network = Network(3 + width)
        literal = add_function(network, table, [2 * (3 + n) for n in range(width)])
        values = {0: 0} | {3 + n: variable(n, width) for n in range(width)}
        if literal >> 1 not in values:
            network.evaluate(literal >> 1, values, ones)
        assert values[literal >> 1] ^ ones * (literal & 1) == table


@pytest.mark.parametrize("seed", range(8))
def test_opening_and_closing_keep_the_logic_and_add_no_wire(posed_on, seed):
    netlist = words_of_gates(seed) if seed % 2 else random_netlist(seed, widest=5)
    posed = posed_on(netlist)
    plan = scattered(posed, seed)
    again, result = closed(posed, opened_at(posed, plan))
    assert_alike(netlist, again)
    assert result.pins.sum() <= plan.pins.sum() + 2 * (seed % 2 == 0)  # an inverter may be parted


@pytest.mark.parametrize("seed", range(10))
def test_rewriting_at_the_cut_keeps_the_logic(posed_on, seed):
    netlist = words_of_gates(seed) if seed % 3 else random_netlist(seed, gates=120)
    posed, dice = posed_on(netlist), random.Random(seed)
    opened = opened_at(posed, scattered(posed, seed))
    before = dict(opened.network.gates)
    for _ in range(3):
        select_at_the_sources(opened.network)
        regroup(opened, dice)
    assert opened.network.gates != before
    assert_alike(netlist, closed(posed, opened)[0])


def test_each_device_joins_its_own_operands_and_sends_one_wire(posed_on):
    netlist = Netlist("parity")
    clock, *inputs = (netlist.add_net(f"in{number}") for number in range(13))
    netlist.ports = [Port(netlist.net_names[net], "input", (net,)) for net in (clock, *inputs)]
    stored = [netlist.add_net(f"state{number}") for number in range(12)]
    netlist.flip_flops = [FlipFlop(*pair, clock) for pair in zip(inputs, stored, strict=True)]
    total = stored[0]
    for net in stored[1:]:
        total = netlist.add_gate([total, net], *XOR)
    netlist.ports.append(Port("parity", "output", (total,)))
    posed = posed_on(netlist)
    blocks = np.zeros(len(posed.request.problem.cells), np.int32)
    blocks[posed.request.problem.cell_of[stored]] = np.arange(12) % DEVICES
    plan = planned(posed, Assignment.of_blocks(blocks, DEVICES))
    opened = opened_at(posed, plan)
    regroup(opened, random.Random(0))
    again, result = closed(posed, opened)
    assert_alike(netlist, again)
    assert plan.pins.tolist() == [14, 9, 9] and result.pins.tolist() == [8, 6, 6]


def test_the_logic_of_a_clock_or_a_reset_is_never_rebuilt(posed_on):
    netlist = random_netlist(0)
    first, second = netlist.flip_flops[:2]
    a, b, c = netlist.input_nets()[1:4]
    inner = netlist.add_gate([a, b], *XOR)
    clock, reset = netlist.add_gate([first.clock, inner], *AND), netlist.add_gate([b, c], *OR)
    netlist.flip_flops[:2] = [first._replace(clock=clock), second._replace(reset=reset)]
    loose = loose_luts(posed_on(netlist).request.problem)
    assert loose and not loose.keys() & {inner, clock, reset}


@pytest.mark.parametrize("seed", range(4))
def test_devices_that_are_mapped_for_area_are_smaller_on_no_more_pins(posed_on, seed):
    netlist = words_of_gates(seed)
    posed = posed_on(netlist)
    cells = len(posed.request.problem.cells)
    plan = planned(posed, Assignment.of_blocks(np.arange(cells) * DEVICES // cells, DEVICES))
    mapper = DeviceMapper(posed.request.problem, plan, posed.request.delays, posed.poser)
    problem, assignment = mapper.smaller(FOR_AREA[seed % 2])
    result = planned(posed, assignment, problem)
    assert_alike(netlist, problem.netlist)
    assert len(problem.netlist.gates) < len(netlist.gates) and (result.pins <= plan.pins).all()


def ripple(length=24):
    netlist = Netlist("ripple")
    carry, *inputs = (netlist.add_net(f"in{number}") for number in range(1 + 2 * length))
    netlist.ports = [Port(netlist.net_names[net], "input", (net,)) for net in (carry, *inputs)]
    for a, b in zip(inputs[::2], inputs[1::2], strict=True):
        carry = netlist.add_gate([a, b, carry], "11-", "1-1", "-11")
    netlist.ports.append(Port("carry", "output", (carry,)))
    return netlist


@pytest.mark.parametrize("spare", [0, 20])
def test_a_slow_path_is_made_shallower_within_the_room_and_on_the_same_pins(posed_on, spare):
    posed = posed_on(ripple())
    blocks = Assignment.of_blocks(np.arange(24) * DEVICES // 24, DEVICES)
    room = np.array([planned(posed, blocks).packing.logic.max() + spare])
    request = replace(posed.request, catalogue=replace(posed.request.catalogue, logic=room))
    plan = request.fitter().measure(np.zeros(DEVICES, np.int32), blocks)
    other, result = with_shallower_devices(request, plan, posed.poser, Progress(), np.inf)
    assert_alike(request.problem.netlist, other.problem.netlist)
    assert not result.overload and result.pins.tolist() == plan.pins.tolist()
    assert other.period_of(result) <= request.period_of(plan) * (0.75 if spare else 1)


@pytest.mark.parametrize("seed", range(10))
def test_a_region_counts_its_blocks_as_the_whole_graph_does(seed):
    graph, blocks = random_graph(seed, cells=60), np.array([3, 1])
    state = start_state(graph, prune_copies(graph, random_assignment(seed, 60, 4, copies=0)), 4)
    region = Region.of(graph, state, blocks)
    own = random_assignment(seed + 1, len(region.cells), 2, copies=0)
    whole = start_state(graph, region.put_back(graph, state, own), 4)
    assert (start_state(region.graph, own, 2).used == whole.used[blocks]).all()
    assert (whole.used[[0, 2], PINS] == state.used[[0, 2], PINS]).all()
