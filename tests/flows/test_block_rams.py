"""`verify` simulates the step that maps memories to the block RAM of each family."""

import pytest

from passes.verification.proofs.source import block_rams
from tests.long_runs import long
from tests.support import FAST

HEAD = """module top(input clk, write, read, clear, input [1:0] part, input [8:0] to, from,
    input [{width}-1:0] a, output reg [{width}-1:0] q = 0);
  (* ram_style = "block" *) reg [{width}-1:0] words [0:511];
  integer n; initial for (n = 0; n < 512; n = n + 1) words[n] = n * 37 ^ n << 20;
  always @(posedge clk) begin {body} end
endmodule"""
MEMORIES = {
    "two ports": (9, "if (write) words[to] <= a; if (read) q <= words[from];"),
    "wide": (32, "if (write) words[to] <= a; q <= clear ? 0 : words[from];"),
    "narrow": (2, "if (write) words[to] <= a; else q <= words[to];"),
    "write first": (8, "if (write) begin words[to] <= a; q <= a; end else q <= words[to];"),
    "bytes": (
        16,
        "if (part[0]) words[to][7:0] <= a[7:0]; if (part[1]) words[to][15:8] <= a[15:8];"
        "q <= words[from];",
    ),
    "read only": (18, "if (read) q <= words[from];"),
}
QUICK = [("ecp5", "narrow"), ("gowin", "read only")]
ALL = [(family, shape) for family in ("ecp5", "gowin", "xc7") for shape in MEMORIES]
ALL.remove(("gowin", "wide"))  # no part has the pins


@pytest.mark.parametrize(
    ("family", "shape"), [pytest.param(*case, marks=() if case in QUICK else long) for case in ALL]
)
def test_the_mapping_is_simulated(fpgasplit, write, monkeypatch, family, shape):
    width, body = MEMORIES[shape]
    design = write("top.v", HEAD.format(width=width, body=body))
    fpgasplit("split", design, "--library", family, "-o", "out", *FAST)
    assert "memory words" in fpgasplit("verify", "out").out
    right = block_rams._words_of

    def misaddressed(*arguments):
        return [(first, [*address[1:], address[0]]) for first, address in right(*arguments)]

    monkeypatch.setattr(block_rams, "_words_of", misaddressed)
    assert "failed: the unsplit netlist differs" in fpgasplit("verify", "out", expect=1).out
    if shape == "read only":
        return

    # Past the limit the step is trusted and named, since its simulation would take many gigabytes.
    monkeypatch.setattr("flows.audit.source_chain.MOST_MEMORY_BITS", 512 * width - 1)
    assert "trusted: Yosys's mapping of memory words" in fpgasplit("verify", "out").out
