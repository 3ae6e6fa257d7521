"""The self-test, simulated with each fault that jumpers can have, and `make program`."""

import re
import shutil
import subprocess

import pytest

from formats.families.table import ALL_FAMILIES
from formats.verilog.primitive_models import format_primitive_models
from tests.board_pairs import pair_file, split_on_a_pair
from tests.long_runs import long_only
from tests.small_design import write_pair
from tests.support import needs_icarus, report_of, simulate_verilog

# Each chip has its own clock, 0.4% apart, and ticks in every other cycle: a bit takes 16.
BENCH = """module bench;
  reg left_clock = 0, right_clock = 0;
  always #250 left_clock = !left_clock;
  initial #7777 forever #251 right_clock = !right_clock;
  tri1 [12:1] sent, heard;
  wire tx, led;
  fpga0 #(.STEP(1 << 23), .BEAT(3)) left(.clk(left_clock), .tx(tx), .led(led), {heard});
  fpga1 #(.STEP(1 << 23), .BEAT(3)) right(.clk(right_clock), {sent});
  {jumpers}
  reg [7:0] letter = 0;
  reg [39:0] word = 0;
  initial begin
    #1000 while (word[31:0] != "good" && word != "those") begin
      @(negedge tx) #4000 repeat (8) #8000 letter = {{tx, letter[7:1]}};
      #8000 word = {{word, letter}};
      $write("%c", letter);
    end
    #600000 $write("\\n");
    repeat (200) #8000 $write(led);
    $finish;
  end
  initial #90000000 $finish;
endmodule
"""


def run_with(tmp_path, write, family, joined, grounded=()):
    """The first round of text, and the LED at each beat. `joined` has pairs of pins."""
    ends = {
        side: ", ".join(f".wire_{n}({side}[{n}])" for n in range(1, 13))
        for side in ("sent", "heard")
    }
    jumpers = [f"tran({one}, {other});" for one, other in joined]
    jumpers += [f"assign {pin} = 0;" for pin in grounded]
    bench = write("bench.v", BENCH.format(**ends, jumpers="\n  ".join(jumpers)))
    buffers = {buffer.kind for buffer in ALL_FAMILIES[family].buffers.values()}
    models = write("models.v", format_primitive_models(ALL_FAMILIES[family], buffers, {}))
    printed = simulate_verilog(tmp_path, bench, models, *(tmp_path / "out/selftest").glob("*.v"))
    *lines, lamp = printed.splitlines()
    return lines, lamp


def straight(*left_out):
    return [(f"sent[{n}]", f"heard[{n}]") for n in range(1, 13) if n not in left_out]


@needs_icarus
@pytest.mark.parametrize("board", ["iCEstick", *long_only("ULX3S-12F", "Tang Nano 9K")])
def test_each_fault_is_named(fpgasplit, write, tmp_path, board):
    split_on_a_pair(fpgasplit, write, pair_file(board))
    assert "tests 12 wires, and reports at 9600 baud on uart.tx" in fpgasplit("selftest", "out").out
    report = report_of(tmp_path / "out")
    family, lit = report["library"]["family"], "0" if "Tang" in board else "1"
    at = {
        j["number"]: f"wire {j['number']} at {j['labels']['fpga0']}"
        for j in report["desk"]["jumpers"]
    }

    lines, lamp = run_with(tmp_path, write, family, straight())
    assert (lines, set(lamp)) == (["left: 12 wires good"], {lit})

    swapped = [("sent[3]", "heard[10]"), ("sent[10]", "heard[3]")]
    joined = [*straight(2, 3, 10), *swapped, ("heard[5]", "heard[6]")]
    assert run_with(tmp_path, write, family, joined, grounded=["sent[8]"])[0] == [
        f"{at[2]}: open",
        f"{at[3]}: swapped with wire 10",
        f"{at[5]}: shorted to another wire",
        f"{at[6]}: shorted to another wire",
        f"{at[8]}: shorted to ground",
        f"{at[10]}: swapped with wire 3",
        "left: mend those",
    ]

    lines, lamp = run_with(tmp_path, write, family, straight(12))
    assert lines == [f"{at[12]}: open", "left: mend those"]
    one_long_and_two_short = "0" * 10 + "11111" + "00" + "1" + "00" + "1" + "0" * 10
    assert one_long_and_two_short in "".join(str(int(beat == lit)) for beat in lamp)


def test_a_designed_board_reports_on_an_idle_pin(fpgasplit, write, tmp_path):
    split = ["split", *write_pair(write, "ice40"), "-o", "out"]
    fpgasplit(*split)
    assert (
        "state its frequency with split --frequency" in fpgasplit("selftest", "out", expect=2).error
    )
    fpgasplit(*split, "--frequency", "clk=12")
    said = fpgasplit("selftest", "out", "--led", "fpga1=99")
    assert "by flashes on pin 99" in said.out
    out = tmp_path / "out"
    between = re.findall(
        r"(?m)^(fpga\d),[^,]*,\w+,[^,]*,fpga[^,]*,(\d+)$", (out / "pins.csv").read_text()
    )
    tested = [
        (path.stem, site)
        for path in (out / "selftest").glob("*.pcf")
        for site in re.findall(r"-pullup yes wire_\d+ (\d+)", path.read_text())
    ]
    assert sorted(tested) == sorted(between) != []
    device, site = between[0]
    refusal = fpgasplit("selftest", "out", "--uart", f"{device}={site}", expect=2).error
    assert f"something else drives pin {site}" in refusal


def test_a_family_with_no_router_is_refused(fpgasplit, board):
    assert "needs real parts" in fpgasplit("selftest", "out", expect=2).error


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize(
    ("board", "command"),
    [
        ("iCEstick", "iceprog{} fpga{}.bin"),
        ("ULX3S-25F", "openFPGALoader -f -b ulx3s{} fpga{}.bit"),
    ],
)
def test_program_loads_each_chip(fpgasplit, write, tmp_path, monkeypatch, board, command):
    def loaded(*words, typed="", expect=0):
        done = subprocess.run(
            ["make", "-sC", "out", *words], input=typed, capture_output=True, text=True
        )
        assert done.returncode == expect, done.stderr
        return done.stdout

    for loader in ("iceprog", "openFPGALoader"):  # stand-ins that only say how they were called
        write(f"bin/{loader}", f'#!/bin/sh\necho {loader} "$@"\n').chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    name = "$(shell touch x)'`touch x`"
    split_on_a_pair(fpgasplit, write, pair_file(board, right=name))
    loaded("--touch")
    first, second = (command.format("", number) + "\n" for number in (0, 1))
    asked = loaded("program", typed="\n\n")
    assert re.fullmatch(rf"Plug in \w+ alone.*: {second * 2}Plug in left alone.*: {first}", asked)
    assert not list(tmp_path.rglob("x"))
    assert "fpga0." not in loaded("program", expect=2)  # nobody is there to answer
    assert loaded("program-fpga1", typed="\n\n") == asked  # the other chip would stay stopped
    picked = loaded("program", "CABLE_fpga0=-d a", "CABLE_fpga1=-d b")
    assert picked.splitlines() == [*[command.format(" -d b", 1)] * 2, command.format(" -d a", 0)]
    split_on_a_pair(fpgasplit, write, pair_file(board), "--no-sync-start")
    loaded("--touch")
    assert loaded("program-fpga1") == second
