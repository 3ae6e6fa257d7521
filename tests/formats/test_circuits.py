import pytest

from formats.circuits.bench import read_bench
from formats.circuits.circuit import read_circuit
from formats.circuits.hmetis import read_hgr
from formats.errors import InputError
from tests.support import run_cycles


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("AND", "0001"),
        ("nand", "1110"),
        ("OR", "0111"),
        ("NOR", "1000"),
        ("XOR", "0110"),
        ("XNOR", "1001"),
    ],
)
def test_bench_gates(write, gate, expected):
    netlist = read_bench(write("c.bench", f"INPUT(a)\ninput( b )\nOUTPUT(y)\ny={gate}(a, b) # c\n"))
    steps = [{"a": a, "b": b} for a in (0, 1) for b in (0, 1)]
    assert "".join(str(values["y"]) for values in run_cycles(netlist, steps)) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("y = LUT 0x2 ( a, b )", "0010"),
        ("y = MUX(a, b, vdd)", "1101"),
        ("y = NXOR(a, b)", "1001"),
        ("y = XOR(a, b, vdd)", "1001"),
        ("y = buff(a)", "0011"),
        ("y = vdd", "1111"),
        ("y = OR(gnd, b)", "0101"),
        ("y = NOT(gnd)\ngnd = BUF(a)", "1100"),
        ("y = DFF(b)", "0010"),
        ("y = DFF0(b)", "0010"),
        ("y = DFF1(b)", "1010"),
        ("y = DFFRSE( b, gnd, gnd, gnd, gnd )", "0010"),
    ],
)
def test_the_dialects_of_abc(write, line, expected):
    path = write("c.bench", f"INPUT(a)\nINPUT(b)\nOUTPUT(y)\n{line}\n")
    steps = [{"a": a, "b": b} for a in (0, 1) for b in (0, 1)]
    assert "".join(str(values["y"]) for values in run_cycles(read_bench(path), steps)) == expected
    assert "y" in read_circuit(path, "gates").cells


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y = DFFRSE(a, a, gnd, gnd, gnd)", "DFFRSE is read only as DFFRSE(d, gnd, gnd, gnd, gnd)"),
        ("y = DFF(a, a, a, a)", "DFF has 4 inputs, but takes 1"),
        ("y = AND()", "AND has 0 inputs, but takes 1 or more"),
        ("y = LUT 0x1f (a, a)", "the table must fit the inputs, of which 12 at most"),
        ("y = LUT (a)", "a LUT, and only a LUT, takes a table: y = LUT 0x8 (a, b)"),
        ("y = NOT(2)", "nothing drives '2'; --tie-undriven ties such nets to 0"),
        ("y = NOT(a", "expected INPUT(a), OUTPUT(y) or y = GATE(a, b), not 'y = NOT(a'"),
    ],
)
def test_bench_errors(write, line, message):
    path = write("c.bench", f"INPUT(a)\n{line}\nOUTPUT(y)\n")
    with pytest.raises(InputError) as raised:
        read_bench(path)
    assert str(raised.value) == f"{path}:2: {message}"


def test_bench_ports_follow_the_contract(write):
    netlist = read_bench(write("stem.bench", "INPUT(a)\nOUTPUT(a)\nOUTPUT(q)\nq = DFF(a)\n"))
    assert (netlist.name, [port.name for port in netlist.ports]) == (
        "stem",
        ["a", "clk", "a_out", "q"],
    )


def test_a_misspelt_gate_gets_a_suggestion(write):
    with pytest.raises(InputError, match=r"c.bench:2: unknown gate 'NANND' \(did you mean 'NAND'"):
        read_bench(write("c.bench", "INPUT(a)\ny = NANND(a, a)\n"))


def test_size_models(write):
    path = write("c.bench", "INPUT(a)\nOUTPUT(q)\nn = NOT(a)\ny = AND(a, n, q)\nq = DFF(y)\n")
    assert read_circuit(path, "gates").graph.size[:, 0].tolist() == [1, 1, 1]
    assert read_circuit(path, "inputs").graph.size[:, 0].tolist() == [0, 2, 1]
    assert read_circuit(path, "inputs").inputs == ["a", "clk"]


def test_hgr_weights_and_repeated_pins(write):
    graph = read_hgr(write("g.hgr", "% note\r\n2 3 11\r\n5 1 2 2 1\r\n7 2 3\r\n4\r\n0\r\n6\r\n"))
    assert graph.weight.tolist() == [5, 7]
    assert graph.size[:, 0].tolist() == [4, 0, 6]
    assert graph.readers.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "weights", "sizes"),
    [
        ("1 2\n1 2", [1], [1, 1]),
        ("1 2 0\n% note\n\n1\t2 \n\n", [1], [1, 1]),
        ("1 2 1\n9 1 2\n", [9], [1, 1]),
        ("1 2 10\n1 2\n3\n4\n", [1], [3, 4]),
        ("1 2 011\n9 1 2\n3\n4\n", [9], [3, 4]),
    ],
)
def test_each_hgr_form(write, text, weights, sizes):
    graph = read_hgr(write("g.hgr", text))
    assert (graph.weight.tolist(), graph.size[:, 0].tolist()) == (weights, sizes)
    assert (graph.driver.tolist(), graph.readers.tolist()) == ([0], [1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4000000000 2\n1 2\n", "g.hgr:1: expected whole numbers"),
        ("2 2\n1 2\n", "g.hgr:1: the header promises 2 lines, but 1 follow"),
        ("1 2\n1 2\n5\n5\n", "g.hgr:1: the header promises 1 lines, but more follow"),
        ("1 2 100\n1 2\n", "g.hgr:1: expected the header NETS CELLS"),
        ("1 20\n1 1_0\n", "g.hgr:2: expected whole numbers"),
        ("1 2 1\n1.5 1 2\n", "g.hgr:2: expected whole numbers"),
        ("1 2\n0 1\n", "g.hgr:2: a net needs cells from 1 to 2"),
        ("1 2 10\n1 2\n1 1\n1 1\n", "g.hgr:3: expected one weight for a cell"),
        ("1 2\n1 3\n", "g.hgr:2: a net needs cells from 1 to 2"),
    ],
)
def test_hgr_errors(write, text, message):
    with pytest.raises(InputError, match=message):
        read_hgr(write("g.hgr", text))
