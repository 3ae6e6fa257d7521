import re

from formats.results.warnings import said_once
from tests.support import FAST, report_of

# Each bit of one register reads three of the other, so any cut is wide.
TANGLE = """module tangle(input clk, input d, output y);
  reg [23:0] left = 0, right = 0;
  integer i;
  always @(posedge clk) for (i = 0; i < 24; i = i + 1) begin
    left[i] <= right[i] ^ right[(5 * i + 1) % 24] & right[(7 * i + 3) % 24] ^ (i == 0 && d);
    right[i] <= left[(i + 1) % 24] ^ (left[(11 * i + 2) % 24] | left[(13 * i + 7) % 24]);
  end
  assign y = left[0];
endmodule
"""


def split_with(write, parts):
    library = write("parts.csv", f"type,clb,io,cost\n{parts}")
    return ["split", write("tangle.v", TANGLE), "-o", "out", "--library", library, *FAST]


def test_the_pins_that_are_said_to_do_are_enough(fpgasplit, write):
    parts = "small,18,{},1\nlarge,80,20,5\n"
    said = fpgasplit(*split_with(write, parts.format(8)), "--device", "small:2", expect=1).err
    assert re.search(r"advice: \d+ nets cross .* buses are (left|right) \(\d+\)", said)
    assert "advice: other parts would do: 1 x large (cost 5.00)" in said
    assert "with --multiplex auto" in said
    pins = int(re.search(r"2 x small .* would do with (\d+) pins each, where small has 8", said)[1])
    assert int(re.search(r"short of (\d+) pins", said)[1]) <= 2 * (pins - 8)
    fpgasplit(*split_with(write, parts.format(pins)), "--device", "small:2", "--preset", "default")


def test_the_wires_that_are_said_to_do_are_enough(fpgasplit, write):
    def on_board(wires, expect):
        text = "".join(f'[[chip]]\nname = "{name}"\ntype = "small"\nfree = 3\n' for name in "ab")
        text += f'[[link]]\nchips = ["a", "b"]\nwires = {wires}\n[[clock]]\nname = "clk"\n'
        split = [*split_with(write, "small,18,60,1\nunused,90,206,9\n"), "--synchronous", "d"]
        return fpgasplit(*split, "--board", write("b.toml", text), expect=expect).err

    said = on_board(3, expect=1)
    short = int(re.search(r"short of (\d+) wires", said)[1])
    assert f"advice: {3 + short} wires between a and b would do" in said
    on_board(3 + short, expect=0)


def test_a_dear_board_comes_with_advice(fpgasplit, write, tmp_path):
    said = fpgasplit(*split_with(write, "small,18,14,1\n")).out
    advice = report_of(tmp_path / "out")["advice"]
    assert all(f"advice: {sentence}" in said for sentence in advice)
    assert "2 x small (cost 2.00) would do with" in advice[1]
    assert advice[1] in (tmp_path / "out/report.html").read_text()


def test_a_warning_speaks_only_of_the_boards_own_chips(fpgasplit, write):
    design = "module add(input clk, output y); reg [39:0] a = 1, b = 0; assign y = a[39];"
    design += "always @(posedge clk) begin a <= a + b; b <= {b, a[39]}; end endmodule"
    parts = "based_on,type,lc,io,cost\nHX1K-VQ100,small,70,20,1\nHX8K-CT256,unused,900,206,9\n"
    text = "".join(f'[[chip]]\nname = "{name}"\ntype = "small"\nfree = 3\n' for name in "ab")
    text += '[[link]]\nchips = ["a", "b"]\nwires = 1\n'
    files = ["--library", write("parts.csv", parts), "--board", write("b.toml", text)]
    said = fpgasplit("split", write("add.v", design), "-o", "out", *files, *FAST, expect=1).err
    assert "on a device of 20 pins" in said


def test_a_repeated_warning_is_said_once():
    late = [f"reset '{name}' crosses to fpga{n}" for name in ("r", "s") for n in range(87)]
    assert said_once([*late, "fpga3 has 9 clocks"]) == [
        "reset 'r' crosses to fpga0 (174 times; also 's'; "
        "also fpga1, fpga2, fpga3, fpga4 and 82 more)",
        "fpga3 has 9 clocks",
    ]
