import pytest

from passes.runtime.tools import Tools
from tests.support import needs_icarus, report_of, simulate_verilog


def test_wires_alone_need_no_device(fpgasplit, write, tmp_path):
    design = write(
        "m.v", "module m(input a, idle, output x, y, z); assign {x, y, z} = {a, a, 1'b1}; endmodule"
    )
    fpgasplit("split", design, "-o", "out")
    report = report_of(tmp_path / "out")
    assert (report["cost"], report["lower_bound"], report["devices"]) == (0, 0, [])
    fpgasplit("check", "out")
    fpgasplit("verify", "out")


def test_includes_defines_and_a_chosen_top(fpgasplit, write, tmp_path):
    write("inc dir/width.vh", "`define WIDTH (`BASE + 1)\n")
    top = write(
        "é top.v",
        '\ufeff`include "width.vh"\r\n'
        "module top(input [`WIDTH-1:0] a, output y); part p(a, y); endmodule",
    )
    part = write(
        "part.v",
        "module part(input [5:0] a, output y); assign y = ^a; endmodule\nmodule other; endmodule",
    )
    fpgasplit("split", top, part, "-I", "inc dir", "-DBASE=5", "--top", "top", "-o", "out dir")
    assert report_of(tmp_path / "out dir")["devices"][0]["used"] == {"clb": 2, "io": 7}
    fpgasplit("verify", "out dir")


def test_yosys_json(fpgasplit, write, tmp_path):
    design = write(
        "m.v",
        "module m(input c, input [1:0] a, output reg y); always @(posedge c) y <= &a; endmodule",
    )
    Tools(tmp_path, tmp_path).yosys(
        "json", [["read_verilog", str(design)], "synth -top m", "write_json m.json"]
    )
    fpgasplit("split", "m.json", "-o", "out")
    assert report_of(tmp_path / "out")["devices"][0]["used"] == {"clb": 1, "io": 4}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("assign y = a &;", "m.v:2: not valid Verilog"),
        ("wire p = a ^ y; assign y = p & b;", "combinational loop: "),
        ("reg q; always @* if (a) q = !q; assign y = q;", "m.v:2: 'q' and its clock"),
        ("wire ghost; assign y = a & ghost;", "m.v:2: nothing drives 'ghost'"),
        ("assign y = a; assign y = b;", "'y' has two drivers"),
        ("missing part(a, y);", "missing"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(fpgasplit, write, tmp_path, body, message):
    write("m.v", f"module m(input a, b, c, output y);\n{body}\nendmodule\n")
    assert message in fpgasplit("split", "m.v", "-o", "out", expect=2).error
    assert not (tmp_path / "out").exists()


@needs_icarus
@pytest.mark.parametrize("top", ["fpga0", "module", "größe"])
def test_awkward_names_stay_distinct_text(fpgasplit, write, tmp_path, top):
    names = [
        "a[0]",
        "a#b",
        "a%23b",
        "=1+1",
        "wire",
        "clb0",
        "iob0",
        "fpga0",
        "y_out",
        "né",
        "$x",
        "a;b",
    ]
    ports = ", ".join(f"input \\{name} " for name in names)
    parity = " ^ ".join(f"\\{name} " for name in names)
    write(
        "m.v",
        f"module \\{top} ({ports}, input [0:1] a, output y);"
        f"assign y = {parity} ^ a[0] ^ a[1]; endmodule",
    )
    fpgasplit("split", "m.v", "-o", "out")
    assert report_of(tmp_path / "out")["devices"][0]["used"]["io"] == 15
    assert ",=" not in (tmp_path / "out" / "pins.csv").read_text()
    fpgasplit("check", "out")
    fpgasplit("verify", "out")
    pins = ", ".join(f".\\{name} (v[{at}])" for at, name in enumerate(names))
    bench = f"""module b; reg [13:0] v = 1; wire y; \\{top} d({pins}, .a(v[13:12]), .y(y));
      initial repeat (15) begin #1 $write(y); v = v << 1; end endmodule"""
    files = (tmp_path / "out").glob("*.v")
    assert simulate_verilog(tmp_path, write("b.v", bench), *files) == "1" * 14 + "0"


@pytest.mark.parametrize("suffix", ["v", "blif"])
def test_synth_writes_a_netlist_that_can_be_split(fpgasplit, write, tmp_path, suffix):
    write(
        "m.v",
        "module m(input c, input [4:0] a, output reg y); always @(posedge c) y <= &a; endmodule",
    )
    assert (
        fpgasplit("synth", "m.v", "-o", f"luts.{suffix}").out == "LUTs: 1, flip-flops: 1, CLBs: 1\n"
    )
    fpgasplit("split", f"luts.{suffix}", "-o", "out")
    assert report_of(tmp_path / "out")["devices"][0]["used"] == {"clb": 1, "io": 7}
