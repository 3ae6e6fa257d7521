"""A pin file never leads to a pin or a voltage that it did not ask for."""

import pytest

from flows.split.pin_names import placed_ports, refuse_slips
from flows.split.pin_options import read_pin_option
from formats.errors import InputError
from formats.families.table import ALL_FAMILIES
from formats.model.netlist import Netlist, Port
from passes.runtime.progress import Progress
from tests.hardware import nets_of
from tests.support import FAST, edit

PORTS = {"clk": 1, "led": 2, "video_p": 1, "video_n": 1}
OTHERS = "set_io clk 21\nset_io video_p 1\nset_io video_n 2\n"


@pytest.fixture
def place(write):
    """The site and the settings of each port bit, after all that may refuse the file."""

    def place(family, text, name="pins.txt"):
        family, netlist = ALL_FAMILIES[family], Netlist("top")
        netlist.ports = [
            Port(port, "output", tuple(netlist.add_net() for _ in range(width)))
            for port, width in PORTS.items()
        ]
        files = [read_pin_option(str(write(name, text)), family)]
        placed = placed_ports(netlist, files, "fpga0", family)
        refuse_slips(netlist, files, [port.name for port in placed if port.site], Progress())
        return {port.name: (port.site, dict(port.settings)) for port in placed}

    return place


def test_a_port_outranks_all_ports_in_any_order(place):
    text = """IOBUF PORT "clk" IO_TYPE = LVCMOS25; IOBUF ALLPORTS IO_TYPE=LVCMOS18 DRIVE=4;
      DEFINE PORT GROUP "lamps" "led[*]"; IOBUF GROUP "lamps" PULLMODE=UP; COMMERCIAL;"""
    placed = place("ecp5", text)
    assert placed["clk"][1] == {"IO_TYPE": "LVCMOS25", "DRIVE": "4"}
    assert placed["led[1]"][1] == {"IO_TYPE": "LVCMOS18", "DRIVE": "4", "PULLMODE": "UP"}


def test_a_bare_name_means_the_whole_bus(place):
    text = "set_property IOSTANDARD LVCMOS18 [get_ports led]\n"
    text += "set_property PACKAGE_PIN A1 [get_ports {{led[0]}}]\n"
    standard = {"IOSTANDARD": "LVCMOS18"}
    assert place("xc7", text) == {"led[0]": ("A1", standard), "led[1]": ("", standard)}


def test_a_pair_of_pins_places_both_ports(place):
    placed = place("gowin", 'IO_LOC "video_p" 71,70;')
    assert (placed["video_p"][0], placed["video_n"][0]) == ("71", "70")


def test_a_full_file_may_have_lines_to_spare(place):
    text = f"{OTHERS}set_io led[0] 99\nset_io led[1] 98\nset_io led[2] 97\nset_io sw 3\n"
    assert place("ice40", text, "board.lpf")["led[1]"][0] == "98"


@pytest.mark.parametrize(
    ("family", "text", "cause"),
    [
        (
            "ice40",
            f"{OTHERS}set_io LED[0] 99",
            r":4: .*no port 'LED\[0\]', and its port 'led\[0\]'",
        ),
        ("ice40", "# nothing yet\n", "says nothing"),
        ("ecp5", OTHERS, r":1: .*is --library right"),
        ("ecp5", 'LOCATE COMP "clk" SITE "A7";\nLOCATE COMP "lde[0]" SITE "B2";', ":2: "),
        ("ecp5", 'LOCATE COMP "clk" SITE "A7";\nIOBUF PORT "CLK" DRIVE=4;', ":2: .*'clk'"),
        ("ecp5", 'IOBUF PORT "clk" IOTYPE=LVCMOS18;', "did you mean 'IO_TYPE'"),
        ("ecp5", 'PROHIBIT SITE "A7";', "'PROHIBIT' is no command that we know"),
        ("gowin", 'IO_LOC "clk" 52,53;', "no port is its complement"),
        ("xc7", "foreach p {a b} { set_property DRIVE 4 $p }", "'foreach' is no command"),
        ("xc7", "set_property DRIVE 4 [all_outputs]", "expected `set_property"),
    ],
)
def test_what_may_be_a_slip_is_refused(place, family, text, cause):
    with pytest.raises(InputError, match=cause):
        place(family, text)


TWO_HALVES = """module top(input clk, input key, output [1:0] led);
  reg [3:0] left = 0, right = 1; assign led = right[3:2];
  always @(posedge clk) begin left <= left + key; right <= right ^ left; end endmodule"""
APART = '[[fix]]\ncells = "left"\ndevice = "fpga0"\n[[fix]]\ncells = "right"\ndevice = "fpga1"\n'


def test_a_bank_keeps_its_voltage_and_other_wires_keep_off_it(fpgasplit, write, tmp_path):
    text = """LOCATE COMP "led[0]" SITE "B2"; LOCATE COMP "led[1]" SITE "C1";
      IOBUF PORT "led" IO_TYPE=LVCMOS18; BANK 7 VCCIO 1.8 V; BANK 0 VCCIO 2.5V;
      SYSCONFIG COMPRESS_CONFIG = ON;"""
    options = ["--library", "ecp5", "--device", "LFE5U-12F-BG256", "-o", "out", *FAST]
    options += ["--constraints", write("c.toml", APART), "--pins", f"fpga1={write('p.lpf', text)}"]
    fpgasplit("split", write("top.v", TWO_HALVES), *options)
    first, second = ((tmp_path / "out" / f"fpga{n}.lpf").read_text() for n in (0, 1))
    assert "BANK 7 VCCIO 1.8 V;" in second and "BANK" not in first
    assert "SYSCONFIG COMPRESS_CONFIG=ON;" in first
    rails = {
        f: net for net, nodes in nets_of(tmp_path / "out").items() for r, _, f in nodes if r == "U2"
    }
    assert (rails["VCCIO_7"], rails["VCCIO_0"]) == ("+1V8", "+2V5")
    edit(tmp_path / "p.lpf", "LVCMOS18", "LVCMOS33")
    assert "bank 7 has 1.8 V" in fpgasplit("split", "top.v", *options, expect=2).error
