"""Designs at the edges give a right board or a clear refusal, in every kind of family."""

import csv
import re

import pytest

from tests.long_runs import each_of, long_only
from tests.support import FAST, NEEDS_SLANG, needs_icarus, report_of, simulate_verilog

FAMILIES = ["xc3000", "ice40"]


def module(ports, body):
    return f"module top({ports});\n{body}\nendmodule\n"


@pytest.mark.parametrize("family", [*FAMILIES, *long_only("xc7")])
@pytest.mark.parametrize(
    ("design", "devices"),
    [
        pytest.param(module("input a, output y, z", "assign y = a, z = 1;"), 0, id="no logic"),
        pytest.param(module("input a, output y", "assign y = !a;"), 1, id="one cell"),
    ],
)
def test_next_to_nothing(fpgasplit, write, tmp_path, family, design, devices):
    fpgasplit("split", write("top.v", design), "-o", "out", "--library", family, *FAST)
    assert len(report_of(tmp_path / "out")["devices"]) == devices
    fpgasplit("check", "out")
    fpgasplit("verify", "out")


@pytest.mark.parametrize("family", each_of(FAMILIES, but_long=["xc3000"]))
@pytest.mark.parametrize(
    "design",
    [
        pytest.param(
            module("input [149:0] a, output [149:0] y", "assign y = ~a;"),
            id="islands with more ports than any device",
        ),
        pytest.param(
            module(
                "input clk, go, a, output reg slow, x, y",
                "wire gated = clk & go; always @(posedge clk) slow <= !slow;"
                "always @(posedge slow) x <= a; always @(posedge gated) y <= x;",
            ),
            id="derived and gated clocks",
        ),
        pytest.param(
            module(
                "input s, a, b, output y",
                "wire bus; assign bus = s ? a : 1'bz, bus = s ? 1'bz : b, y = !bus;",
            ),
            id="inner bus",
        ),
    ],
)
def test_these_are_built(fpgasplit, write, family, design):
    fpgasplit("split", write("top.v", design), "-o", "out", "--library", family, *FAST)
    fpgasplit("check", "out")
    assert "failed" not in fpgasplit("verify", "out").out


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("ports", "body", "message"),
    [
        ("input a, output y", "absent u(a, y);", "'absent'"),
        ("input a, b, output y", "assign y = a & b; assign y = a | b;", "'y' has two drivers"),
        ("input a, output y", "wire ghost; assign y = a & ghost;", "nothing drives 'ghost'"),
        ("input s, output [1:0] y", "assign y = 2'bz1 << s;", "top.v:2: a z is shifted"),
    ],
)
def test_these_are_refused(fpgasplit, write, family, ports, body, message):
    design = write("top.v", module(ports, body))
    assert re.search(
        message, fpgasplit("split", design, "-o", "out", "--library", family, expect=2).error
    )


@needs_icarus
@pytest.mark.parametrize(
    ("family", "start", "next_value", "trace"),
    [
        ("xc3000", "= 0", "flag", "0 0 1 1"),
        ("xc2000", "= 0", "flag", "0 0 1 1"),
        ("ice40", "= 0", "flag", "0 0 1 1"),
        ("ecp5", "", "a", "1 0 1 0"),
    ],
)
def test_a_register_with_an_asynchronous_set(
    fpgasplit, write, tmp_path, family, start, next_value, trace
):
    body = f"always @(posedge clk, posedge set) if (set) flag <= 1; else flag <= {next_value};"
    design = write("top.v", module(f"input clk, set, a, output reg flag {start}", body))
    fpgasplit("split", design, "-o", "out", "--library", family, *FAST)
    fpgasplit("verify", "out")
    bench = """module bench; reg clk = 0, set = 0; wire flag; top top(clk, set, 1'b0, flag);
      initial begin #1 $display(flag); clk = 1; #1 $display(flag); clk = 0; set = 1;
        #1 set = 0; #1 $display(flag); clk = 1; #1 $display(flag); end endmodule"""
    shown = simulate_verilog(tmp_path, write("b.v", bench), *(tmp_path / "out").glob("*.v"))
    assert shown.split() == trace.split()


RESET_BY_PORT = """module part(input clk, set, input [3:0] d, value, output reg [3:0] q);
  always @(posedge clk, posedge set) if (set) q <= value; else q <= d; {more} endmodule
module top(input clk, set, input [3:0] d, output [3:0] q);
  wire [3:0] four = 4; part u(clk, set, d, {value}, q); endmodule"""


@needs_icarus
@pytest.mark.parametrize(
    ("family", "value", "more"),
    [("ecp5", "4'd5", NEEDS_SLANG), ("gowin", "four + 4'd1", "")],
    ids=["by slang", "worked out"],
)
def test_a_register_starts_at_a_reset_value_that_comes_by_a_wire(
    fpgasplit, write, tmp_path, family, value, more
):
    design = write("top.sv", RESET_BY_PORT.format(value=value, more=more))
    fpgasplit("split", design, "-o", "out", "--library", family, *FAST)
    bench = """module bench; reg clk = 0, set = 0; wire [3:0] q; top top(clk, set, 4'd10, q);
      initial begin #1 $display(q); clk = 1; #1 $display(q); set = 1; #1 $display(q); end
      endmodule"""
    shown = simulate_verilog(tmp_path, write("b.v", bench), *(tmp_path / "out").glob("*.v"))
    assert shown.split() == ["5", "10", "5"]


@needs_icarus
def test_a_z_survives_being_widened(fpgasplit, write, tmp_path):
    design = module("input s, input [2:0] a, output [2:0] y", "assign y = s ? a : 2'bz;")
    fpgasplit("split", write("top.v", design), "-o", "out")
    bench = """module bench; wire [2:0] y; top top(1'b0, 3'd7, y);
      initial #1 $display("%b", y); endmodule"""
    assert (
        simulate_verilog(tmp_path, write("b.v", bench), *(tmp_path / "out").glob("*.v")) == "0zz\n"
    )


def test_a_deep_chain_that_one_net_reads_all_along(fpgasplit, write, tmp_path):
    """Deeper than Python's recursion goes."""
    gates = (f".names n{n} wide n{n + 1}\n01 1\n10 1" for n in range(3000))
    design = write("d.blif", "\n".join([".model d\n.inputs n0 wide\n.outputs n3000", *gates]))
    library = write("l.csv", "type,clb,io,cost\nbig,600,10,1")
    fpgasplit("split", design, "-o", "out", "--mapped", "--library", library, "--preset", "fast")
    assert report_of(tmp_path / "out")["timing"]["unsplit_period"] == 4 + 3000 * 7 + 18


NAMES = [
    "a;shell`touch`",
    "$(shell>owned)",
    "=1+1",
    "<b>",
    "../up",
    "x}[exec]",
    "#",
    "fpga0",
    "CLB",
    "q[0]",
    "q_0_",
    "iob0",
]


@pytest.mark.parametrize("family", [*FAMILIES, *long_only("xc7")])
def test_names_stay_text_and_stay_different(fpgasplit, write, tmp_path, family):
    ports = [f"\\{name.replace('`', '')} " for name in NAMES]
    design = f"""module \\t;op$(x) (input {", ".join(ports)}, output y);
      assign y = {"^".join(ports)}; endmodule"""
    fpgasplit("split", write("a b;c.v", design), "-o", "out dir", "--library", family, *FAST)
    out = tmp_path / "out dir"
    rows = list(csv.DictReader((out / "pins.csv").read_text().splitlines()))
    assert len({row["port"] for row in rows}) == len(NAMES) + 1
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    for path in (*out.glob("*.pcf"), *out.glob("*.xdc"), *out.glob("Makefile")):
        assert "owned)" not in path.read_text() and "}[exec" not in path.read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"a b;c.v", "out dir"}
    fpgasplit("verify", "out dir")
    fpgasplit("split", "a b;c.v", "-o", "again", "--board", out / "board.toml", *FAST)
