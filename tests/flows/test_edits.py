"""`--previous` and `--probe`, on boards whose two instances are each fixed to a device."""

import csv
import json
import shutil
import subprocess

import pytest

from tests.long_runs import each_of
from tests.small_design import write_pair
from tests.support import edit, needs_icarus, report_of, simulate_verilog

APART = '[[fix]]\ncells = "first"\ndevice = "fpga0"\n[[fix]]\ncells = "second"\ndevice = "fpga1"\n'
ROOMY = {
    "xc3000": "type,clb,io,cost\nsmall,20,24,1\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-VQ100,small,40,24,1\n",
    "ecp5": "family,type,lut,ff,io,cost\necp5,small,60,20,24,1\n",
    "gowin": "based_on,type,lc,io,cost\nGW1NR-9-QN88P,small,60,24,1\n",
    "xc7": "family,type,lut,ff,carry,io,cost\nxc7,small,40,20,8,24,1\n",
}
DESIGN = """
module pair(input clk, input [3:0] a, output [3:0] y);
  wire [3:0] middle;
  stage #(0) first(clk, a, middle);
  stage #(0) second(clk, middle, y);
endmodule
module stage #(parameter MASK = 0) (input clk, input [3:0] d, output reg [3:0] q = 0);
  reg [3:0] sum = 0;
  wire [3:0] mixed = q ^ sum;
  wire odd = d[1] & d[2];
  always @(posedge clk) begin sum <= sum + d; if (d[0]) q <= mixed ^ MASK ^ odd; end
endmodule
"""


def pins_of(folder):
    rows = csv.DictReader((folder / "pins.csv").read_text().splitlines())
    return {(row["device"], row["package_pin"]): row["port"] for row in rows}


def files_of(folder, device):
    return {
        path.name: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.glob(f"{device}.*")
    }


def arguments_for(write, family):
    arguments = write_pair(write, family)
    write("pair.v", DESIGN)
    write("parts.csv", ROOMY[family])
    return ["split", *arguments, "--constraints", write("apart.toml", APART), "-o", "out"]


@pytest.mark.parametrize("family", each_of(ROOMY, but_long=["gowin", "xc7"]))
def test_names_an_edit_and_a_probe(fpgasplit, write, tmp_path, family):
    def explained(name):
        return json.loads(fpgasplit("explain", "out", name, "--json").out)

    split, out = arguments_for(write, family), tmp_path / "out"
    fpgasplit(*split)
    pins, first = pins_of(out), files_of(out, "fpga0")
    held = ["start_hold", "start_fpga1_heartbeat"] if family == "gowin" else []
    assert {name.partition("[")[0] for name in pins.values()} == {"clk", "a", "first.q", "y", *held}
    for name in ("middle[2]", "second.d[2]", "pair.first.q[2]"):
        (net,) = explained(name)["nets"]
        assert (net["name"], net["instance"], net["devices"]) == ("first.q[2]", "first", ["fpga0"])
    assert net["other_names"] == ["middle[2]", "second.d[2]"]
    assert {net["instance"] for net in explained("second.*")["nets"]} == {"second"}
    assert [device["name"] for device in explained("second.mixed")["devices"]] == ["fpga1"]

    edit(tmp_path / "pair.v", r"#\(0\) second", "#(5) second")
    said = fpgasplit(*split, "--previous", "out", "--probe", "second.odd", "--probe", "middle[1:0]")
    assert files_of(out, "fpga0") == first
    (added,) = pins_of(out).items() - pins.items()
    assert pins.items() < pins_of(out).items()
    assert f"probe probe_second_odd: fpga1 pin {added[0][1]}" in said.out
    assert report_of(out)["edit"]["unchanged_devices"] == ["fpga0"]
    fpgasplit("check", "out")
    assert "unsplit netlist equal to the Verilog source" in fpgasplit("verify", "out", "--full").err


ROM = """module rom(input clk, input [7:0] a, output reg [15:0] y = 0);
  fetch first(clk, a, word); wire [15:0] word; total second(clk, word, sum); wire [15:0] sum;
  always @(posedge clk) y <= sum;
endmodule
module fetch(input clk, input [7:0] a, output reg [15:0] q);
  reg [15:0] words [0:255];
  initial $readmemh("image.hex", words);
  always @(posedge clk) q <= words[a];
endmodule
module total(input clk, input [15:0] d, output reg [15:0] q = 0);
  always @(posedge clk) q <= q ^ d;
endmodule
"""


def test_a_new_image_changes_only_its_memory_and_make_routes_only_that_chip(
    fpgasplit, write, tmp_path
):
    split = ["split", write("rom.v", ROM), "-o", "out", "--constraints", write("c.toml", APART)]
    split += ["--library", "ice40", "--device", "HX1K-TQ144", "--preset", "fast"]
    out = tmp_path / "out"
    write("image.hex", "".join(f"{n * 7 % 256:x}\n" for n in range(200)))  # the top byte is 0
    fpgasplit(*split)
    before = (out / "fpga0.v").read_text().splitlines()
    if shutil.which("make"):
        subprocess.run(["make", "-s", "--touch", "-C", out], check=True)
    write("image.hex", "".join(f"{n * 40503 % 65536:x}\n" for n in range(256)))
    assert (
        "no wire moves\n1 of 2 devices unchanged: fpga1"
        in fpgasplit(*split, "--previous", "out").out
    )
    after = (out / "fpga0.v").read_text().splitlines()
    ((old, new),) = ((old, new) for old, new in zip(before, after, strict=True) if old != new)
    assert new.lstrip().startswith("SB_RAM40_4K")
    assert old.partition(")) ")[2] == new.partition(")) ")[2]
    fpgasplit("verify", "out")
    if shutil.which("make"):
        planned = subprocess.run(
            ["make", "-n", "-C", out], check=True, capture_output=True, text=True
        )
        assert "--json fpga0.json" in planned.stdout
        assert "--json fpga1.json" not in planned.stdout


BENCH = """module bench;
  reg clk = 0; reg [3:0] a = 0; wire [3:0] y, seen; integer i;
  pair pair(.clk(clk), .a(a), .y(y)%s);
  initial for (i = 0; i < 40; i = i + 1) begin
    a = i * 7 + 3; #5 clk = 1; #5 clk = 0; $display(y, %s);
  end
endmodule
"""


@needs_icarus
def test_a_probe_shows_the_signal_and_verify_covers_it(fpgasplit, write, tmp_path):
    fpgasplit(*arguments_for(write, "xc3000"), "--probe", "first.mixed")
    out = tmp_path / "out"
    inside = write("inside.v", BENCH % ("", "pair.first.mixed"))
    outside = write("outside.v", BENCH % (", .probe_first_mixed(seen)", "seen"))
    expected = simulate_verilog(tmp_path, inside, tmp_path / "pair.v")
    assert simulate_verilog(tmp_path, outside, *out.glob("*.v")) == expected
    text = (out / "board.v").read_text()
    swapped = text.replace("mixed[0])", "mixed[x])").replace("mixed[1])", "mixed[0])")
    (out / "board.v").write_text(swapped.replace("mixed[x])", "mixed[1])"))
    assert "probe_first_mixed" in fpgasplit("verify", "out", expect=1).out


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("first.mixd", "--probe: unknown signal 'first.mixd' (did you mean 'first.mixed'?)"),
        ("first", "'first' is an instance; name a signal in it"),
        ("middle[4]", "'middle[4]' lies outside middle[3:0]"),
    ],
)
def test_a_wrong_probe_is_named(fpgasplit, write, name, message):
    assert message in fpgasplit(*arguments_for(write, "xc3000"), "--probe", name, expect=2).error


def test_a_probe_in_blif(fpgasplit, board, tiny):
    fpgasplit("split", "design.blif", "-o", "out", *tiny, "--probe", "gate20")
    assert [probe["ports"] for probe in report_of(board)["probes"]] == [["probe_gate20"]]
    assert "differs" not in fpgasplit("verify", "out").out


def test_probes_that_would_move_wires_are_refused(fpgasplit, write, tmp_path):
    split = arguments_for(write, "xc3000")
    write("parts.csv", "type,clb,io,cost\nsmall,20,10,1\n")
    fpgasplit(*split)
    before = pins_of(tmp_path / "out")
    fpgasplit(*split, "--previous", "out", "--probe", "first.sum", expect=1)
    assert pins_of(tmp_path / "out") == before


def test_on_a_given_board_a_probe_moves_no_port(fpgasplit, write, tmp_path):
    chips = "".join(f'[[chip]]\nname = "{name}"\ntype = "small"\nfree = 9\n' for name in "lr")
    wires = '[[link]]\nchips = ["l", "r"]\nwires = 8\n[[clock]]\nname = "clk"\n'
    split = [*arguments_for(write, "xc3000"), "--board", write("b.toml", chips + wires)]
    fpgasplit(*split)
    before = pins_of(tmp_path / "out")
    fpgasplit(*split, "--previous", "out", "--probe", "*.odd")
    assert before.items() < pins_of(tmp_path / "out").items()
    fpgasplit("check", "out")


def test_constraints_take_any_name(fpgasplit, write, tmp_path):
    rules = '[[fix]]\ncells = "second.d"\ndevice = "fpga1"\n'
    rules += '[[fix]]\ncells = "second.mixed"\ndevice = "fpga0"\n'
    split = arguments_for(write, "xc3000")
    write("apart.toml", rules)
    fpgasplit(*split)
    for name, device in (("first.q", "fpga1"), ("second.mixed", "fpga0")):
        nets = json.loads(fpgasplit("explain", "out", name, "--json").out)["nets"]
        assert {tuple(net["devices"]) for net in nets} == {(device,)}


def test_a_damaged_netlist_is_bad_input(fpgasplit, board, tiny):
    (board / "work/netlist.json.gz").write_text('{"gates": 3}')
    split = ["split", "design.blif", "-o", "out", *tiny, "--previous", "out"]
    assert "netlist.json.gz: is damaged" in fpgasplit(*split, expect=2).error
