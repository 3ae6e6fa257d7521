import re
import shutil

import pytest

from passes.verification.proofs.prove import find_difference
from tests.support import edit
from toolchain.main import run

TWO_CLOCKS = """module m(input c1, c2, rst, a, b, output reg x, output reg y, output w);
  always @(posedge c1, posedge rst) if (rst) x <= 0; else x <= a & !b;
  always @(posedge c2) y <= x ^ a;
  assign w = b ? a : 1'bz;
endmodule"""


@pytest.fixture(scope="module")
def shared_two_clocks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two_clocks")
    (folder / "m.v").write_text(TWO_CLOCKS)
    assert run(["split", str(folder / "m.v"), "-o", str(folder / "out")]) == 0
    return folder / "out"


@pytest.fixture
def two_clocks(shared_two_clocks, tmp_path):
    """Puts a copy of that design's board in `out`."""
    shutil.copytree(shared_two_clocks, tmp_path / "out")


def test_it_says_what_it_proved(fpgasplit, board):
    assert fpgasplit("verify", "out").out.splitlines() == [
        "proved: the board behaves as the unsplit netlist",
        "proved: the devices' BLIF behaves as the unsplit netlist",
        "proved: the unsplit netlist behaves as the BLIF source",
    ]


def flip_first_row(match):
    return f".F(16'h{int(match[1], 16) ^ 1:04x})"


@pytest.mark.parametrize(
    ("file", "pattern", "replacement"),
    [
        pytest.param("fpga0.v", r"\.F\(16'h(\w+)\)", flip_first_row, id="flipped table bit"),
        pytest.param("board.v", r"\.a\(a\),\s+\.b\(b\)", ".a(b), .b(a)", id="swapped pins"),
        pytest.param("board.v", r"\.c2\(c2\)", ".c2(c1)", id="wrong clock"),
        pytest.param("fpga0.v", r"CLB #\((?=.*\.K\()", "CLB #(.FALLING(1), ", id="wrong edge"),
        pytest.param("fpga0.v", r"\.RD\(rst_in\)", ".RD(1'b0)", id="lost reset"),
        pytest.param(
            "cells.v",
            r"reg QX = 1'b0;\s+reg QY = 1'b0",
            "reg QX = 1, QY = 1",
            id="wrong initial value",
        ),
        pytest.param("fpga0.v", r"\.T\(\w+\)", ".T(1'b0)", id="pad always driven"),
    ],
)
@pytest.mark.parametrize("is_large", [False, True], ids=["small", "large"])
def test_faults_give_a_counterexample(
    fpgasplit, two_clocks, tmp_path, request, file, pattern, replacement, is_large
):
    if is_large:
        request.getfixturevalue("as_if_large")
    edit(tmp_path / "out" / file, pattern, replacement)
    lines = fpgasplit("verify", "out", expect=1).out.splitlines()
    step = re.match(
        r"failed: the board differs .* at step (\d+), output [xyw] is . and should be .", lines[0]
    )[1]
    assert lines[-1].startswith(f"  step {step}:")


def test_a_large_board_is_not_flattened(fpgasplit, two_clocks, as_if_large, monkeypatch):
    monkeypatch.delattr("flows.audit.clb_steps.read_as_written")
    assert fpgasplit("verify", "out").out.count("proved") == 3


@pytest.mark.parametrize(
    ("file", "pattern", "replacement"),
    [
        pytest.param("work/unsplit.v", "posedge c2", "negedge c2", id="not its JSON"),
        pytest.param("fpga0.v", r"\.K\(\w+\),", "", id="open pin"),
        pytest.param(
            "fpga0.v", "endmodule", "OBUF b1 (.I(a_in), .O(b_in));\nendmodule", id="short"
        ),
    ],
)
def test_a_large_board_hides_no_edit(
    fpgasplit, two_clocks, tmp_path, as_if_large, file, pattern, replacement
):
    edit(tmp_path / "out" / file, pattern, replacement)
    assert "failed: the board differs" in fpgasplit("verify", "out", expect=1).out


def test_a_difference_that_random_inputs_miss(fpgasplit, write, tmp_path):
    write(
        "m.v",
        "module m(input clk, input [39:0] a, output reg y);"
        "always @(posedge clk) y <= &a; endmodule",
    )
    fpgasplit("split", "m.v", "-o", "out")
    edit(tmp_path / "out" / "board.v", r"\(a\[7\]\)", "(1'b1)")
    out = fpgasplit("verify", "out", expect=1).out
    assert "output y is 1 and should be 0" in out and "a[7]=0" in out


@pytest.mark.parametrize(
    ("file", "subject"),
    [("fpga0.blif", "the devices' BLIF"), ("work/source0/design.blif", "the unsplit netlist")],
)
def test_the_other_links_are_proved_too(fpgasplit, board, file, subject):
    text = (board / file).read_text()
    (board / file).write_text(re.sub(r"(?m)^([01-]{2,}) 1$", r"\1 0", text))
    assert f"failed: {subject} differs" in fpgasplit("verify", "out", expect=1).out


def test_registers_that_keep_their_names_need_no_induction(fpgasplit, write, tiny, monkeypatch):
    """One would take a round for each stage of a shift register."""
    stages = (f".names q{n} a d{n}\n01 1\n10 1\n.latch d{n} q{n + 1} 0" for n in range(60))
    design = write("d.blif", "\n".join([".model d\n.inputs q0 a\n.outputs q60", *stages]))
    fpgasplit("split", design, "-o", "out", "--mapped", *tiny)
    latches = []

    def find_and_count(miter, name, tools):
        latches.append(len(miter.circuit.flip_flops))
        return find_difference(miter, name, tools)

    monkeypatch.setattr("flows.audit.steps.find_difference", find_and_count)
    assert fpgasplit("verify", "out").out.count("proved") == 3
    assert latches == [0, 0]


@pytest.mark.parametrize("file", ["fpga0.blif", "work/source0/d.blif"])
@pytest.mark.parametrize(
    ("pattern", "replacement"), [(" clk 0", " clk 1"), (" re clk", " fe clk"), (" clk 0", " a 0")]
)
def test_a_register_is_not_trusted_for_its_name(
    fpgasplit, write, tmp_path, file, pattern, replacement
):
    design = ".model d\n.inputs a b clk\n.outputs q y\n.latch b q re clk 0\n.names a q y\n11 1"
    fpgasplit("split", write("d.blif", design), "-o", "out")
    edit(tmp_path / "out" / file, pattern, replacement)
    assert "differs" in fpgasplit("verify", "out", expect=1).out


def test_running_out_of_time_is_never_a_pass(fpgasplit, board):
    assert "proved" not in fpgasplit("verify", "out", "--time-limit", 0, expect=3).out
