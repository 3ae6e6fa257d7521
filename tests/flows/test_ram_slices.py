"""A block RAM may be sliced by width, so that each chip holds the columns that its logic uses."""

import pytest

from formats.families.ice40.description import ICE40
from formats.model.netlist import Instance, Netlist, Port
from formats.verilog.primitive_devices import format_instances
from formats.verilog.primitive_models import format_primitive_models
from passes.packing.bundles.slicing import sliced_as, sliced_by_device, unsliced
from passes.runtime.scale import LARGE
from tests.support import FAST, needs_icarus, report_of, simulate_verilog

WIDTHS = {"RADDR": 11, "WADDR": 11, "WDATA": 16, "MASK": 16, "WE": 1, "RCLK": 1}
# Each column is a loop of its own, with too many wires to leave the chip that holds the RAM.
COLUMNS = """module m(input clk, a, output y);
  (* ram_style = "block", no_rw_check *) reg [15:0] words [0:3];
  reg [15:0] q, p = 0, r = 0;
  reg [1:0] at = 0;
  initial begin words[0] = FIRST; words[1] = 16'h3c5a; words[2] = 16'h0ff1; words[3] = 16'h9007; end
  always @(posedge clk) begin
    at <= at + 1; q <= words[at]; words[at ^ 2'd2] <= r;
    p <= q ^ p; r <= p ^ {r[14:0], a};
  end
  assign y = r[15];
endmodule"""
PARTS = "based_on,type,lc,io,cost\nHX1K-TQ144,small,26,12,1\n"


def one_ram(read_mode, write_mode, name="ram"):
    netlist = Netlist("whole")
    reads = {pin: tuple(netlist.add_net() for _ in range(width)) for pin, width in WIDTHS.items()}
    netlist.ports = [Port(pin, "input", nets) for pin, nets in reads.items()]
    reads |= {"WCLK": reads["RCLK"], "RE": (1,), "RCLKE": (1,), "WCLKE": (1,)}
    data = tuple(netlist.add_net() for _ in range(16))
    settings = {"READ_MODE": f"{read_mode:032b}", "WRITE_MODE": f"{write_mode:032b}"}
    settings["INIT_0"] = f"{0x9E3779B97F4A7C15**4:0256b}"
    netlist.instances = [Instance(name, "SB_RAM40_4K", settings, reads, {"RDATA": data}, {})]
    netlist.ports.append(Port("RDATA", "output", data))
    return netlist, {net: position for position, net in enumerate(data)}


@needs_icarus
def test_slices_behave_as_the_whole_in_yosys_s_model_of_every_mode(write, tmp_path):
    modules, instances, checks = [], [], []
    pins = ", ".join(f".{pin}({pin})" for pin in WIDTHS)
    for modes in range(16):
        whole, column = one_ram(*divmod(modes, 4))
        sliced = sliced_by_device(whole, ICE40, {"ram"}, column)
        assert len(sliced.instances) == 16 >> max(divmod(modes, 4))
        for netlist, side in ((whole, "whole"), (sliced, "sliced")):
            netlist.name = name = f"{side}{modes}"
            modules.append(format_instances(netlist))
            instances.append(f"wire [15:0] y_{name}; {name} i_{name}({pins}, .RDATA(y_{name}));")
        checks.append(f'if (y_whole{modes} !== y_sliced{modes}) $display("mode {modes} differs");')
    bench = f"""module bench; reg [10:0] RADDR, WADDR; reg [15:0] WDATA, MASK; reg WE, RCLK = 0;
      {" ".join(instances)}
      initial begin
        repeat (300) begin
          {{RADDR, WADDR}} = $random & {{2{{11'h703}}}}; {{WDATA, MASK}} = $random; WE = $random;
          #1 RCLK = 1; #1 RCLK = 0; {" ".join(checks)}
        end
        $display("known %b", ^y_whole0 !== 1'bx);
      end endmodule"""
    models = format_primitive_models(ICE40, ["SB_RAM40_4K"], {})
    path = write("bench.v", "\n".join([models, *modules, bench]))
    assert simulate_verilog(tmp_path, path).split() == ["known", "1"]


def test_slices_are_joined_again_but_never_with_a_ram_that_only_has_such_a_name():
    whole, column = one_ram(0, 0)
    halves = sliced_by_device(whole, ICE40, {"ram"}, {net: n // 8 for net, n in column.items()})
    names = set(halves.instance_names())
    assert names == {"ram", "ram_slice1"} and sliced_as(whole, halves, ICE40) == halves
    assert unsliced(halves, ICE40).instances == whole.instances
    first, second = halves.instances
    halves.instances = [first, second._replace(reads=second.reads | {"WE": (1,)})]
    assert unsliced(halves, ICE40).instances == halves.instances


@pytest.fixture
def columns(fpgasplit, write):
    def split(*more, first="16'h1234", last=15):
        design = write("m.v", COLUMNS.replace("FIRST", first).replace("r[15]", f"r[{last}]"))
        return fpgasplit("split", design, "--library", write("l.csv", PARTS), *FAST, *more)

    return split


def test_a_ram_with_more_wires_than_a_chip_has_pins_is_sliced_and_proved(
    fpgasplit, columns, tmp_path, monkeypatch
):
    columns("-o", "out")
    assert "_slice1" in (tmp_path / "out/work/unsplit.v").read_text()
    assert "proved: the unsplit netlist behaves as" in fpgasplit("verify", "out").out
    monkeypatch.setattr(LARGE, "remapped_cells", 0)
    monkeypatch.setattr("flows.split.stages.is_worth_mapping_whole", lambda _: False)
    columns("-o", "edit", "--previous", "out", last=14)
    assert (tmp_path / "edit/work/partly_mapped").exists()
    fpgasplit("verify", "edit")
    columns("-o", "image", "--previous", "out", first="16'h4321")
    assert not report_of(tmp_path / "image")["edit"]["connect"]
    fpgasplit("verify", "image")
