"""Each block, as LUTs and flip-flops, does what Icarus makes of its Verilog."""

import re
from pathlib import Path
from random import Random

import pytest

from formats.model.netlist import FIRST_NET, ONE, ZERO
from passes.wiring import gateware
from passes.wiring.gateware.blocks import read_block
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
from tests.support import needs_icarus, simulate_verilog

FILES = sorted(Path(gateware.__file__).parent.glob("*.v"))
HEADERS = dict(re.findall(r"(?ms)^module (\w+)(.*?);", "".join(map(Path.read_text, FILES))))
STEPS = 600


def some_parameters(module, dice):
    def value(name):
        if name.startswith("IS_"):
            return dice.randrange(2)
        return dice.randrange(8, 40) if name in ("CYCLES", "SLOTS") else dice.randrange(1, 8)

    return {name: value(name) for name in re.findall(r"([A-Z_]+) =", HEADERS[module])}


def stimulus(width, dice):
    """Each input is mostly 0, mostly 1 or even for a while, so that counters run to their ends."""
    for step in range(STEPS):
        if step % 100 == 0:
            chances = [dice.choice((0.01, 0.5, 0.99)) for _ in range(width)]
        yield [int(dice.random() < chance) for chance in chances]


def run_logic(chip, inputs, outputs, steps):
    gates, values, lines = chip.netlist().ordered_gates(), {ZERO: 0, ONE: 1}, []
    values |= {flip_flop.output: 0 for flip_flop in chip.flip_flops}

    def settle():
        for gate in gates:
            values[gate.output] = gate.evaluate([values[net] for net in gate.inputs], 1)

    for levels in steps:
        values |= zip((*inputs, chip.clock), (*levels, 0), strict=True)
        for clock in (1, 0):
            settle()
            values |= {f.output: values[f.data] for f in chip.flip_flops if f.falling != clock}
            values[chip.clock] = clock
            settle()
            lines.append("".join(str(values[net]) for net in reversed(outputs)))
    return lines


def bench_of(module, parameters, inputs, outputs, steps):
    pins = [".clk(clk)"] * ("clk" in HEADERS[module])
    for bus, ports in (("given", inputs), ("shown", outputs)):
        first = 0
        for name, bits in ports.items():
            pins.append(f".{name}({bus}[{first} +: {len(bits)}])")
            first += len(bits)
    settings = ", ".join(f".{name}({value})" for name, value in parameters.items())
    show = '#1 $display("%b", shown);'
    lines = (
        f"given = 'b0{''.join(map(str, reversed(own)))}; #1 clk = 1; {show} clk = 0; {show}"
        for own in steps
    )
    return f"""module bench; reg clk; reg [63:0] given;
      wire [{sum(map(len, outputs.values())) - 1}:0] shown;
      {module} {f"#({settings})" * bool(settings)} block({", ".join(pins)});
      initial begin {" ".join(lines)} end endmodule"""


@needs_icarus
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("module", HEADERS)
def test_a_block_is_what_its_verilog_says(module, seed, write, tmp_path):
    dice, nets = Random(f"{module} {seed}"), NewNets(FIRST_NET)
    parameters, chip = some_parameters(module, dice), ChipLogic("a", nets, nets.add("clk"))
    block = read_block(module, **parameters)
    driven = {own.signal for own in block.assignments}
    inputs = {
        name: [nets.add(name) for _ in bits]
        for name, bits in block.ports.items()
        if name != "clk" and bits[0] not in driven
    }
    ports = chip.add(module, **parameters, **inputs)
    outputs = {name: bits for name, bits in ports.items() if name not in (*inputs, "clk")}
    given, shown = ([n for bits in own.values() for n in bits] for own in (inputs, outputs))
    steps = list(stimulus(len(given), dice))
    bench = write("bench.v", bench_of(module, parameters, inputs, outputs, steps))
    assert run_logic(chip, given, shown, steps) == simulate_verilog(tmp_path, bench, *FILES).split()
    assert max(len(gate.inputs) for gate in chip.gates) <= 4


def test_a_clock_gate_is_one_lut_and_a_delay_is_none():
    """Through two LUTs, a clock could glitch."""
    nets = NewNets(FIRST_NET)
    chip = ChipLogic("a", nets, nets.add("clk"))
    chip.add("sync_gate", opening=nets.add("opening"))
    chip.add("clock_gate", IS_FALLING=1, clock=chip.clock, is_open=nets.add("open"))
    assert (len(chip.gates), len(chip.flip_flops)) == (2, 1)


def test_a_misspelt_port_is_an_error():
    nets = NewNets(FIRST_NET)
    with pytest.raises(KeyError, match="has_sene"):
        ChipLogic("a", nets, nets.add("clk")).add("witness", level=ONE, has_sene=nets.add(""))
