"""Which nets are roots, and which logic only gates a clock."""

import random
from itertools import product

import pytest

from formats.families.table import XC3000
from formats.model.netlist import FlipFlop, Gate, Netlist, Port
from passes.timing.clock_cone import ClockCone
from passes.timing.clock_tree import ClockTree

AND, OR, CHOICE = ("11",), ("1-", "-1"), ("11-", "0-1")


@pytest.mark.parametrize("seed", range(40))
def test_a_gate_rests_at_one_level(seed):
    draw = random.Random(seed)
    clocks, others = [3, 4][: draw.randint(1, 2)], [5, 6, 7]
    first = Gate.from_table([*clocks, 5], 8, draw.getrandbits(2 << len(clocks)))
    # Half of them are the products that real gates are.
    last = Gate.from_table([8, 6, 7], 9, draw.choice([draw.getrandbits(8), 1 << draw.randrange(8)]))

    def level(values):
        values[8] = first.evaluate([values[net] for net in first.inputs], 1)
        return last.evaluate([values[net] for net in last.inputs], 1)

    resting = set()
    for setting in product((0, 1), repeat=len(others)):
        ways = product((0, 1), repeat=len(clocks))
        levels = {level(dict(zip(clocks + others, way + setting, strict=True))) for way in ways}
        resting |= levels if len(levels) == 1 else set()
    cone = ClockCone(9, {8: first, 9: last}.get)
    assert cone.gates == [first, last] and sorted(cone.sources) == clocks + others
    assert cone.only_passes(clocks) == (len(resting) < 2)


def tree_of(gates, clocked, known=()):
    """Each gate is a name, its cubes and its inputs. `stored` is a register on the first clock."""
    netlist = Netlist("top")
    net = {name: netlist.add_net(name) for name in ("a", "b", "pick", "stored")}
    netlist.ports = [Port(name, "input", (net[name],)) for name in ("a", "b", "pick")]
    for name, cubes, *inputs in gates:
        net[name] = netlist.add_gate([net[own] for own in inputs], *cubes, name=name)
    for number, name in enumerate(clocked):
        output = netlist.add_net() if number else net["stored"]
        netlist.flip_flops.append(FlipFlop(net["pick"], output, net[name]))
    tree, label = ClockTree(netlist, XC3000, known), netlist.label
    roots = {name: label(tree.root_of[net[name]]) for name in clocked}
    running = [label(root) for root in tree.switches if tree.starts_by_itself(root)]
    return roots, list(map(label, tree.free_roots)), running


@pytest.mark.parametrize("cubes", [AND, OR])
@pytest.mark.parametrize("enable", ["pick", "stored"])
def test_a_gated_clock_has_its_parent_s_root(cubes, enable):
    assert tree_of([("c", cubes, "a", enable)], ["a", "c"]) == ({"a": "a", "c": "a"}, ["a"], [])


def test_an_enable_is_never_held_as_a_clock():
    gate = [("c", AND, "stored", "pick")]
    assert tree_of(gate, ["a", "c"]) == ({"a": "a", "c": "c"}, ["a", "c"], ["c"])
    assert tree_of(gate, ["a", "c"], known=["stored"]) == ({"a": "a", "c": "stored"}, ["a"], [])


def test_a_clock_that_was_known_before_mapping_needs_no_register_of_its_own():
    gate = [("c", AND, "pick", "b")]
    assert tree_of(gate, ["c"]) == ({"c": "c"}, ["c"], ["c"])
    assert tree_of(gate, ["c"], known=["b"]) == ({"c": "b"}, ["b"], [])


@pytest.mark.parametrize(
    ("clocked", "known", "runs"), [("a", "", True), ("a", "b", True), ("ab", "", False)]
)
def test_a_switch_runs_unless_all_its_clocks_are_held(clocked, known, runs):
    roots, free, running = tree_of([("c", CHOICE, "pick", "a", "b")], [*clocked, "c", "c"], known)
    assert roots["c"] == "c" and free == [*clocked, "c"] and running == ["c"] * runs


def test_a_gate_behind_a_switch_has_that_root():
    gates = [("c", CHOICE, "pick", "a", "b"), ("g", AND, "c", "stored")]
    assert tree_of(gates, ["g", "c"]) == ({"g": "c", "c": "c"}, ["c"], ["c"])
