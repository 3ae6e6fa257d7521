"""The speed test, simulated with wires that are sound, late, stuck or upset."""

import csv
import re
import subprocess
from collections import defaultdict

import pytest

from formats.families.table import ALL_FAMILIES
from formats.results.figures import counted
from formats.verilog.primitive_models import format_primitive_models
from tests.board_pairs import narrow_pair, pair_file, split_on_a_pair
from tests.long_runs import long_only
from tests.multiplexed import split_arguments
from tests.support import needs_icarus, report_of, simulate_verilog

AUTO = ("--multiplex", "auto")
WINDOW = 40  # slow cycles, each of eight bits. The first pulse comes before so many have passed.
# A link cycle is 10 units, and a bit of text is hurried to 160.
BENCH = """module bench;
  reg oscillator = 0, upset = 0;
  always #5 oscillator = !oscillator;
  wire link_clock{clock};
  {lines}
  // One bit in every 40 is upset.
  always begin repeat (39) @(negedge oscillator); upset = 1; @(negedge oscillator) upset = 0; end
  initial force {device}.judge.printer.eighth = 0;
  reg [7:0] letter = 0;
  reg [39:0] word = 0;
  initial begin
    #100 while (word[31:0] != "good" && word != "those") begin
      @(negedge {device}_tx) #80 repeat (8) #160 letter = {{{device}_tx, letter[7:1]}};
      #160 word = {{word, letter}};
      $write("%c", letter);
    end
    $finish;
  end
  initial #2000000 $finish;
endmodule
module SB_PLL40_CORE #(parameter DIVR = 0, DIVF = 0, DIVQ = 0, FEEDBACK_PATH = 0, FILTER_RANGE = 0)
  (input REFERENCECLK, BYPASS, RESETB, output PLLOUTCORE, LOCK);
  assign PLLOUTCORE = REFERENCECLK, LOCK = 1;
endmodule
"""
SOUND = "assign #2 {heard} = {sent};"
FAULTS = (
    "reg late_{heard} = 0; always @({sent}) late_{heard} <= #12 {sent};"
    " assign {heard} = late_{heard};",
    "assign {heard} = 0;",
    "assign #2 {heard} = {sent} ^ upset;",
)


class Bench:
    def __init__(self, tmp_path, write):
        self.tmp_path, self.write, self.folder = tmp_path, write, tmp_path / "out/speedtest"
        self.ports = {
            path.stem: re.findall(r"(\w+) wire (\w+)", path.read_text().partition(");")[0])
            for path in sorted(self.folder.glob("fpga*.v"))
        }
        family = ALL_FAMILIES[report_of(tmp_path / "out")["library"]["family"]]
        kinds = {family.pad_register.kind, *(buffer.kind for buffer in family.buffers.values())}
        models = family.quickened(format_primitive_models(family, kinds, {}))
        self.models = write("models.v", models)

    def wires_into(self, device):
        ports = (port for direction, port in self.ports[device] if direction == "input")
        return sorted(int(port[5:]) for port in ports if port.startswith("wire_"))

    def report(self, device, faults):
        """One round of a chip's text. `faults` has the Verilog of some wires, by their numbers."""
        lines, ends = [], defaultdict(dict)
        for name, ports in self.ports.items():
            nets = {p: p if p in ("oscillator", "link_clock") else f"{name}_{p}" for _, p in ports}
            lines += [f"wire {net};" for net in nets.values() if net.startswith(name)]
            pins = ", ".join(f".{port}({net})" for port, net in nets.items())
            lines.append(f"{name} #(.STEP(1 << 23), .WINDOW({WINDOW})) {name} ({pins});")
            for direction, port in (own for own in ports if own[1].startswith("wire_")):
                ends[int(port[5:])]["heard" if direction == "input" else "sent"] = nets[port]
        lines += [faults.get(number, SOUND).format(**own) for number, own in ends.items()]
        is_passed_on = any(("inout", "link_clock") in ports for ports in self.ports.values())
        clock = "" if is_passed_on else " = oscillator"
        bench = BENCH.format(lines="\n  ".join(lines), device=device, clock=clock)
        files = self.write("bench.v", bench), self.models, *self.folder.glob("*.v")
        return simulate_verilog(self.tmp_path, *files).splitlines()


def assert_each_fault_is_counted(bench, name, mhz):
    wires = bench.wires_into("fpga0")  # that chip leads, so no wire of the frames is among them
    assert bench.report("fpga0", {}) == [f"{name} at {mhz} MHz: {counted(len(wires), 'wire')} good"]
    *counts, verdict = bench.report("fpga0", dict(zip(wires, FAULTS[::-1], strict=False)))
    assert verdict == f"{name} at {mhz} MHz: too fast for those"
    found = [re.fullmatch(r"wire (\d+) at .*: (\d+) wrong in a million", line) for line in counts]
    assert [int(line[1]) for line in found] == wires[: len(FAULTS)]
    upset, *others = (int(line[2]) for line in found)
    assert upset == 8 * WINDOW // 40
    assert all(3 * WINDOW < count < 5 * WINDOW for count in others)


@needs_icarus
def test_development_boards_are_tested_above_their_rate(fpgasplit, write, tmp_path):
    split_on_a_pair(fpgasplit, write, narrow_pair("iCEstick"), *AUTO)
    said = fpgasplit("selftest", "out", "--speed", 125).out
    assert "the test runs at 60 MHz\n" in said and "at 9600 baud on uart.tx" in said
    assert_each_fault_is_counted(Bench(tmp_path, write), "left", 60)
    assert "needs a link clock of" in fpgasplit("selftest", "out", "--speed", 1, expect=2).error


@needs_icarus
@pytest.mark.parametrize("family", ["ice40", *long_only("ecp5")])
def test_a_designed_board_is_tested_through_its_pad_registers(fpgasplit, write, tmp_path, family):
    fpgasplit(*split_arguments(write, family), *AUTO)
    said = fpgasplit("selftest", "out", "--speed", 200).out
    assert "give the board that link clock in place of its own" in said
    bench, mhz = Bench(tmp_path, write), 2 * report_of(tmp_path / "out")["multiplex"]["link_mhz"]
    assert_each_fault_is_counted(bench, "fpga0", f"{mhz:g}")

    rows = list(csv.DictReader((tmp_path / "out/speedtest/wires.csv").open()))
    frame = next(int(row["wire"]) for row in rows if "frame" in row["net"])
    others = [number for number in bench.wires_into("fpga1") if number != frame]
    assert bench.report("fpga1", {})[0].endswith(f"{len(others)} wires good")
    assert len(bench.report("fpga1", {frame: FAULTS[0]})) == len(others) + 1


def test_a_board_with_no_link_clock_is_refused(fpgasplit, write):
    split_on_a_pair(fpgasplit, write, pair_file("iCEstick"))
    assert "no nets share a wire" in fpgasplit("selftest", "out", "--speed", 100, expect=2).error


@pytest.mark.parametrize("board", long_only("iCEstick", "iCEBreaker", "ULX3S-12F", "Tang Nano 9K"))
def test_each_kind_of_board_builds_it(fpgasplit, write, tmp_path, board):
    split_on_a_pair(fpgasplit, write, narrow_pair(board), *AUTO)
    subprocess.run(["make", "-s", "-C", "out", "speedtest", "SPEED=150"], check=True)
    for log in (tmp_path / "out/speedtest").glob("fpga*.log"):
        last = dict(re.findall(r"for clock +'(.*)': .*\((\w+)", log.read_text()))
        assert list(last.values()) == ["PASS"] * 2
    subprocess.run(["make", "-s", "-C", "out", "clean"], check=True)
    assert not (tmp_path / "out/speedtest").exists()
