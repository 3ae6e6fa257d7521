"""A new memory image needs no synthesis and no routing, and gives what those would."""

import random
import re
import shutil

import pytest

from passes.synthesis.primitive import new_images
from tests.hardware import make, needs_router
from tests.long_runs import long_only
from tests.support import FAST

NOT_MAPPED, NOT_ROUTED = "only memory images have changed", "keeps its routing"
DESIGN = """module top(input clk, we, input [8:0] a, input [5:0] d, output reg [17:0] y);
  reg [17:0] ram [0:511];
  initial $readmemh("ram.hex", ram);
  always @(posedge clk) if (we) ram[a] <= {3{d}}; else y <= ram[a];
endmodule"""
IN_LOGIC = """module top(input [3:0] a, output [17:0] y);
  reg [17:0] rom [0:15];
  initial $readmemh("ram.hex", rom);
  assign y = rom[a];
endmodule"""
PARTS = {"ice40": "HX1K-TQ144", "ecp5": "LFE5U-12F-BG256", "gowin": "GW1NR-9-QN88P"}
PIN_FILES = {"ice40": ".pcf", "ecp5": ".lpf", "gowin": ".cst"}


def image(seed, words=512):
    """Seed 0 is all zeros, in which no tool could find a memory by its contents."""
    dice = random.Random(seed)
    return "".join(f"{dice.getrandbits(18) * bool(seed):05x}\n" for _ in range(words))


@pytest.fixture(autouse=True)
def own_cache(monkeypatch):
    """Neither an earlier test run nor an earlier split may supply the whole design."""
    entries = {}
    monkeypatch.setattr("flows.synth.cached", lambda _, __, make, ___, progress: make(progress))
    monkeypatch.setattr(new_images, "load_cached", lambda _, key: entries.get(key))
    monkeypatch.setattr(new_images, "store_cached", lambda _, k, own: entries.update({k: own}))
    return entries


@pytest.mark.parametrize("family", ["ice40", *long_only("ecp5", "gowin", "xc7")])
def test_a_new_image_gives_the_netlist_that_mapping_would(
    fpgasplit, write, tmp_path, own_cache, family
):
    synth = ["synth", write("top.v", DESIGN), "--library", family, "-o"]
    write("ram.hex", image(0))
    fpgasplit(*synth, "first.v")
    write("ram.hex", image(1))
    assert NOT_MAPPED in fpgasplit(*synth, "second.v").err
    own_cache.clear()
    assert NOT_MAPPED not in fpgasplit(*synth, "afresh.v").err
    first, second, afresh = (
        (tmp_path / f"{n}.v").read_text() for n in ("first", "second", "afresh")
    )
    assert first != second == afresh


@needs_router("ice40")
@pytest.mark.parametrize("family", ["ice40", *long_only("ecp5", "gowin")])
def test_a_new_image_keeps_the_routing(fpgasplit, write, tmp_path, family):
    split = ["split", write("top.v", DESIGN), "--library", family, "--device", PARTS[family], *FAST]
    out = tmp_path / "out"
    write("ram.hex", image(0))
    fpgasplit(*split, "-o", "out")
    (bitstream,) = re.findall(r"BITSTREAMS = (\S+)", (out / "Makefile").read_text())
    make(out, bitstream)
    with_zeros = (out / bitstream).read_bytes()
    write("ram.hex", image(1))
    assert NOT_MAPPED in fpgasplit(*split, "-o", "out", "--previous", "out").err
    assert "proved: the unsplit netlist behaves as" in fpgasplit("verify", "out").out

    for suffix, old, new in ((".json", '"type": "', '"type": "X'), (PIN_FILES[family], "clk", "c")):
        other = shutil.copytree(out, tmp_path / suffix[1:]) / f"fpga0{suffix}"
        other.write_text(other.read_text().replace(old, new, 1))
        fpgasplit("refill", other.parent, "fpga0", expect=1)

    assert NOT_ROUTED in make(out)
    refilled = (out / bitstream).read_bytes()
    if family != "gowin":  # whose RAMs are not read back
        (out / bitstream).write_bytes(with_zeros)
        assert "has other contents" in "".join(fpgasplit("signoff", "out", expect=1)[1:])
    assert NOT_ROUTED not in make(out, "-B", bitstream)
    assert (out / bitstream).read_bytes() == refilled


def test_an_image_that_is_built_of_logic_is_mapped_again(fpgasplit, write, tmp_path):
    synth = ["synth", write("top.v", IN_LOGIC), "--library", "ice40", "-o"]
    for seed in (1, 2):
        write("ram.hex", image(seed, 16))
        assert NOT_MAPPED not in fpgasplit(*synth, f"{seed}.v").err
    assert (tmp_path / "1.v").read_text() != (tmp_path / "2.v").read_text()
