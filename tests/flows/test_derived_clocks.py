"""Gated and divided clocks and latches become flip-flops on their roots, with a proof."""

import os
from dataclasses import replace

import pytest

from passes.synthesis.prepare import conversion, edges
from passes.synthesis.prepare.stores import Taking
from tests.long_runs import long_only
from tests.random_chips import assert_as_the_source, chip, random_chip
from tests.support import FAST, needs_icarus, report_of

pytestmark = needs_icarus
SEEDS = range(*map(int, os.environ.get("FPGASPLIT_RANDOM_CHIPS", "0:3").split(":")))
FAMILIES = ("ice40", "xc3000", "ecp5", "gowin", "xc7")
COUNTER = (
    "reg [7:0] n; always @(posedge clk or negedge rst_n) if (!rst_n) n <= 0; else n <= n + 8'd37;"
)
GATE = f"""{COUNTER}
  reg open; always @* if (!clk) open = n[2] ^ d[0];
  wire gated = clk & open;
  reg [7:0] a; always @(posedge gated or negedge rst_n) if (!rst_n) a <= 0; else a <= a + d + n;"""
GATED = f"{GATE} assign q = a;"
THROUGH = f"{COUNTER} reg [7:0] l; always @* if (!clk) l <= n ^ d; assign q = l;"
DIVIDED = """reg half = 0; reg [7:0] a = 0, b = 0;
  always @(posedge clk) begin half <= !half; a <= a + b + d; end
  always @(posedge half) b <= b ^ a;
  assign q = a;"""
BODIES = {
    "a gate": GATED,
    "a gated clock on a port": f"{GATE} assign q = {{a[6:0], gated}};",
    "a gate whose latch stores constants": GATED.replace(
        "open = n[2] ^ d[0];",
        "begin if (d[1]) open = 1; else if (d[2]) open = 0; else open = n[2]; end"
    ),
    "an open latch": THROUGH,
    "a pair of latches": """reg [7:0] m = 0, s = 0;
      always @* if (!clk) m <= rst_n ? s + d : 0; always @* if (clk) s <= m; assign q = s;""",
    "a register file": f"""{COUNTER}
      reg [7:0] file [0:3], word; reg [3:0] on;
      always @(posedge clk) word <= d;
      always @* if (!clk) on = 1 << n[1:0];
      for (genvar i = 0; i < 4; i++) always @* if (clk & on[i]) file[i] <= word;
      assign q = file[d[1:0]];""",
    "a memory behind a gate": f"""{GATE}
      reg [7:0] memory [0:3]; always @(posedge gated) memory[n[1:0]] <= a;
      assign q = memory[d[1:0]];""",
    "a latch that an input opens": f"""{COUNTER}
      reg [7:0] l = 0; always @* if (d[0]) l <= n; assign q = l;""",
    "a latch that two clocks open": f"""{COUNTER} reg t = 0; always @(posedge d[0]) t <= !t;
      reg [7:0] l; always @* if (!rst_n) l <= 0; else if (t && n[0]) l <= d & 8'hf0 | 8'h3;
      assign q = l ^ n;""",
    "a divider": DIVIDED,
    "a set and a reset": f"""{COUNTER} reg [7:0] a; wire set = d[7];
      always @(posedge clk or negedge rst_n or posedge set)
        if (!rst_n) a <= 0; else if (set) a <= 8'h5a; else a <= a + n;
      assign q = a;""",
    "a load": f"""{COUNTER} reg [7:0] a;
      always @(posedge clk or posedge d[0]) if (d[0]) a <= n; else a <= a + 1; assign q = a;""",
}  # fmt: skip


@pytest.fixture
def built(fpgasplit, write, tmp_path):
    """Splits a design, and returns its report."""

    def build(text, *options, family="ice40"):
        fpgasplit("split", write("top.v", text), "--library", family, *FAST, *options, "-o", "out")
        return report_of(tmp_path / "out")

    return build


def assert_right(fpgasplit, folder, resets=False, samples=20):
    assert len(set(assert_as_the_source(folder, folder / "top.v", resets=resets))) > samples
    return fpgasplit("verify", "out").out


def became(report):
    return {clock["name"]: (clock["kind"], clock["became"]) for clock in report["clock_tree"]}


@pytest.mark.parametrize("name", BODIES)
def test_the_board_does_what_the_source_does(name, built, fpgasplit, tmp_path):
    report = built(chip(BODIES[name]), family="xc3000")
    assert_right(fpgasplit, tmp_path, resets=name == "a set and a reset")
    clocks = [clock["name"] for clock in report["clock_plan"]]
    assert clocks == ["clk"] or "d[0])" in BODIES[name] or "set" in name


@pytest.mark.parametrize("seed", SEEDS)
def test_random_chips(seed, built, fpgasplit, tmp_path):
    report = built(random_chip(seed), family=FAMILIES[seed % len(FAMILIES)])
    assert "the converted design behaves" in assert_right(fpgasplit, tmp_path, samples=1)
    assert {clock["became"] for clock in report["clock_tree"][1:]} == {"enables"}


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_random_chips_share_wires(seed, built, write, fpgasplit, tmp_path):
    library = write("chip.csv", "based_on,type,io,cost\nHX1K-VQ100,chip,30,1\n")
    rules = (f'[[fix]]\ncells = "r{n}"\ndevice = "fpga{n % 2}"\n' for n in range(6))
    options = ("--constraints", write("apart.toml", "".join(["format = 1\n", *rules])))
    report = built(random_chip(seed, True), *options, "--multiplex", "auto", family=library)
    assert report["multiplex"]["nets"] > report["multiplex"]["wires"]
    assert_right(fpgasplit, tmp_path)


@pytest.mark.parametrize("family", ["ecp5", *long_only("gowin")])
def test_a_start_that_differs_from_the_reset(family, built, fpgasplit, tmp_path):
    body = """reg [7:0] a = 8'h0f; wire clear = d[7];
      always @(posedge clk or posedge clear) if (clear) a <= 8'h33; else a <= a + d;
      assign q = a;"""
    built(chip(body), family=family)
    assert_right(fpgasplit, tmp_path)


def test_the_report_and_its_page_show_the_clock_tree_and_the_latches(built, tmp_path):
    slip = "reg [7:0] slip; always @* if (n[0]) slip = a;"
    slow = "reg [7:0] b; always @(posedge n[1]) b <= slip; assign q = b;"
    report = built(chip(f"{GATE}\n{slip}\n{slow}"))
    tree = became(report)
    assert (tree["clk"], tree["gated"]) == (("port", "root"), ("gate", "enables"))
    assert tree["n[1]"] == ("divider", "enables")
    slips = [own for own in report["latches"] if own["became"] != "enable"]
    assert [(own["names"], own["is_incomplete_block"]) for own in slips] == [(["slip"], True)]
    assert slips[0]["where"].endswith("top.v:6")
    page = (tmp_path / "out/report.html").read_text()
    assert "gated" in page.partition('id="clock-tree"')[2] and 'id="latches"' in page


def test_kept_clocks_are_built_as_written(built, fpgasplit, tmp_path):
    report = built(chip(DIVIDED), "--keep-clocks")
    assert became(report)["half"] == ("divider", "kept")
    assert {clock["name"] for clock in report["clock_plan"]} == {"clk", "half"}
    assert "converted" not in fpgasplit("verify", "out").out


def test_a_race_across_a_divider_is_named(fpgasplit, write):
    said = fpgasplit("synth", write("top.v", chip(DIVIDED)), "-o", "top.blif").err
    assert "top.v:4: 'b' has a divided clock" in said


def test_a_generated_clock_ticks_with_its_source(built, write, fpgasplit, tmp_path):
    sdc = """create_clock -period 100 clk
      create_generated_clock -source clk -divide_by 2 [get_pins half_reg/Q]"""
    built(chip(DIVIDED), "--sdc", write("chip.sdc", sdc))
    balanced = DIVIDED.replace("@(posedge half)", "@(posedge clk) if (!half)")
    assert len(set(assert_as_the_source(tmp_path, write("silicon.v", chip(balanced))))) > 20
    assert "the converted design behaves" in fpgasplit("verify", "out").out


@pytest.mark.parametrize(
    ("clock", "reason"),
    [
        ("n[0] ? clk : d[7]", "it switches between unrelated clocks"),
        ("d[5] ? clk : d[6] ^ mode", "an input makes its edges"),
        ("mode ? clk : d[6]", "an input makes its edges"),
        ("n[0] ? d[6] : clk", "an input makes its edges"),
    ],
)
def test_a_clock_that_the_root_does_not_decide_is_kept(clock, reason, built, fpgasplit):
    body = f"""{COUNTER} reg mode; always @(posedge clk) mode <= d[0]; wire c = {clock};
      reg [3:0] a, b; always @(posedge c) a <= a + 1; always @(posedge d[7]) b <= b + 1;
      assign q = {{a, b}};"""
    assert [c["reason"] for c in built(chip(body))["clock_tree"] if c["name"] == "c"] == [reason]
    fpgasplit("verify", "out")


def test_a_load_is_no_clock_for_the_board_to_hold(built):
    assert [clock["name"] for clock in built(chip(BODIES["a load"]))["clock_plan"]] == ["clk"]


def test_a_gate_that_an_input_can_cut_short_is_named(fpgasplit, write):
    body = "wire g = clk & d[0];\nreg [7:0] a; always @(posedge g) a <= a + 1; assign q = a;"
    said = fpgasplit("split", write("top.v", chip(body)), *FAST, "-o", "out").err
    assert "top.v:2: 'g' becomes enables, and d can change it" in said
    assert "which matters to a" in fpgasplit("verify", "out").out


def test_a_latch_that_feeds_itself_is_refused_by_line(fpgasplit, write):
    body = f"{COUNTER}\nreg [7:0] l; always @* if (clk) l <= l + n; assign q = l;"
    outcome = fpgasplit("split", write("top.v", chip(body)), *FAST, "-o", "out", expect=2)
    assert "top.v:3" in outcome.error and "'l'" in outcome.error


def _late(self, taking):
    """The enable passes through one more flip-flop."""
    delayed = self._logic.new_bits(1)
    plain = replace(taking, enable="1", data=[taking.enable])
    self._logic.add(conversion.flip_flop(plain, delayed, "0", [], {}))
    return replace(taking, enable=delayed[0])


@pytest.mark.parametrize(
    ("body", "spoil", "name"),
    [
        (GATED, _late, "a"),
        (GATED, lambda _, taking: replace(taking, enable="1"), "a"),
        (DIVIDED, lambda _, taking: replace(taking, is_rising=False), "b"),
    ],
    ids=["a late enable", "a dropped gate", "the wrong edge"],
)
def test_the_proof_catches_a_wrong_enable(
    body, spoil, name, built, fpgasplit, monkeypatch, request
):
    right = edges.Edge.taking

    def wrong(self, *arguments):
        taking = right(self, *arguments)
        return spoil(self, taking) if taking and taking.enable != "1" else taking

    monkeypatch.setattr(edges.Edge, "taking", wrong)
    built(chip(f"{body} // {request.node.name}"))
    said = fpgasplit("verify", "out", expect=1).out
    assert f"the converted design differs from the Verilog source: {name}" in said


def test_the_proof_catches_a_latch_that_is_a_plain_register(built, fpgasplit, monkeypatch):
    def plain(self, latch):
        taking = Taking(self.domain.root, True, "1", latch.data)
        self._registers.show(latch, self._registers.add([taking], latch, ["_held"]))

    monkeypatch.setattr(conversion.Conversion, "_convert_bypassed", plain)
    built(chip(f"{THROUGH} // as a plain register"))
    assert "differs from the Verilog source: l" in fpgasplit("verify", "out", expect=1).out
