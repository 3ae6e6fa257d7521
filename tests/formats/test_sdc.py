import random

import pytest

from formats.errors import InputError
from formats.model.netlist import Port
from formats.sdc.reader import read_sdc

PORTS = [
    *(Port(name, "input", (2 + n,)) for n, name in enumerate(("clk", "tck", "rst_n"))),
    Port("d", "input", (5, 6)),
    Port("q", "output", (7, 8)),
]
CHIP = """set period [expr {2 * $::env(HALF)}]
create_clock -name core -period $period [get_ports clk]
create_clock -per 100 tck
create_generated_clock -name slow -source clk -divide_by 4 [get_pins {div/count_reg[1]/Q}]
set_clock_groups -asynchronous -group {core slow} \\
  -group [get_clocks tck]
set inputs [remove_from_collection [all_inputs] [get_ports {tck d[1]}]]
set_input_delay -max [expr $period / 4] -clock core $inputs
set_input_delay -min 0.1 -clock core $inputs
foreach port [all_outputs] { set_output_delay 1 -clock core -clock_fall $port }
set_false_path -from rst_n
set_multicycle_path 3 -setup -from [get_cells alu/a_reg*] -to [get_pins alu/y_reg[*]/D]
set_multicycle_path 2 -hold -from [get_cells alu/a_reg*]
set_load 0.1 [get_ports q[0]]; set_load 0.1 q
"""


@pytest.fixture
def read(write, monkeypatch):
    monkeypatch.setenv("HALF", "5.0")
    return lambda text: read_sdc([write("chip.sdc", text)], PORTS)


@pytest.mark.parametrize("saved", [CHIP, "\ufeff" + CHIP.replace("\n", "\r\n")], ids=["lf", "crlf"])
def test_a_chip_s_constraints(saved, read):
    sdc = read(saved)
    assert [clock[:4] for clock in sdc.clocks.values()] == [
        ("core", ["clk"], 10, False),
        ("tck", ["tck"], 100, False),
        ("slow", ["div.count[1]"], 40, True),
    ]
    delays = [delay[:3] for delay in sdc.port_delays]
    assert delays == [("d[0]", True, 2.5), ("q[0]", False, 6), ("q[1]", False, 6)]
    assert {rule[:3] for rule in sdc.path_rules} == {
        *(("clk", "tck", 0), ("div.count[1]", "tck", 0)),
        *(("tck", "clk", 0), ("tck", "div.count[1]", 0)),
        ("alu.a*", "alu.y[*]", 3),
    }
    assert sdc.skipped == {"set_load": 2, "set_input_delay -min": 1, "set_multicycle_path -hold": 1}


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (
            "if {1} {\n  set_magic 3\n}",
            "chip.sdc:3: fpgasplit does not know the command 'set_magic'",
        ),
        ("catch {exec touch made}", "chip.sdc:2: fpgasplit does not know the command 'exec'"),
        ("source other.sdc", "its own --sdc"),
        ("create_clock -period 0 clk", "-period must be a number above 0"),
        ("create_clock -period 1 [get_ports clock]", "'clock'"),
        ("create_clock -period 1 -sideways clk", "the option -sideways"),
        ("set_input_delay 1 -clock none d", "'none'"),
        ("set_input_delay 1 q", "'q[0]' is no input"),
        ("set a $::env(NO_SUCH_VARIABLE)", "chip.sdc:2: can't read"),
        ("set a {", "chip.sdc:2: missing close-brace"),
    ],
)
def test_mistakes_are_refused_by_line(line, error, read):
    with pytest.raises(InputError) as refusal:
        read(f"# first\n{line}\n")
    assert error in str(refusal.value)


def test_a_damaged_file_is_read_or_refused(read):
    dice, refused = random.Random(1), 0
    for _ in range(60):
        words = CHIP.split(" ")
        words[dice.randrange(len(words))] = dice.choice([*words, "", "{}", "-1"])
        try:
            read(" ".join(words))
        except InputError as error:
            assert "chip.sdc:" in str(error)
            refused += 1
    assert 20 < refused < 60
