"""Chips leave configuration at different moments, and the design must not notice."""

import json
import re
from collections import defaultdict
from itertools import groupby, permutations

import pytest

from formats.families.ice40.description import ICE40
from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET, ONE, ZERO
from formats.model.timing_graph import ClockEdge
from passes.wiring.clocks.sync_start import start_logic
from passes.wiring.gateware.chip_logic import ChipLogic
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.logic import link_logic
from passes.wiring.multiplexing.schedule import Schedule
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.segments import End
from tests.hardware import nets_of, parts_of, waking_board
from tests.long_runs import each_of
from tests.support import FAST, edit, needs_icarus, report_of, simulate_verilog

LIBRARIES = {
    "xc3000": "type,clb,io,cost\nsmall,40,14,1\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-TQ144,small,90,14,1\n",
    "ecp5": "based_on,type,lut,io,cost\nLFE5U-12F-BG256,small,90,14,1\n",
    "xc7": "based_on,type,lut,io,cost\nXC7A35T-CPG236,small,90,14,1\n",
}
HEADER = "module top(input wire clk, output wire [29:0] lamps);"
# The lamps need three chips, and each gets a copy of the ring in place of five wires.
CHASER = f"""{HEADER}
  reg [4:0] ring = 0;
  always @(posedge clk) ring <= {{ring[3:0], !ring[4]}};
  genvar n;
  for (n = 0; n < 30; n = n + 1)
    assign lamps[n] = (ring[n % 5] ^ n / 15) & (ring[(n + 1) % 5] ^ n / 5 % 3 == 1)
                      | ring[(n + 2) % 5] & ring[(n + 3) % 5] & n / 5 % 3 == 2;
endmodule"""
BENCH = """module bench;
  reg clk = 0; wire [29:0] lamps;
  top top(clk, lamps);
  always #5 clk = !clk;
  always @(negedge clk) $display("%0d %b", $time, lamps);
  initial #900 $finish;
endmodule"""
WAKES = (13, 47, 106)


def split(fpgasplit, write, family, *more, design=CHASER, expect=0):
    library = ["--library", write("parts.csv", LIBRARIES[family])]
    return fpgasplit(
        "split", write("top.v", design), "-o", "out", *library, *FAST, *more, expect=expect
    )


def patterns(trace, since):
    """Each new pattern of the lamps from some time on."""
    lines = (line.split() for line in trace.splitlines() if line[0].isdigit())
    return [pattern for pattern, _ in groupby(lamps for time, lamps in lines if int(time) > since)]


def orders_that_fail(tmp_path, write, header=HEADER, bench=BENCH):
    """The orders of waking in which the board's lamps are not the source's, from its start."""
    out, bench = tmp_path / "out", write("bench.v", bench)
    expected = patterns(simulate_verilog(tmp_path, bench, tmp_path / "top.v"), 0)
    files = [
        bench,
        write("waking.v", waking_board(out, header)),
        out / "cells.v",
        *out.glob("fpga*.v"),
    ]
    assert len(report_of(out)["devices"]) == 3 and report_of(out)["replicated_cells"] >= 5
    failing = []
    for order in permutations(WAKES):
        arguments = [f"+fpga{chip}={time}" for chip, time in enumerate(order)]
        seen = patterns(simulate_verilog(tmp_path, *files, arguments=arguments), max(WAKES))
        if seen[:30] not in (expected[:30], expected[9:39]):  # the ring has ten states
            failing.append(order)
    return failing


@needs_icarus
@pytest.mark.parametrize("family", ["xc3000", "ice40"])
def test_a_designed_board_holds_its_clock(fpgasplit, write, tmp_path, family):
    split(fpgasplit, write, family)
    report = report_of(tmp_path / "out")
    assert report["start_up"] == {"held_by": "board"} and not report["hazards"]
    assert orders_that_fail(tmp_path, write) == []
    if family == "ice40":  # on an XC3000, the shared done line itself reloads every chip
        trace = with_a_reload(tmp_path, write)
        assert len(patterns(trace, 0)) > 20 and len(patterns(trace, 450)) == 1
        assert "restart asked" in trace
        edit(tmp_path / "out" / "board.net", "fpgasplit_hold_restart", "other")
        assert "board.net" in fpgasplit("check", "out", expect=1).error


def with_a_reload(tmp_path, write):
    """The trace of a board whose second chip sleeps for a while, and whose resets do nothing."""
    out, parts = tmp_path / "out", parts_of(tmp_path / "out")
    (restart,) = (ref for ref, part in parts.items() if part["description"].endswith("restart"))
    steps = f"""initial begin #400 fpga1_up = 0; #30 fpga1_up = 1;
      #1 if (!{restart}.RESET_N) $display("restart asked"); end endmodule"""
    board = write("waking.v", waking_board(out, HEADER).replace("endmodule", steps))
    files = [write("bench.v", BENCH), board, out / "cells.v", *out.glob("fpga*.v")]
    return simulate_verilog(tmp_path, *files, arguments=[f"+fpga{n}=13" for n in range(3)])


@needs_icarus
@pytest.mark.parametrize("family", each_of(LIBRARIES, but_long=["xc3000", "ecp5", "xc7"]))
def test_sync_start_holds_the_clock_in_the_chips(fpgasplit, write, tmp_path, family):
    split(fpgasplit, write, family, "--sync-start")
    start = report_of(tmp_path / "out")["start_up"]
    assert start["held_by"] == "chips" and 0 < start["swallowed_edges"] < 30
    assert "fpgasplit_hold" not in (tmp_path / "out" / "board.net").read_text()
    assert orders_that_fail(tmp_path, write) == []
    fpgasplit("check", "out")
    assert "proved: each held clock" in fpgasplit("verify", "out").out


SWITCH_HEADER = HEADER.replace("clk,", "clk, other, pick, output wire [1:0] marks,")
SWITCH_BENCH = BENCH.replace(
    "top top(clk,", "reg other = 0; always #4 other = !other; top top(clk, other, 1'b0, ,"
)
_BY_A_PORT = "wire c = pick ? other : clk;"
_ON_OTHER, _ON_CLK = "always @(posedge other) a <= !a;", "always @(posedge clk) b <= !b;"
# Each passes `clk` on to the ring. Only in the third does that clock a register of its own.
SWITCHES = {
    "beside a known clock": f"{_BY_A_PORT} {_ON_OTHER}",
    "of no known clock": _BY_A_PORT,
    "of two known clocks": f"{_BY_A_PORT} {_ON_OTHER} {_ON_CLK}",
    "that a register sets": "wire c = b ? other : clk; always @(posedge other) b <= b ^ pick;",
}


def switched(kind):
    switch = f"{SWITCH_HEADER} reg a = 0, b = 0; assign marks = {{a, b}}; {SWITCHES[kind]}"
    return CHASER.replace("posedge clk", "posedge c").replace(HEADER, switch)


@needs_icarus
@pytest.mark.parametrize("hold", [[], ["--sync-start"]], ids=["board", "chips"])
@pytest.mark.parametrize(
    ("kind", "family"), list(zip(SWITCHES, ["xc3000", "ice40"] * 2, strict=True))
)
def test_a_switch_of_clocks_is_held(fpgasplit, write, tmp_path, kind, family, hold):
    clocks = split_in_three(fpgasplit, write, tmp_path, family, switched(kind), *hold)
    assert all(clock["is_held"] for clock in clocks.values()) and len(clocks["c"]["made_on"]) == 1
    assert orders_that_fail(tmp_path, write, SWITCH_HEADER, SWITCH_BENCH) == []
    fpgasplit("verify", "out")


@needs_icarus
def test_a_chip_that_wakes_gives_a_kept_divider_no_edge(fpgasplit, write, tmp_path):
    divider = f"{HEADER} reg c = 0; always @(posedge clk) c <= !c;"
    design = CHASER.replace("posedge clk", "negedge c").replace(HEADER, divider)
    arguments = (fpgasplit, write, tmp_path, "ice40", design, "--keep-clocks")
    single = '[[never_copy]]\ncells = "c"\n'
    assert split_in_three(*arguments, rules=single)["c"]["is_held"]
    assert orders_that_fail(tmp_path, write) == []
    assert not split_in_three(*arguments, "--sync-start", rules=single)["c"]["is_held"]


PRESS = """module bench;
  reg clk = 1; wire [29:0] lamps;
  top top(clk, lamps);
  initial begin #200 repeat (12) begin #5 clk = 0; #5 clk = 1; end #5 $display("%b", lamps); end
endmodule"""


@needs_icarus
def test_a_strobe_that_rests_high_loses_no_falling_edge(fpgasplit, write, tmp_path):
    design, out = CHASER.replace("posedge", "negedge"), tmp_path / "out"
    split(fpgasplit, write, "ice40", design=design)
    assert report_of(out)["clock_plan"][0]["is_held"] and orders_that_fail(tmp_path, write) == []
    bench, wakes = write("bench.v", PRESS), [f"+fpga{n}={time}" for n, time in enumerate(WAKES)]
    board = [write("waking.v", waking_board(out, HEADER)), out / "cells.v", *out.glob("fpga*.v")]
    lamps = simulate_verilog(tmp_path, bench, *board, arguments=wakes)
    assert lamps == simulate_verilog(tmp_path, bench, tmp_path / "top.v")
    gates = {ref: part["value"] for ref, part in parts_of(out).items()}
    given = write("board.toml", (out / "board.toml").read_text())
    split(fpgasplit, write, "ice40", "--board", given, design=design)
    assert {ref: part["value"] for ref, part in parts_of(out).items()} == gates


def test_logic_that_takes_a_clock_from_before_its_gate_is_found(fpgasplit, write, tmp_path):
    gate = f"{HEADER} reg on = 0; always @(negedge clk) on <= !on; wire c = clk & on;"
    design = CHASER.replace("posedge clk", "posedge c").replace(HEADER, gate)
    split_in_three(fpgasplit, write, tmp_path, "ice40", design, "--keep-clocks", "--sync-start")
    chip = tmp_path / "out" / "fpga1.v"
    early = re.sub(r"\(start_fpga1_gated_clock\)(?=.*\.O\(c\))", "(clk_in)", chip.read_text())
    chip.write_text(early)
    assert "takes 'clk' from before its gate" in fpgasplit("check", "out", expect=1).err


def split_in_three(fpgasplit, write, tmp_path, family, design, *more, rules=""):
    """Returns the plan of each clock. Every chip has ten of the lamps, and pins to spare."""
    library = write("parts.csv", LIBRARIES[family].replace(",14,", ",28,"))
    rules += "".join(
        f'[[fix]]\ncells = "lamps[{n}]"\ndevice = "fpga{n // 10}"\n' for n in range(30)
    )
    options = ["--library", library, "--constraints", write("rules.toml", f"format = 2\n{rules}")]
    fpgasplit("split", write("top.v", design), "-o", "out", *options, *FAST, *more)
    return {clock["name"]: clock for clock in report_of(tmp_path / "out")["clock_plan"]}


class Bench:
    """The start-up of three chips in a row, which can be put to sleep and loaded."""

    def __init__(self, is_multiplexed, sleeps_low):
        control = Control.in_a_row([End(chip, NONE, False) for chip in range(3)])
        self.state, self.asleep, self.rest = defaultdict(int), set(), int(not sleeps_low)
        if is_multiplexed:
            edge = ClockEdge(FIRST_NET, False)
            schedule = Schedule([], [], [], control, edge, 4, 8, 8)
            settings = LinkSettings(4, 48, ICE40.delays, False, sleeps_low=sleeps_low)
            self.logic = link_logic(
                schedule, settings, {edge: range(3)}, "abc", FIRST_NET + 1, None, 5
            )
        else:
            self.logic = start_logic(control, [FIRST_NET], "abc", FIRST_NET + 1, 5, sleeps_low)
        self.open = [
            next(net for net, name in self.logic.names.items() if name.endswith(f"_{chip}_open"))
            for chip in "abc"
        ]

    def running_after(self, edges):
        """Whether each chip's gate is open."""
        for edge in range(edges):
            values = defaultdict(int, {**self.state, ONE: 1, FIRST_NET: edge // 4 % 2})
            for _ in range(4):
                for netlist in self.logic.chips.values():
                    for gate in netlist.gates:
                        values[gate.output] = gate.evaluate([values[n] for n in gate.inputs], 1)
                    values.update(dict.fromkeys(self._idle_wires(), self.rest))
            for chip, netlist in self.logic.chips.items():
                is_awake = chip not in self.asleep
                self.state.update({f.output: values[f.data] * is_awake for f in netlist.flip_flops})
        return [self.state[net] for net in self.open]

    def _idle_wires(self):
        return [wire.net for wire in self.logic.wires if wire.ends[0].chip in self.asleep]

    def load(self, chip):
        self.asleep.add(chip)
        self.running_after(20)
        self.asleep.clear()
        return self.running_after(70)


@pytest.mark.parametrize("sleeps_low", [False, True], ids=["pulled up", "pulled down"])
@pytest.mark.parametrize("is_multiplexed", [False, True], ids=["sync start", "multiplexed"])
@pytest.mark.parametrize("earlier", [(0,), (1,), (2,), (0, 1), (2, 0), (1, 2)], ids=str)
def test_a_reloaded_chip_stops_all_until_make_has_loaded_all(earlier, is_multiplexed, sleeps_low):
    bench = Bench(is_multiplexed, sleeps_low)
    assert bench.running_after(12) == [0, 0, 0] and bench.running_after(60) == [1, 1, 1]
    assert [bench.load(chip) for chip in earlier] == [[0, 0, 0]] * len(earlier)
    *_, before_last, last = [bench.load(chip) for chip in (2, 1, 2, 1, 0)]
    assert (before_last, last) == ([0, 0, 0], [1, 1, 1])


def test_verify_notices_a_hold_that_lets_a_reloaded_chip_run(fpgasplit, write, monkeypatch):
    plain = ChipLogic.add

    def never_runs(chip, module, **given):
        """No heart learns that its chip has run, so each goes on beating."""
        return plain(chip, module, **given | ({"has_run": ZERO} if module == "sync_heart" else {}))

    monkeypatch.setattr(ChipLogic, "add", never_runs)
    split(fpgasplit, write, "ice40", "--sync-start")
    assert "against the others' old state" in fpgasplit("verify", "out", expect=1).out


WITH_RAM = """module top(input clk, output reg [7:0] left = 0, output reg [7:0] right);
  reg [7:0] words [0:255]; integer n; initial for (n = 0; n < 256; n = n + 1) words[n] = n * 37;
  always @(posedge clk) begin left <= left + 1; right <= words[left]; end
endmodule"""
FIRST_COUNT = """`timescale 1ns / 1ps
module bench;
  reg clk = 0; wire [7:0] left, right;
  top top(clk, left, right);
  always #200 clk = !clk;
  initial begin wait (left === 1) $display("%0d", $time); $finish; end
  initial #90000 $finish;
endmodule"""


@needs_icarus
@pytest.mark.parametrize("hold", ["--sync-start", "--multiplex=auto", "--seed=1"])
def test_the_clock_waits_for_block_ram(fpgasplit, write, tmp_path, hold):
    rules = write("apart.toml", APART.replace('"right"', '"words*"'))
    pins = 16 if "multiplex" in hold else 30
    library = write("parts.csv", f"based_on,type,io,cost\nHX1K-TQ144,small,{pins},1\n")
    options = ["--constraints", rules, "--frequency", "clk=2.5", "--library", library, hold]
    fpgasplit("split", write("top.v", WITH_RAM), "-o", "out", *options, *FAST)
    out, header = tmp_path / "out", "module top(input clk, output [7:0] left, right);"
    board, wakes = out / "work/timed_board.v", ["+wake_fpga1=3000"]
    if "multiplex" not in hold:
        board, wakes = write("waking.v", waking_board(out, header)), ["+fpga0=5", "+fpga1=3000"]
    files = [write("bench.v", FIRST_COUNT), board, out / "cells.v", *out.glob("fpga*.v")]
    assert 18_000 < int(simulate_verilog(tmp_path, *files, arguments=wakes).split()[0]) < 40_000


def test_switches_guard_the_pins_that_load_an_xc3000(fpgasplit, write, tmp_path):
    design = write(
        "wide.v", "module wide(input [30:0] a, output [30:0] y); assign y = ~a; endmodule"
    )
    assert "warning" not in fpgasplit("split", design, "-o", "out", *FAST).err
    out = tmp_path / "out"
    switches = {ref for ref, part in parts_of(out).items() if "switch" in part["description"]}
    loading = {("U1", site) for site in ("33", "72", "34", "36", "73", "42")}
    nets = [{node[:2] for node in nodes} for nodes in nets_of(out).values()]
    assert len(switches) == 4
    assert not any(nodes & loading and any(ref == "J1" for ref, _ in nodes) for nodes in nets)
    edit(out / "board.net", "fpgasplit_hold_inverter", "other")
    assert "board.net" in fpgasplit("check", "out", expect=1).error


def given_board(wires):
    chips = "".join(
        f'[[chip]]\nname = "{name}"\ntype = "HX1K-TQ144"\nfree = 10\n' for name in "abc"
    )
    links = "".join(f'[[link]]\nchips = ["{a}", "{b}"]\nwires = {wires}\n' for a, b in ("ab", "bc"))
    return f'{chips}{links}[[clock]]\nname = "clk"\n'


@needs_icarus
def test_a_given_board_needs_sync_start(fpgasplit, write, tmp_path):
    board = ["--board", write("board.toml", given_board(2)), "--library", "ice40"]
    assert "nothing holds clock 'clk'" in split(fpgasplit, write, "ice40", *board).err
    assert report_of(tmp_path / "out")["start_up"] == {"held_by": "nothing"}
    assert len(orders_that_fail(tmp_path, write)) == 6

    split(fpgasplit, write, "ice40", *board, "--sync-start")
    assert not report_of(tmp_path / "out")["hazards"]
    assert orders_that_fail(tmp_path, write) == []

    write("board.toml", given_board(1))
    refusal = split(fpgasplit, write, "ice40", *board, "--sync-start", expect=1).error
    assert "--sync-start needs 2 spare wires" in refusal


def test_a_designed_board_still_holds_when_it_is_given_back(fpgasplit, write, tmp_path):
    split(fpgasplit, write, "ice40")
    board = write("made.toml", (tmp_path / "out" / "board.toml").read_text())
    split(fpgasplit, write, "ice40", "--board", board)
    report = report_of(tmp_path / "out")
    assert report["start_up"] == {"held_by": "board"} and not report["hazards"]


def test_verify_notices_a_hold_that_opens_early(fpgasplit, write, tmp_path):
    split(fpgasplit, write, "ice40", "--sync-start")
    for path in (tmp_path / "out").glob("fpga*.v"):
        path.write_text(re.sub(r"\.D\(\w*alive\w*\)", ".D(1'b1)", path.read_text()))
    assert "failed: each held clock" in fpgasplit("verify", "out", expect=1).out


RELEASED = """module top(input clk, button, input d, output [2:0] y);
  reg early = 0, late = 0;
  always @(posedge clk, posedge button)
    if (button) {late, early} <= 0; else {late, early} <= {early, 1'b1};
  genvar n;
  for (n = 0; n < 3; n = n + 1) begin : lane
    reg [11:0] r = 0;
    always @(posedge clk, posedge button)
      if (button) r <= 0; else r <= late ? {r[10:0], r[11] ^ r[n] ^ d} : 0;
    assign y[n] = r[11];
  end
endmodule"""


def test_a_reset_synchroniser_exists_once(fpgasplit, write, tmp_path):
    library = write("parts.csv", "type,clb,io,cost\nsmall,10,5,1\n")
    fpgasplit("split", write("top.v", RELEASED), "-o", "out", "--library", library, *FAST)
    report = report_of(tmp_path / "out")
    assert len(report["devices"]) >= 3 and report["replicated_cells"] == 0
    assert (tmp_path / "out" / "pins.csv").read_text().count(",late,input,") >= 2


LANES = """module lane(input clk, clear_n, d, output reg [3:0] q);
  always @(posedge clk, negedge clear_n) if (!clear_n) q <= 0; else q <= q + d;
endmodule
module top(input clk, clear_n, a, b, output [3:0] left, right);
  {}
  lane one(clk, clear_n, a, left), two(clk, clear_n, b, right);
endmodule"""
APART = '[[fix]]\ncells = "left"\ndevice = "fpga0"\n[[fix]]\ncells = "right"\ndevice = "fpga1"\n'


@pytest.mark.parametrize("more", [[], ["--period", "min"], ["--multiplex", "auto"]])
def test_an_outside_reset_is_inverted_on_each_chip(fpgasplit, write, tmp_path, more):
    rules = ["--constraints", write("apart.toml", APART)]
    split(fpgasplit, write, "ice40", *rules, *more, design=LANES.replace("{}", ""))
    assert report_of(tmp_path / "out")["hazards"] == []
    assert (tmp_path / "out" / "pins.csv").read_text().count(",clear_n,input,") == 2


def test_each_chip_gets_the_global_reset(fpgasplit, write, tmp_path):
    design = LANES.replace("{}", "GSR everywhere(.GSR(clear_n));")
    split(fpgasplit, write, "ecp5", "--constraints", write("apart.toml", APART), design=design)
    for name in ("fpga0", "fpga1"):
        cells = json.loads((tmp_path / "out" / f"{name}.json").read_text())["modules"][name][
            "cells"
        ]
        assert [cell["type"] for cell in cells.values()].count("GSR") == 1
    fpgasplit("verify", "out")
    edit(tmp_path / "out" / "fpga1.v", r"\(\* keep.*\s+GSR everywhere.*", "")
    assert "needs the design's GSR" in fpgasplit("check", "out", expect=1).error
