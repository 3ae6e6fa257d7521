"""Pads and hard blocks: what `split` calls legal must get through the router."""

import json
import re

import pytest

from formats.board.library import load_library
from formats.families.packages import package_of
from tests.hardware import make, needs_router, sites_of
from tests.support import report_of

HX1K = ["--library", "ice40", "--device", "HX1K-TQ144"]
UP5K = ["--library", "ice40", "--device", "UP5K-SG48"]
PLL = '#(.FEEDBACK_PATH("SIMPLE"), .DIVF(63), .DIVQ(5), .FILTER_RANGE(1))'
FLASH_PINS = {"67", "68", "70", "71"}  # of an HX1K-TQ144


@pytest.fixture
def split(fpgasplit, write):
    def run(design, *options, expect=0):
        arguments = [write("top.v", design), "-o", "out", "--preset", "fast", *options]
        return fpgasplit("split", *arguments, expect=expect)

    return run


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@needs_router("ice40")
def test_a_pll_finds_its_pad_through_other_names(fpgasplit, split, out):
    split(
        f"""module wrap(input crystal, output clock);
      SB_PLL40_PAD {PLL} pll(.PACKAGEPIN(crystal),
        .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBAL(clock));
    endmodule
    module top(input osc, output lamp, output reg beat = 0);
      wire renamed = osc, clock, sent;
      wrap wrap(renamed, clock);
      SB_IO #(.PIN_TYPE(6'b011001)) pad(.PACKAGE_PIN(sent), .D_OUT_0(!beat));
      assign lamp = sent;
      always @(posedge clock) beat <= !beat;
    endmodule""",
        *HX1K,
        "--frequency",
        "osc=12",
    )
    assert sites_of(out)["osc"] == "49"
    assert [clock["mhz"] for clock in report_of(out)["clock_plan"]] == [24]
    fpgasplit("verify", "out")
    make(out)


@needs_router("ice40")
def test_no_input_is_on_the_pad_that_a_pll_takes(split, out):
    split(
        f"""module top(input osc, input [29:0] keys, output reg odd = 0);
      wire clock;
      SB_PLL40_CORE {PLL} pll(.REFERENCECLK(osc),
        .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBAL(clock));
      always @(posedge clock) odd <= ^keys;
    endmodule""",
        *UP5K,
    )
    assert len(sites_of(out)) == 32 and sites_of(out)["odd"] == "35"
    make(out)


@needs_router("ice40")
def test_hard_blocks_choose_the_part_and_its_pins(split, out):
    split(
        """module top(output [2:0] colour);
      wire slow; reg [2:0] step = 0;
      SB_LFOSC oscillator(.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(slow));
      always @(posedge slow) step <= step + 1;
      SB_RGBA_DRV driver(.CURREN(1'b1), .RGBLEDEN(1'b1), .RGB0PWM(step[0]), .RGB1PWM(step[1]),
        .RGB2PWM(step[2]), .RGB0(colour[0]), .RGB1(colour[1]), .RGB2(colour[2]));
    endmodule""",
        "--library",
        "ice40",
    )
    assert [device["type"] for device in report_of(out)["devices"]] == ["UP5K-SG48"]
    assert list(sites_of(out).values()) == ["39", "40", "41"]
    make(out)


def test_a_primitive_that_no_part_has_is_refused(split):
    design = "module top(input a, output y); SB_LED_DRV_CUR source(.EN(a), .LEDPU(y)); endmodule"
    assert (
        "SB_LED_DRV_CUR, which fpgasplit cannot"
        in split(design, "--library", "ice40", expect=2).error
    )


@needs_router("ice40")
def test_pads_with_different_enables_share_no_tile(split, out):
    split(
        """module top(input clk, input [2:0] load, input d, output [2:0] q);
      SB_IO #(.PIN_TYPE(6'b010101)) pads[2:0]
        (.PACKAGE_PIN(q), .OUTPUT_CLK(clk), .CLOCK_ENABLE(load), .D_OUT_0(d));
    endmodule""",
        *HX1K,
    )
    make(out)


def test_registers_with_enables_of_their_own_each_take_a_tile(split, write, out):
    design = """module top(input clk, d, input [11:0] load, output reg [11:0] q);
      integer n; always @(posedge clk) for (n = 0; n < 12; n = n + 1) if (load[n]) q[n] <= d;
    endmodule"""
    split(
        design, "--library", write("parts.csv", "based_on,type,tile,cost\nHX1K-TQ144,small,10,1\n")
    )
    assert [device["capacity"]["tile"] for device in report_of(out)["devices"]] == [10, 10]
    assert sum(device["used"]["tile"] for device in report_of(out)["devices"]) == 12


def test_a_long_memory_without_contents_goes_into_spram(fpgasplit, split, out):
    design = """module top(input clk, write, input [13:0] at, input [3:0] in, output odd);
      reg [15:0] words [0:16383]; reg [15:0] read;
      always @(posedge clk) if (write) words[at] <= {in, ~in, at[7:0]}; else read <= words[at];
      assign odd = ^read;
    endmodule"""
    assert "powers up with unknown contents" in split(design, *UP5K).err
    assert [device["used"]["spram"] for device in report_of(out)["devices"]] == [1]
    assert "trusted: Yosys's mapping of memory words" in fpgasplit("verify", "out").out


WIDE = "module top(input [45:0] a, output [{}:0] y); assign y = ~a; endmodule"


def test_configuration_pins_stay_free_unless_asked_for(split, out):
    split(WIDE.format(45), *HX1K)
    assert len(sites_of(out)) == 92 and FLASH_PINS.isdisjoint(sites_of(out).values())
    wider = WIDE.replace("45", "47").format(47)
    split(wider, *HX1K)
    assert len(report_of(out)["devices"]) == 2
    assert "pins that configure a chip" in split(wider, *HX1K, "--use-configuration-pins").err
    assert set(sites_of(out).values()) > FLASH_PINS


def test_barred_pins_stay_free(split, write, out):
    split(WIDE.format(3), *HX1K)
    taken = list(sites_of(out).values())
    rules = write("rules.toml", f"[[bar]]\npins = {json.dumps(taken)}\n")
    split(WIDE.format(3), *HX1K, "--constraints", rules)
    assert set(taken).isdisjoint(sites_of(out).values())
    write("rules.toml", '[[bar]]\npins = ["5"]\n')
    refusal = split(WIDE.format(3), *HX1K, "--constraints", rules, expect=2).error
    assert "rules.toml:1: 5 is not a user pin" in refusal


BLINK = """module top(input clk, key, output reg lamp = 0, output ready, copy);
  always @(posedge clk) lamp <= lamp ^ key;
  assign ready = 1, copy = key;
endmodule"""
PIN_FILES = {
    "ice40": (
        "top.pcf",
        "# mine\nset_io clk 21\nset_io -pullup yes key 44\nset_io ready 70\nset_io copy 99\n"
        "set_frequency clk 12\n",
        {"clk": "21", "key": "44", "ready": "70", "copy": "99"},
        ["set_io -pullup yes key 44", "set_frequency clk_in 12"],
    ),
    "ecp5": (
        "top.lpf",
        'LOCATE COMP "clk" SITE "G2";\nlocate comp "key" site "r1";\n'
        'IOBUF PORT "key" PULLMODE=DOWN;\nFREQUENCY PORT "clk" 12 MHZ;\n',
        {"clk": "G2", "key": "R1"},
        ["PULLMODE=DOWN", 'FREQUENCY PORT "clk" 12 MHZ;'],
    ),
    "xc7": (
        "top.xdc",
        "set_property -dict { PACKAGE_PIN W5 IOSTANDARD LVCMOS33 } [get_ports clk]\n"
        "set_property PULLUP true [get_ports {key}]\n"
        "create_clock -period 83.333333 [get_ports clk]\n",
        {"clk": "W5"},
        ["PULLUP", "-period 83.33"],
    ),
}


@pytest.mark.parametrize("family", PIN_FILES)
def test_a_pin_file_is_kept_however_it_was_saved(fpgasplit, split, write, out, family):
    name, text, sites, kept = PIN_FILES[family]
    split(BLINK, "--library", family, "--pins", write(name, text))
    written = (out / name.replace("top", "fpga0")).read_text()
    assert sites.items() <= sites_of(out).items() and all(words in written for words in kept)
    assert report_of(out)["clock_plan"][0]["mhz"] == pytest.approx(12)
    fpgasplit("verify", "out")
    split(
        BLINK, "--library", family, "--pins", write(name, "\ufeff" + text.replace("\n", "\r\n\r\n"))
    )
    assert (out / name.replace("top", "fpga0")).read_text() == written


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("set_io clk 21\nset_io key 21", "top.pcf:2: pin 21 is already that of 'clk'"),
        ("set_io clk 5", "top.pcf:1: 5 is not a user pin"),
        ("set_io clk", "top.pcf:1: expected `set_io PORT PIN`"),
        ("set_io clock 21", "top.pcf:1: unknown port 'clock'"),
    ],
)
def test_a_wrong_pin_file_is_refused_by_line(split, write, text, message):
    assert message in split(BLINK, *HX1K, "--pins", write("top.pcf", text), expect=2).error


def test_a_given_board_may_have_two_pins_for_one_signal(fpgasplit, split, write, out):
    ports = "".join(
        f'[[port]]\nname = "{n}"\npins.a = ["{p}"]\n' for n, p in (("key", 3), ("copy", 4))
    )
    board = write("board.toml", f'[[chip]]\nname = "a"\ntype = "HX1K-TQ144"\nfree = 4\n{ports}')
    split(BLINK, "--board", board)
    assert {"key": "3", "copy": "4"}.items() <= sites_of(out).items()
    fpgasplit("verify", "out")


def test_xc3000_signals_are_on_the_user_pins_of_a_package(split, out):
    split(WIDE.replace("45", "30").format(30), "--mapping", "fast")
    (device,) = report_of(out)["devices"]
    assert device["package"].startswith("XC3020") and "1" not in sites_of(out).values()


@needs_router("ecp5")
def test_a_cell_s_attributes_reach_the_routed_chip(split, out):
    split(
        """module top(input osc, output reg beat = 0);
      wire clock;
      (* ICP_CURRENT = "9", FREQUENCY_PIN_CLKI = "20" *)
      EHXPLLL #(.CLKOP_DIV(10), .CLKFB_DIV(3), .FEEDBK_PATH("CLKOP"))
        pll(.CLKI(osc), .CLKOP(clock), .CLKFB(clock));
      always @(posedge clock) beat <= !beat;
    endmodule""",
        "--library",
        "ecp5",
    )
    assert re.search(r"\nclock +60\.00 ", make(out, "signoff"))
    assert "ICP_CURRENT 01001" in (out / "fpga0.routed").read_text()


def test_a_cascade_cannot_be_cut(split, write):
    design = """module top(input a, b, output left, right);
      wire handed;
      MULT18X18D first(.A0(a), .B0(b), .P0(left), .SROB0(handed));
      MULT18X18D second(.A0(a), .SRIB0(handed), .SOURCEB(1'b1), .P0(right));
    endmodule"""
    rules = "".join(
        f'[[fix]]\ncells = "{c}"\ndevice = "fpga{n}"\n' for n, c in enumerate(["left", "right"])
    )
    refusal = split(design, "--library", "ecp5", "--constraints", write("c.toml", rules), expect=2)
    assert "cascade ties first, second to one chip" in refusal.error


def test_a_differential_clock_gets_a_true_pair_and_its_standard(split, out):
    split(
        """module top(input plus, minus, d, output q);
      wire clock;
      IBUFDS #(.IOSTANDARD("LVDS_25")) receiver(.I(plus), .IB(minus), .O(clock));
      (* ASYNC_REG = "TRUE" *) reg [3:0] stages = 0;
      always @(posedge clock) stages <= {stages[2:0], d};
      assign q = stages[3];
    endmodule""",
        "--library",
        "xc7",
        "--device",
        "XC7A35T-CSG324",
    )
    package = package_of("xc7", load_library("xc7").find("XC7A35T-CSG324"))
    pair = (sites_of(out)["plus"], sites_of(out)["minus"])
    assert pair in package.pairs and pair[0] in package.clock_pins
    assert package.bank_of[sites_of(out)["q"]] != package.bank_of[pair[0]]
    assert (out / "fpga0.xdc").read_text().count("LVDS_25") == 2
    assert len(re.findall(r'ASYNC_REG = "TRUE" \*\)\s+FDRE', (out / "fpga0.v").read_text())) == 4


def test_too_few_devices_are_said_to_lack_pins(split, write):
    design = """module top(input clk, d, output q);
      reg [89:0] r = 1; integer n;
      always @(posedge clk)
        for (n = 0; n < 90; n = n + 1)
          r[n] <= r[(n * 11 + 3) % 90] ^ r[(n + 41) % 90] & (r[(n * 7) % 90] | d);
      assign q = r[0];
    endmodule"""
    library = write("parts.csv", "based_on,type,lc,io,cost\nHX1K-TQ144,small,64,10,1\n")
    refusal = split(design, "--library", library, "--device", "small:3", expect=1).error
    assert re.search(r"3 devices.* is short of \d+ pins", refusal)


def test_primitives_that_rename_others_are_proved(fpgasplit, split, out):
    split(
        """module top(input clk, clear, d, spare, inout line, output q);
      wire sensed, stored, sent;
      IB unread(.I(spare));
      BB pad(.B(line), .I(d), .T(clear), .O(sensed));
      FD1S3BX first(.CK(clk), .PD(clear), .D(sensed), .Q(stored));
      OFS1P3DX last(.SCLK(clk), .SP(1'b1), .CD(1'b0), .D(stored), .Q(sent));
      OB driver(.I(sent), .O(q));
    endmodule""",
        *("--library", "ecp5"),
    )
    assert fpgasplit("verify", "out", "--full").out.count("proved") == 3
