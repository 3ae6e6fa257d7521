"""Past a limit, the refusal comes before the memory is spent."""

import gzip
import tracemalloc

import pytest

from formats.blif import parser
from formats.blif.reader import read_blif
from formats.circuits import bench
from formats.errors import InputError
from formats.input_limits import MAX_DEPTH, MAX_GATE_INPUTS
from formats.text import read_text


def nested_blif(levels, copies, leaf=""):
    models = [f".model m{n}\n" + f".subckt m{n + 1}\n" * copies for n in range(levels - 1)]
    return "".join(models) + f".model m{levels - 1}\n.names y\n{leaf}"


def doubling_verilog(levels):
    bodies = [f"wire w; m{n + 1} p(a, w), q(w, y);" for n in range(levels)] + ["assign y = ~a;"]
    return "".join(f"module m{n}(input a, output y); {b} endmodule\n" for n, b in enumerate(bodies))


MEMORY = """module m(input c, input [31:0] a, d, output [31:0] y);
reg [31:0] words [0:{}]; always @(posedge c) words[a] <= d; assign y = words[a];
endmodule"""
CASES = {
    "wide.blif": (
        ".names " + "a " * (MAX_GATE_INPUTS + 1) + "y\n",
        "wide.blif:1: more than the limit of 65,536 inputs to one cover",
    ),
    "wide.bench": (
        "y = AND(" + "a, " * MAX_GATE_INPUTS + "a)\n",
        "wide.bench:1: more than the limit of 65,536 inputs to one gate",
    ),
    "deep.blif": (
        nested_blif(MAX_DEPTH + 1, 1),
        "deep.blif:1: more than the limit of 256 levels of hierarchy",
    ),
    "doubling.blif": (
        nested_blif(60, 2),
        "doubling.blif:1: more than the limit of 20,000,000 cells once flattened",
    ),
    "pins.blif": (
        nested_blif(16, 2, ".names " + "y " * 10_000 + "z\n"),
        "pins.blif:1: more than the limit of 100,000,000 connections once flattened",
    ),
    "itself.v": (
        "module m(input a, output y); m again(a, y); endmodule",
        "itself.v:1: module 'm' holds itself: m -> m",
    ),
    "endless.v": (
        "module m #(parameter N = 0) (input a, output y); m #(N + 1) next(a, y); endmodule",
        "endless.v: more than the limit of 256 levels of hierarchy, at module 'm'",
    ),
    "doubling.v": (
        doubling_verilog(60),
        "doubling.v:1: more than the limit of 20,000,000 cells once flattened",
    ),
    "memory.v": (
        MEMORY.format(2**30 - 1),
        "memory.v:1: more than the limit of 67,108,864 memory bits once flattened",
    ),
    "registers.v": (
        MEMORY.format(2**17),
        "registers.v:2: more than the limit of 4,194,304 memory bits to build from logic",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_designs_past_a_limit(fpgasplit, write, tmp_path, name):
    text, message = CASES[name]
    write(name, text)
    error = fpgasplit("split", name, "-o", "out", expect=2).error
    assert error.replace(f"{tmp_path}/", "") == f"error: {message}"
    assert not (tmp_path / "out").exists()


def test_the_deepest_hierarchy_and_the_widest_cover_are_read(write):
    wide = f".names {'y ' * MAX_GATE_INPUTS}z\n{'0' * MAX_GATE_INPUTS} 1\n"
    netlist = read_blif([write("m.blif", nested_blif(MAX_DEPTH, 1, wide))])
    assert [len(gate.inputs) for gate in netlist.gates] == [0, MAX_GATE_INPUTS]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("2000000000 2", "g.hgr:1: more than the limit of 20,000,000 nets"),
        ("1 2000000000", "g.hgr:1: more than the limit of 20,000,000 cells"),
    ],
)
def test_a_header_past_a_limit(fpgasplit, write, header, message):
    write("g.hgr", f"{header}\n1 2\n")
    assert fpgasplit("partition", "g.hgr", "-o", "cut", expect=2).error == f"error: {message}"


@pytest.mark.parametrize(
    ("module", "parse", "line"),
    [
        (parser, parser.parse_blif, ".names y\n"),
        (bench, bench.parse_bench, "y = NOT(a)\n"),
    ],
)
def test_a_flat_file_is_counted_before_it_is_parsed(write, monkeypatch, module, parse, line):
    monkeypatch.setattr(module, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="more than the limit of 10 cells"):
        parse(write("flat", "nonsense\n" + line * 11))


def test_a_gzip_file_that_goes_on_and_on_is_refused_in_little_memory(write):
    path = write("bomb.blif.gz", gzip.compress(b"#" * 2**20) * 2000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="larger than the limit of 1 GiB"):
            read_text(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_long_loop_gets_a_short_message(fpgasplit, write):
    write("c.bench", "".join(f"n{n} = NOT(n{(n + 1) % 5000})\n" for n in range(5000)))
    error = fpgasplit("split", "c.bench", "-o", "out", expect=2).error
    assert len(error) < 2000 and error.endswith("break it with a flip-flop")
