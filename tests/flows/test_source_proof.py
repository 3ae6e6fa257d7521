"""`verify` follows a design from its source, and catches a fault in any step of synthesis."""

import pytest

from passes.packing.bundles import problem
from passes.synthesis.clb import enables, mapping
from passes.synthesis.frontend import drivers, lower, scripts
from passes.synthesis.primitive import mapping as primitive_mapping
from tests.long_runs import long, long_only
from tests.support import FAST, edit, needs_icarus, report_of, simulate_verilog

pytestmark = pytest.mark.usefixtures("without_cached_designs")
PROVED = "proved: the unsplit netlist behaves as the Verilog source"
FAILED = "failed: the unsplit netlist differs from the Verilog source"
DESIGN = """module top(input clk, rst, input [3:0] a, output reg [3:0] sum = 5,
           output reg [2:0] held = 0, output reg flag = 1, output pad, bus, all, is_x);
  wand joined;
  always @(posedge clk) sum <= sum + a;
  always @(posedge clk) held <= held & {3{a[0]}} | sum[2:0] & {3{!a[0]}};
  always @(posedge clk, posedge rst) if (rst) flag <= 1; else if (a[1]) flag <= a[2];
  wire inner = a[0] ? a[1] : 1'bz;
  assign inner = a[0] ? 1'bz : sum[0], bus = !inner, pad = a[3] ? flag : 1'bz;
  assign joined = a[0] ? a[1] : 1'bz, joined = a[2], all = joined, is_x = a[0] === 1'bx;
endmodule"""


@pytest.fixture
def without_cached_designs(monkeypatch):
    """A design with a planted fault must neither come from the cache nor go into it."""
    monkeypatch.setattr("flows.synth.cached", lambda _, __, make, ___, progress: make(progress))
    for name in ("load_cached", "store_cached"):
        monkeypatch.setattr(f"passes.synthesis.primitive.new_images.{name}", lambda *_: None)


def verdict_on(fpgasplit, write, design, *options, expect=0):
    fpgasplit("split", write("top.v", design), "-o", "out", *FAST, *options)
    lines = fpgasplit("verify", "out", "--full", expect=expect).out.splitlines()
    assert all(line.startswith("proved") for line in lines[:2])
    return "\n".join(lines[2:])


@pytest.mark.parametrize("family", ["xc3000", "ice40", *long_only("xc2000", "ecp5", "xc7")])
def test_each_family_is_proved_from_the_source(fpgasplit, write, family):
    assert verdict_on(fpgasplit, write, DESIGN, "--library", family) == PROVED


def test_a_kept_register_that_is_stored_inverted_keeps_its_readers(fpgasplit, write):
    design = """module top(input clk, input [3:0] k, output [3:0] o);
      (* keep *) reg [3:0] a = 5;
      always @(posedge clk) a <= (a + k) ^ {a[0], a[3:1]};
      assign o = a + {k[0], k[3:1]};
    endmodule"""
    assert verdict_on(fpgasplit, write, design, "--library", "ice40") == PROVED


def test_a_product_in_a_7_series_dsp_block_is_proved(fpgasplit, write):
    design = "module top(input [7:0] a, b, output [15:0] p); assign p = a * b; endmodule"
    assert verdict_on(fpgasplit, write, design, "--library", "xc7") == PROVED


ACCUMULATOR = """module top(input clk, input [7:0] a, b, output [3:0] high);
  reg [19:0] sum = 0; always @(posedge clk) sum <= sum + a * b; assign high = sum[19:16];
endmodule"""
WIDE_PRODUCT = """module top(input clk, input signed [23:0] a, b, output reg [23:0] high = 0);
  wire signed [47:0] p = a * b; always @(posedge clk) high <= p[47:24]; endmodule"""


@pytest.mark.parametrize(
    ("design", "options"),
    [(ACCUMULATOR, ("ice40", "--device", "UP5K-SG48")), (WIDE_PRODUCT, ("ecp5",))],
    ids=["accumulated", "over several blocks"],
)
def test_a_product_in_dsp_blocks_is_proved(fpgasplit, write, tmp_path, design, options):
    assert verdict_on(fpgasplit, write, design, "--library", *options).startswith(PROVED)
    assert report_of(tmp_path / "out")["devices"][0]["used"]["dsp"]


ROM_WITH_A_CONSTANT_BIT = """module top(input clk, input [6:0] a, output reg [7:0] p);
  reg [7:0] m [0:127]; integer i; initial for (i = 0; i < 128; i = i + 1) m[i] = i * i % 61;
  always @(posedge clk) p <= m[a];
endmodule"""
SHIFTS_NEVER_SELECTED = """module top(input [7:0] a, b, input [4:0] e, output [7:0] y, z);
  assign y = e > 2 ? 8'hff : e[4] ? a >> e[2:0] : b, z = e > 3 ? 8'hff : e[4] ? b >> e[3:1] : a;
endmodule"""


@pytest.mark.parametrize(
    "design", [ROM_WITH_A_CONSTANT_BIT, SHIFTS_NEVER_SELECTED], ids=["rom", "shift"]
)
def test_yosys_may_leave_an_idle_net_undriven(fpgasplit, write, tmp_path, design):
    assert verdict_on(fpgasplit, write, design, "--library", "ecp5") == PROVED
    assert "is used but has no driver" in (tmp_path / "out/work/lower.log").read_text()


@needs_icarus
def test_a_register_between_two_dsp_blocks_is_not_lost(fpgasplit, write, tmp_path):
    design = """module top(input clk, input [7:0] a, b, c, output reg [23:0] second);
      reg [15:0] first;
      always @(posedge clk) begin first <= a * b + c; second <= first * c; end
    endmodule"""
    fpgasplit("synth", write("top.v", design), "-o", "mapped.v", "--library", "ice40")
    bench = """module bench; reg clk = 0; wire [23:0] y; top top(clk, 8'd200, 8'd100, 8'd50, y);
      initial begin repeat (4) #1 clk = !clk; #1 $display(y); end endmodule"""
    shown = simulate_verilog(tmp_path, write("bench.v", bench), tmp_path / "mapped.v")
    assert int(shown) == (200 * 100 + 50) * 50


def after(owner, name, damage):
    """A fault that changes what a function returns, or the arguments that it has worked on."""

    def plant(monkeypatch):
        real = getattr(owner, name)

        def faulty(*arguments, **keywords):
            result = real(*arguments, **keywords)
            return damage(result, *arguments) or result

        monkeypatch.setattr(owner, name, faulty)

    return plant


def always_driven(_, settler, name, driven):
    return ["1"] * len(settler.cells[name]["connections"]["Y"])


def wired_or(_, settler, *__):
    settler.cells[next(reversed(settler.cells))]["type"] = "$reduce_or"


def equal_to_x(_, module):
    for cell in (cell for cell in module["cells"].values() if cell["type"] == "$eqx"):
        cell["connections"]["A"] = cell["connections"]["B"]


def no_initial_ones(_, module, __):
    for attributes in (wire["attributes"] for wire in module["netnames"].values()):
        if "init" in attributes:
            attributes["init"] = attributes["init"].replace("1", "0")


def each_register(**changes):
    def damage(netlist, *_):
        netlist.flip_flops = [register._replace(**changes) for register in netlist.flip_flops]

    return damage


def inverted_gate(netlist, *_):
    netlist.gates[-1] = netlist.gates[-1]._replace(value=not netlist.gates[-1].value)


def swapped_buffer_pins(_, module, *__):
    for pins in (c["connections"] for c in module["cells"].values() if c["type"] == "SB_IO"):
        pins["D_OUT_0"], pins["OUTPUT_ENABLE"] = pins["OUTPUT_ENABLE"], pins["D_OUT_0"]


def lost_carry(monkeypatch):
    script = [step for step in lower.OPTIMISE if "techmap" not in step]
    script.insert(script.index("dffunmap -srst-only"), "techmap -map +/techmap.v")
    script.insert(script.index("alumacc"), "chtype -map $add $sub")
    monkeypatch.setattr("passes.synthesis.frontend.read_design.OPTIMISE", tuple(script))


def wrong_enables(monkeypatch):
    after(enables, "_assume_enabled", each_register(enable=1))(monkeypatch)
    monkeypatch.setattr(mapping, "OPENING", [[mapping.OPENING[1][0]]])


FAULTS = {
    "three-state drivers": ("xc3000", after(drivers._Settler, "_shadow", always_driven)),
    "wired nets": ("xc3000", after(drivers._Settler, "_add_wired_and", wired_or)),
    "comparisons with x": ("xc3000", after(lower, "prepare", equal_to_x)),
    "initial values": ("xc3000", after(lower, "start_at_zero", no_initial_ones)),
    "the script": ("xc3000", lost_carry),
    "clock edges": (
        "xc3000",
        after(mapping, "start_and_reset_at_zero", each_register(falling=True)),
    ),
    "resets": ("xc3000", after(mapping, "start_and_reset_at_zero", each_register(reset=0))),
    "the induction": ("xc3000", after(mapping, "_simplified", inverted_gate)),
    "found enables": ("xc3000", wrong_enables),
    "enables as logic": ("xc2000", after(mapping, "enables_to_logic", each_register(enable=0))),
    "tables": ("xc3000", after(mapping, "recover_names", inverted_gate)),
    "primitives' initial values": (
        "ice40",
        after(primitive_mapping, "start_at_zero", no_initial_ones),
    ),
    "buffers": ("ice40", after(primitive_mapping, "_buffer_three_states", swapped_buffer_pins)),
}


@pytest.mark.parametrize("step", FAULTS)
def test_a_fault_in_any_step_is_caught(fpgasplit, write, monkeypatch, step):
    family, plant = FAULTS[step]
    plant(monkeypatch)
    verdict = verdict_on(fpgasplit, write, DESIGN, "--library", family, expect=1)
    assert verdict.startswith(FAILED) and "counterexample" in verdict


def test_a_fault_in_the_ports_is_caught(fpgasplit, write, monkeypatch):
    after(scripts.ModuleReader, "add_ports", lambda _, r, *__: r.netlist.ports.reverse())(
        monkeypatch
    )
    assert "port 'clk' is not the same" in verdict_on(fpgasplit, write, DESIGN, expect=1)


def test_a_fault_in_shortened_chains_is_caught(fpgasplit, write, monkeypatch):
    design = "module top(input [15:0] a, b, output [16:0] y); assign y = a + b; endmodule"
    library = ["--library", write("l.csv", "based_on,type,lc,io,cost\nHX1K-TQ144,s,90,36,1")]
    assert verdict_on(fpgasplit, write, design, *library) == PROVED

    def without_last_bridge(result, *_):
        cells = result[0].instances
        cells[-1] = cells[-1]._replace(parameters={"LUT_INIT": "0" * 16})

    after(problem, "with_short_chains", without_last_bridge)(monkeypatch)
    assert verdict_on(fpgasplit, write, design, *library, expect=1).startswith(FAILED)


MEMORY = """module top(input clk, write, input [8:0] to, from, a, output reg [8:0] q = 0,
                      output reg [11:0] total = 0);
  reg [8:0] words [0:511];
  always @(posedge clk) if (write) words[to] <= a; else q <= words[from];
  always @(posedge clk) total <= total + q[2:0] * a[2:0] + to;
endmodule"""


def test_blocks_are_matched_and_named(fpgasplit, write, monkeypatch):
    options = ["--library", "ice40", "--device", "HX1K-TQ144"]
    trusted = "trusted: Yosys's mapping of memory words, 1 product or long sum"
    assert verdict_on(fpgasplit, write, MEMORY, *options) == f"{PROVED}\n{trusted}"

    def swapped_address_bits(_, reader, *__):
        for number, cell in enumerate(reader.netlist.instances):
            if "WADDR" in cell.reads:
                reads = {**cell.reads, "WADDR": cell.reads["WADDR"][::-1]}
                reader.netlist.instances[number] = cell._replace(reads=reads)

    after(primitive_mapping, "_add_instances", swapped_address_bits)(monkeypatch)
    assert "pin WADDR of words" in verdict_on(fpgasplit, write, MEMORY, *options, expect=1)


def test_a_fault_at_a_memorys_port_is_caught(fpgasplit, write, monkeypatch):
    def swapped_address_bits(_, module):
        for cell in (cell for cell in module["cells"].values() if cell["type"] == "$memwr_v2"):
            cell["connections"]["ADDR"].reverse()

    after(primitive_mapping, "prepare", swapped_address_bits)(monkeypatch)
    assert verdict_on(
        fpgasplit, write, MEMORY, "--library", "ice40", "--device", "HX1K-TQ144", expect=1
    ).startswith(FAILED)


def test_x_is_any_value_but_only_where_the_source_has_it(fpgasplit, write, tmp_path):
    design = """module top(input clk, input [2:0] a, output y); reg r = 0;
      always @(posedge clk) r <= a[0] ? a[1] : 1'bx; assign y = r & a[2]; endmodule"""
    assert verdict_on(fpgasplit, write, design) == PROVED
    (tmp_path / "out").rename(tmp_path / "lenient")
    verdict_on(fpgasplit, write, design.replace("1'bx", "!a[1]"))
    (tmp_path / "out/work/source.json.gz").replace(tmp_path / "lenient/work/source.json.gz")
    write("top.v", design)
    assert FAILED in fpgasplit("verify", "lenient", expect=1).out


def test_arithmetic_can_give_x(fpgasplit, write):
    design = """module top(input [2:0] a, output [2:0] by_zero, share, sum);
      assign by_zero = a / 3'd0, share = a % a[2:1], sum = a + 3'bx01; endmodule"""
    assert verdict_on(fpgasplit, write, design) == PROVED


def test_a_fault_that_takes_years_to_show_is_never_proved(fpgasplit, write, tmp_path, monkeypatch):
    design = """module top(input clk, output reg rang = 0, output even); reg [47:0] n = 0;
      always @(posedge clk) begin n <= n + 1; rang <= n[47] & {}; end assign even = ^n; endmodule"""
    fpgasplit("split", write("top.v", design.format("n[0]")), "-o", "other", *FAST)
    assert verdict_on(fpgasplit, write, design.format("n[1]")) == PROVED
    (tmp_path / "other/work/source.json.gz").replace(tmp_path / "out/work/source.json.gz")
    monkeypatch.setattr("flows.audit.source_steps._PATIENCE", 1)
    monkeypatch.setattr("formats.results.steps.Record.edited", lambda *_: [])
    verdict = fpgasplit("verify", "out", expect=3).out.splitlines()[2]
    fpgasplit("verify", "out", "--accept-simulated")
    assert verdict.startswith("simulated: ") and "for register rang; it was only sim" in verdict
    assert PROVED not in fpgasplit("verify", "out", "--full", "--time-limit", 4, expect=3).out


def test_a_changed_source_fails(fpgasplit, write):
    header = write("mask.vh", "`define MASK 1")
    design = '`include "mask.vh"\nmodule top(input a, output y); assign y = a ^ `MASK; endmodule'
    verdict_on(fpgasplit, write, design)
    assert "changed" not in fpgasplit("check", "out").err
    edit(header, "1", "2")
    for command in ("check", "verify"):
        said = fpgasplit(command, "out", expect=1)
        assert "mask.vh has changed since the split" in said.out + said.err


@long
def test_a_board_of_a_sweep_is_proved_too(fpgasplit, write):
    fpgasplit("sweep", write("top.v", DESIGN), "-o", "all", *FAST)
    assert PROVED in fpgasplit("verify", "all/board1").out
