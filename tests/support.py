"""Random circuits, and plain reference implementations to hold the product against."""

import json
import random
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from formats.families.xc2000.description import XC2000
from formats.families.xc3000.description import XC3000
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, build_hypergraph
from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist, Port

EXAMPLES = Path(__file__).parents[1] / "examples"
CLB_FAMILIES = {family.name: family for family in (XC3000, XC2000)}
NEEDS_SLANG = "logic [1:0] only [2]; always_comb foreach (only[n]) only[n] = 0;"
FAST = ["--preset", "fast", "--mapping", "fast"]
needs_icarus = pytest.mark.skipif(
    not shutil.which("iverilog"), reason="Icarus Verilog is not installed"
)


def simulate_verilog(scratch, *files, arguments=()):
    program = scratch / "simulation.vvp"
    subprocess.run(["iverilog", "-g2012", "-o", program, *files], check=True)
    return subprocess.run(
        ["vvp", "-n", program, *arguments], check=True, capture_output=True, text=True
    ).stdout


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def run_cycles(netlist, steps):
    """The outputs, by name, in each cycle of a design with one clock."""
    state = {f.output: int(f.initial) for f in netlist.flip_flops}
    gates, trace = netlist.ordered_gates(), []
    for step in steps:
        value = {ZERO: 0, ONE: 1} | state
        value |= {p.bits[0]: step.get(p.name, 0) for p in netlist.ports if p.direction == "input"}
        for gate in gates:
            value[gate.output] = gate.evaluate([value[net] for net in gate.inputs], 1)
        trace.append({p.name: value[p.bits[0]] for p in netlist.ports if p.direction == "output"})
        state = {
            f.output: value[f.data if value[f.enable] else f.output] for f in netlist.flip_flops
        }
    return trace


def random_steps(netlist, count, seed=0):
    dice = random.Random(seed)
    names = sorted(port.name for port in netlist.ports if port.direction == "input")
    return [{name: dice.getrandbits(1) for name in names} for _ in range(count)]


def random_netlist(seed, gates=60, flip_flops=12, widest=4, inputs=8, outputs=8):
    """Each gate reads recent nets, as in a real circuit, so that most of them stay in use."""
    dice, netlist = random.Random(seed), Netlist("random")
    ports = {name: netlist.add_net(name) for name in ["clk", *(f"in{i}" for i in range(inputs))]}
    netlist.ports = [Port(name, "input", (net,)) for name, net in ports.items()]
    clock, *nets = ports.values()
    stored = [netlist.add_net(f"state{i}") for i in range(flip_flops)]
    sources = nets + stored
    for number in range(gates):
        operands = dice.sample(
            list(dict.fromkeys(nets[-10:] + dice.sample(sources, 4))), dice.randint(2, widest)
        )
        nets.append(netlist.add_net(f"gate{number}"))
        table = dice.randrange(1, 2**2 ** len(operands) - 1)
        netlist.gates.append(Gate.from_table(operands, nets[-1], table))
    for net in stored:
        netlist.flip_flops.append(
            FlipFlop(dice.choice(nets[inputs:] + stored), net, clock, initial=dice.random() < 0.3)
        )
    netlist.ports += [
        Port(f"out{i}", "output", (nets[-1 - i * gates // outputs],)) for i in range(outputs)
    ]
    return netlist


def random_graph(seed, cells=30, resources=2, copyable=True):
    dice = np.random.default_rng(seed)
    driver = np.concatenate(
        [np.arange(cells), dice.integers(cells, size=cells // 3), [NONE] * (cells // 4)]
    )
    readers = [dice.choice(cells, dice.integers(1, 5)).tolist() for _ in driver]
    return build_hypergraph(
        dice.integers(0, 4, (cells, resources)),
        driver,
        readers,
        weight=dice.integers(1, 4, len(driver)),
        shared_size=dice.integers(0, 3, len(driver)),
        is_output=(driver != NONE) & (dice.random(len(driver)) < 0.15),
        copyable=copyable,
    )


def random_assignment(seed, cells, blocks, copies=0.1):
    dice = np.random.default_rng(seed)
    home = dice.integers(blocks, size=cells)
    holds = dice.random((cells, blocks)) < copies
    holds[np.arange(cells), home] = True
    return Assignment.of_matrix(holds, home)


def readers_of(graph, net):
    return graph.readers[graph.reader_start[net] : graph.reader_start[net + 1]]


def recount_use(graph, assignment, blocks):
    """[block, resources then pins], straight from the counting rules."""
    holds = assignment.matrix(blocks)
    used = np.column_stack([holds.T.astype(int) @ graph.size, np.zeros(blocks, int)])
    for net, driver in enumerate(graph.driver):
        importers = holds[readers_of(graph, net)].any(axis=0) & (
            ~holds[driver] if driver != NONE else True
        )
        used[importers, -1] += graph.weight[net]
        used[importers, 0] += graph.shared_size[net]
        if driver != NONE and (importers.any() or graph.is_output[net]):
            used[assignment.home[driver], -1] += graph.weight[net]
            used[assignment.home[driver], 0] += graph.shared_size[net]
    return used


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1)
    assert count == 1
    path.write_text(text)
