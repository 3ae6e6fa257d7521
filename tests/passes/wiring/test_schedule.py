"""The scheduler, on a few registers whose nets go to another chip, and some of them back."""

import numpy as np
import pytest

from formats.families.ice40.description import ICE40
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from formats.model.netlist import FlipFlop, Gate, Netlist, Port
from formats.model.timing_graph import Delays
from formats.port_delays import delays_at
from passes.packing.bundles.added_logic import as_primitives
from passes.packing.bundles.problem import bundle_problem
from passes.wiring.multiplexing.channels import channels_of
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.crossings import Crossings
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.multiplexing.schedule import Scheduler, Traffic
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.segments import End, Segment

DELAYS = Delays(1, carry=0, block=0, register=0.5, setup=0.5, input=1, output=2, wire=1)
THERE = (End(0, NONE, True), End(1, NONE, False))
BACK = (End(1, NONE, True), End(0, NONE, False))


def schedule_of(stored, returned, **settings):
    """Of `stored` nets that end in a register on the second chip, and `returned` that come back.

    There is one wire each way. Returns the schedule, and the slot of each net by its name.
    """
    design, segments, on_second = Netlist("tiny"), [], set()
    design.ports.append(Port("clk", "input", (clock := design.add_net("clk"),)))
    for number in range(stored + returned):
        sent, other = design.add_net(f"sent{number}"), design.add_net(f"other{number}")
        segments.append(Segment(sent, THERE))
        on_second.add(other)
        if number < stored:
            design.flip_flops += [FlipFlop(sent, sent, clock), FlipFlop(sent, other, clock)]
        else:
            design.gates.append(Gate((sent,), other, ("0",)))
            design.flip_flops.append(FlipFlop(other, sent, clock))
            design.ports.append(Port(f"seen{number}", "output", (other,)))
            segments.append(Segment(other, BACK))
    design.instances = as_primitives(design, ICE40, design.label)
    design.gates, design.flip_flops = [], []
    problem = bundle_problem(design, ICE40, {})
    blocks = [int(not on_second.isdisjoint(cell.outputs)) for cell in problem.cells]
    domains, links = Domains.of(problem, DELAYS), LinkSettings(8, 100, DELAYS, True, **settings)
    placed, outside = Assignment.of_blocks(blocks, 2), delays_at(design.ports, ())
    crossings = Crossings(problem, domains, placed, 2, segments, DELAYS, outside)
    traffic = Traffic([], channels_of(segments), Control.in_a_row(THERE), np.zeros(2, np.int64))
    scheduler = Scheduler(traffic, crossings, domains, links, may_tell=False)
    schedule = scheduler.schedule(scheduler.by_rule(8))
    cargo = (turn for wire in schedule.shared for turn in wire.cargo)
    return schedule, {design.label(segment.net): slot for slot, segment in cargo}


@pytest.mark.parametrize(
    ("settings", "lost"),
    [({}, 4), ({"is_checked": True}, 5), ({"pad_saving": 1.0}, 6)],
    ids=["plain", "checked", "pad registers"],
)
def test_nets_of_registers_fill_the_first_slots(settings, lost):
    schedule, slots = schedule_of(8, 0, **settings)
    assert sorted(slots.values()) == list(range(8))
    assert schedule.cycles == lost + 8 >= schedule.frame
    assert (schedule.check is not None) == ("is_checked" in settings)


@pytest.mark.parametrize(("settings", "hop"), [({}, 1), ({"pad_saving": 1.0}, 2)])
def test_a_net_that_must_come_back_goes_first_and_returns_as_soon_as_it_can(settings, hop):
    _, slots = schedule_of(4, 2, **settings)
    assert {slots["sent4"], slots["sent5"]} == {0, 1}
    assert [slots[f"other{n}"] - slots[f"sent{n}"] for n in (4, 5)] == [hop, hop]


def test_a_design_cycle_leaves_the_clock_gates_half_of_it():
    assert schedule_of(2, 0)[0].cycles == 8
    assert schedule_of(2, 0, pad_saving=1.0)[0].cycles == 10
