import os

import pytest

from formats.blif.reader import read_blif
from tests.support import FAST, run_cycles, snapshot

CACHED = "synthesis is cached"
BENCH = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n"
VERILOG = """`include "first.vh"
module m(input a, output x, y, z);
  reg image [0:1]; initial $readmemb("image.mem", image);
  assign {x, y, z} = {`FIRST, image[a], `LAST};
endmodule"""


@pytest.fixture(autouse=True)
def designs(tmp_path, monkeypatch):
    """A cache of designs for this test alone. The kernels stay where they are."""
    monkeypatch.setattr("passes.synthesis.cache.cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache/designs"


def test_the_seed_library_and_preset_do_not_repeat_synthesis(fpgasplit, write, tiny, tmp_path):
    split = ("split", write("c.bench", BENCH), "-o", "out", *FAST)
    assert CACHED not in fpgasplit(*split).err
    board = snapshot(tmp_path / "out")
    assert CACHED in fpgasplit(*split).err and snapshot(tmp_path / "out") == board
    assert CACHED in fpgasplit(*split, *tiny, "--seed", 7, "--preset", "default").err
    assert CACHED not in fpgasplit(*split, "--library", "xc2000").err


def test_whatever_the_design_reads_repeats_it(fpgasplit, write, tmp_path):
    def synthesised(last):
        options = ("--top", "m", "-I", "include", f"-DLAST=1'b{last}", "--mapping", "fast")
        log = fpgasplit("synth", "rtl/m.v", "-o", "m.blif", *options).err
        (values,) = run_cycles(read_blif([tmp_path / "m.blif"]), [{"a": 1}])
        return "".join(str(values[name]) for name in "xyz"), CACHED in log

    write("rtl/m.v", VERILOG)
    write("include/first.vh", "`define FIRST 1'b0\n")
    write("rtl/image.mem", "1\n0\n")
    assert [synthesised(0), synthesised(0)] == [("000", False), ("000", True)]
    write("include/first.vh", "`define FIRST 1'b1\n")
    assert synthesised(0) == ("100", False)
    write("rtl/image.mem", "0\n1\n")
    assert synthesised(0) == ("110", False)
    assert synthesised(1) == ("111", False)
    write("first.vh", "`define FIRST 1'b0\n")  # found before the one in `include`
    assert synthesised(1) == ("011", False)


def test_a_searched_file_repeats_it(fpgasplit, write, tmp_path):
    write("m.blif", ".search part.blif\n.model m\n.outputs y\n.subckt part y=y\n")
    for value in (0, 1):
        write("part.blif", f".model part\n.outputs y\n.names y\n{value}\n")
        fpgasplit("synth", "m.blif", "-o", "out.blif")
        assert run_cycles(read_blif([tmp_path / "out.blif"]), [{}]) == [{"y": value}]


def test_a_damaged_design_is_made_again(fpgasplit, write, designs, tmp_path):
    synth = ("synth", write("c.bench", BENCH), "-o", "c.v")
    fpgasplit(*synth)
    netlist, (entry,) = (tmp_path / "c.v").read_text(), designs.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    abandoned = write("cache/designs/tmp1234/new", "half").parent
    os.utime(abandoned, (0, 0))
    assert [CACHED in fpgasplit(*synth).err for _ in range(2)] == [False, True]
    assert (tmp_path / "c.v").read_text() == netlist and list(designs.iterdir()) == [entry]
