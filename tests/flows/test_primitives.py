"""What the user has instantiated arrives on a chip, though none of its outputs is read."""

import re

import pytest

from formats.families.table import ALL_FAMILIES
from formats.model.family import OPAQUE
from formats.verilog.primitive_models import primitive_modules
from tests.long_runs import long_only
from tests.support import FAST

HEAD = "module top(input clk, input [1:0] d, output reg [1:0] near = 0, far = 0);"
BODY = "always @(posedge clk) begin near <= near + d; far <= far ^ near; end"


@pytest.mark.parametrize("name", ["ice40", "ecp5", "gowin", *long_only("xc7")])
def test_every_hard_block_is_kept_and_every_unknown_one_refused(fpgasplit, write, tmp_path, name):
    family = ALL_FAMILIES[name]
    known = {kind: family.primitive(kind) for kind in primitive_modules(family)}
    blocks = [
        kind
        for kind, own in known.items()
        if own.delay is None and not own.pads and (own.uses or kind in ("PUR", "IDELAYCTRL"))
    ]
    instances = "".join(f"{kind} the_{kind}();\n" for kind in blocks)
    design = write("top.v", f"{HEAD}\n{BODY}\n{instances}endmodule")
    fpgasplit("synth", design, "--library", name, "-o", "mapped.v")
    written = (tmp_path / "mapped.v").read_text()
    assert len(blocks) > 2 and [kind for kind in blocks if f" the_{kind} " not in written] == []
    unknown = next(kind for kind, own in reversed(known.items()) if own is OPAQUE)
    design = write("top.v", f"{HEAD}\n{BODY}\n{unknown} odd();\nendmodule")
    error = fpgasplit("synth", design, "--library", name, "-o", "mapped.v", expect=2).error
    assert re.search(rf"top\.v:3: 'odd' is a {unknown}", error)


@pytest.mark.parametrize(("rule", "device"), [("", "fpga0"), ("to_flash", "fpga1")])
def test_a_flash_clock_is_on_the_first_chip(fpgasplit, write, tmp_path, rule, device):
    stub = "module USRMCLK(USRMCLKI, USRMCLKTS);\n  input USRMCLKI, USRMCLKTS;\nendmodule\n"
    instance = "USRMCLK to_flash(.USRMCLKI(far[0]), .USRMCLKTS(far[1]));"
    places = {"near": "fpga0", "far": "fpga1"} | ({rule: device} if rule else {})
    rules = "".join(f'[[fix]]\ncells = "{c}"\ndevice = "{d}"\n' for c, d in places.items())
    options = ["--library", "ecp5", "--constraints", write("rules.toml", rules), *FAST]
    design = write("top.v", f"{stub}{HEAD}\n{BODY}\n{instance}\nendmodule")
    fpgasplit("split", design, "-o", "out", *options)
    assert "USRMCLK to_flash" in (tmp_path / "out" / f"{device}.v").read_text()
    fpgasplit("verify", "out")
