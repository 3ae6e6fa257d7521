import csv
import json
import re
from collections import Counter

import pytest

from tests.hardware import nets_of
from tests.support import edit, report_of, snapshot


def pins_of(folder):
    return list(csv.DictReader((folder / "pins.csv").read_text().splitlines()))


def chips(count, kind="large", pins="free = 5"):
    return "".join(f'[[chip]]\nname = "c{n}"\ntype = "{kind}"\n{pins}\n' for n in range(count))


def ring(count, wires):
    links = (
        f'[[link]]\nchips = ["c{n}", "c{(n + 1) % count}"]\nwires = {wires}\n' for n in range(count)
    )
    return chips(count, "wide") + "".join(links) + '[[clock]]\nname = "clk"\n'


@pytest.fixture
def on_board(fpgasplit, board, write):
    library = write("wide.csv", "type,clb,io,cost\nwide,9,60,1\n")

    def split(text, *more, expect=0):
        options = ["--library", library, "--mapping", "fast", "--preset", "fast", *more]
        return fpgasplit(
            "split",
            "design.blif",
            "-o",
            "out",
            "--board",
            write("b.toml", text),
            *options,
            expect=expect,
        )

    return split


def test_a_designed_board_can_be_fed_back(fpgasplit, board, tiny):
    fpgasplit(
        "split", "design.blif", "-o", "again", *tiny, "--seed", 9, "--board", "out/board.toml"
    )
    before, after = (
        {(p["device"], p["net"], p["package_pin"]) for p in pins_of(f)}
        for f in (board, board.parent / "again")
    )
    assert after == before


def test_the_kicad_netlist_holds_every_pin(board):
    nodes = {node for own in nets_of(board).values() for node in own}
    pins = {(f"U{int(p['device'][4:]) + 1}", p["package_pin"], p["port"]) for p in pins_of(board)}
    assert len(pins) > 20 and pins <= nodes


def test_on_a_ring_nets_pass_through_chips_and_no_link_is_overfull(fpgasplit, on_board, board):
    on_board(ring(6, 14))
    links = Counter()
    for pin in pins_of(board):
        others = {end.split(":")[0] for end in pin["other_ends"].split()} - {"board"}
        if pin["direction"] == "output" and others:
            (other,) = others
            links[frozenset((int(pin["device"][4:]), int(other[4:])))] += 1
    assert all(max(ends) - min(ends) in (1, 5) and nets <= 14 for ends, nets in links.items())
    assert any(pin["port"] != pin["net"] for pin in pins_of(board))
    assert report_of(board)["chips"]["fpga2"] == "c2"
    fpgasplit("check", "out")
    fpgasplit("verify", "out")
    before = snapshot(board)
    assert re.search(
        r"short of \d+ wires, and needs \d+ more than the 1 between c. and c.",
        on_board(ring(6, 1), expect=1).error,
    )
    assert snapshot(board) == before


def test_hops_count_on_a_ring_of_many_chips(fpgasplit, on_board, board):
    """Chips that were dealt at random would be 25 hops apart, on average."""
    on_board(ring(100, 24).replace("free = 5", "free = 10"))
    wires = [pin for pin in pins_of(board) if pin["direction"] == "output"]
    assert len(wires) < 3 * len({pin["net"] for pin in wires})
    fpgasplit("check", "out")


def test_a_time_limit_ends_the_search_on_a_board_that_is_too_small(on_board):
    error = on_board(ring(6, 1), "--time-limit", 0.001, expect=1).error
    assert "short of" in error and "--time-limit has ended the search" in error


def test_a_crossbar_gets_its_connection_list(fpgasplit, on_board, board):
    on_board(chips(6, "wide", "crossbar = 30"))
    rows = list(csv.DictReader((board / "crossbar.csv").read_text().splitlines()))
    assert sorted((r["net"], r["package_pin"]) for r in rows) == sorted(
        (p["net"], p["package_pin"]) for p in pins_of(board)
    )
    fpgasplit("verify", "out")


def test_ports_come_out_where_the_board_says(fpgasplit, on_board, board):
    ports = '[[port]]\nname = ["out0", "in1"]\npins.c3 = ["7", "8"]\n'
    on_board(ring(6, 20) + ports)
    placed = {(p["port"], p["device"], p["package_pin"]) for p in pins_of(board)}
    assert placed >= {("out0", "fpga3", "7"), ("in1", "fpga3", "8")}
    fpgasplit("verify", "out")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            chips(2, "wide") + "[[link]]\nchips = ['c0', 'c9']\nwires = 1",
            "b.toml:9: unknown chip 'c9'",
        ),
        (chips(1, "wide") + "[[port]]\nname = 'nope'\nchips = 'c0'", "unknown port 'nope'"),
        (chips(9, "wide", ""), "port .* has no pin"),
        (chips(1, "wide", "free = 61"), "has 61 pins wired, but wide has 60"),
        (chips(1, "wide", "free = ['3', '3']"), "pin 3 of 'c0' is already used"),
        (chips(1, "wide", "fre = 3"), "b.toml:1: unknown key 'fre' .did you mean 'free'"),
        ("format = 4", "board format 4 needs a newer fpgasplit"),
    ],
)
def test_a_wrong_board_file_is_refused(on_board, text, message):
    assert re.search(message, on_board(text, expect=2).error)


HIERARCHY = """module part(input clk, input [3:0] a, output reg [3:0] y);
  always @(posedge clk) y <= (y ^ a) + {a[0], a[3:1]};
endmodule
module top(input clk, input [3:0] a, output [3:0] y);
  wire [3:0] p, q;
  /*1*/ part first(clk, a, p);
  /*2*/ part second(clk, p, q);
  part third(clk, q, y);
endmodule"""


def holders(folder, pattern):
    nets = json.loads((folder / "work" / "placement.json").read_text())["nets"]
    return {
        device for net in nets if re.fullmatch(pattern, net["scope"]) for device in net["devices"]
    }


@pytest.mark.parametrize("library", ["xc3000", "ice40"])
def test_instances_are_fixed_by_file_or_attribute(fpgasplit, write, tmp_path, library):
    rules = (
        '[[FIX]]\r\ncells = "f*t"\r\nDevice = "fpga2"\r\n[[together]]\ncells = ["first", "third"]\n'
    )
    rules += '[[reserve]]\ndevice = "fpga0"\nio = 60\n'
    design = write("top.v", HIERARCHY.replace("/*2*/", '(* fpgasplit_device = "fpga0" *)'))
    fpgasplit(
        "split",
        design,
        "-o",
        "out",
        "--library",
        library,
        "--preset",
        "fast",
        "--constraints",
        write("c.toml", "\ufeff" + rules),
    )
    out = tmp_path / "out"
    assert (holders(out, "first|third"), holders(out, "second")) == ({"fpga2"}, {"fpga0"})
    reserving = report_of(out)["devices"][0]
    free_pins = reserving["capacity"]["io"] - 4 * (library == "ice40")  # four load the chip
    assert reserving["used"]["io"] <= reserving["limit"]["io"] == free_pins - 60
    fpgasplit("check", "out")
    fpgasplit("verify", "out")


def test_never_copy(fpgasplit, board, tiny, write):
    assert report_of(board)["replicated_cells"]
    fpgasplit(
        "split",
        "design.blif",
        "-o",
        "out",
        *tiny,
        "--constraints",
        write("c.toml", '[[never_copy]]\ncells = "*"'),
    )
    assert report_of(board)["replicated_cells"] == 0


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            '[[together]]\ncells = ["first", "secnd"]',
            "c.toml:1: unknown instance, register or net 'secnd'",
        ),
        ('[[fix]]\ncells = "first"\ndevice = "left"', "c.toml:1: unknown device 'left'"),
        (
            '[[fix]]\ncells = "first"\ndevice = "fpga0"\n'
            '[[fix]]\ncells = "third"\ndevice = "fpga1"\n'
            '[[together]]\ncells = ["first", "third"]',
            r"c.toml:4: fixes '.*' to fpga1, but \S+c.toml:1 to fpga0, by way of \S+c.toml:7",
        ),
        ("[[reserve]]\nlut = 3", "unknown key 'lut'"),
    ],
)
def test_wrong_constraints_are_named(fpgasplit, write, rules, message):
    arguments = [
        "split",
        write("top.v", HIERARCHY),
        "-o",
        "out",
        "--constraints",
        write("c.toml", rules),
    ]
    assert re.search(message, fpgasplit(*arguments, expect=2).error)


def test_previous_keeps_the_devices_and_most_pins(fpgasplit, write, tmp_path):
    library = write("l.csv", "type,clb,io,cost\nsmall,12,24,1\n")
    command = [
        "split",
        write("top.v", HIERARCHY),
        "-o",
        "out",
        "--library",
        library,
        "--preset",
        "fast",
    ]
    fpgasplit(*command)
    out, before = tmp_path / "out", pins_of(tmp_path / "out")
    assert "0 pins changed" in fpgasplit(*command, "--previous", "out", "--seed", 5).out
    assert pins_of(out) == before and len(report_of(out)["devices"]) > 1
    edit(
        tmp_path / "top.v", r"output \[3:0\] y\);", "output [3:0] y, output odd); assign odd = ^p;"
    )
    fpgasplit(*command, "--previous", "out", "--seed", 5)
    moved = report_of(out)["moved_pins"]
    assert any(pin["now"] == "odd" for pin in moved) and len(moved) <= 3
    fpgasplit("verify", "out")


def test_a_design_that_outgrows_its_devices_gets_a_first_run_s_board(fpgasplit, write, tmp_path):
    design = """module top(input clk, input [3:0] a, output [3:0] y);
      reg [N:0] sum = 0; always @(posedge clk) sum <= sum + a; assign y = sum[N:N - 3];
    endmodule"""
    library = ["--library", write("l.csv", "type,clb,io,cost\nsmall,12,24,1\n"), "--preset", "fast"]
    fpgasplit("split", write("top.v", design.replace("N", "11")), *library, "-o", "out")
    write("top.v", design.replace("N", "39"))
    said = fpgasplit("split", "top.v", *library, "-o", "grown", "--previous", "out").err
    fpgasplit("split", "top.v", *library, "-o", "first")
    before, grown, first = (report_of(tmp_path / name) for name in ("out", "grown", "first"))
    assert "no longer fits the previous devices" in said and grown["edit"]["connect"]
    assert grown["devices"] == first["devices"] and grown["cost"] > before["cost"]
    assert grown["timing"] == first["timing"]
    fpgasplit("verify", "grown")
