"""The models that Icarus runs faster give what Yosys's do, for unknown inputs too."""

import random

import pytest

from formats.families.table import ALL_FAMILIES
from formats.model.netlist import Instance
from formats.verilog.primitive_models import format_primitive_models
from formats.verilog.quick_models import with_lut_tables
from tests.support import needs_icarus, simulate_verilog

BENCH = """module bench;
  reg [3:0] in; wire [{last}:0] out; integer n, place;
  {luts}
  initial for (n = 0; n < 81; n = n + 1) begin
    for (place = 0; place < 4; place = place + 1) in[place] = 3'bx10 >> n / 3 ** place % 3;
    #1 $display("%b %b", in, out);
  end
endmodule
"""


@needs_icarus
@pytest.mark.parametrize("name", ["ice40", "ecp5", "gowin", "xc7"])
def test_a_lut_that_is_a_table_gives_the_same(write, tmp_path, name):
    family, generator = ALL_FAMILIES[name], random.Random(1)
    lut = family.lut
    tables = [0, 0xFFFF, 0xAAAA, 0xF0, *(generator.getrandbits(16) for _ in range(40))]
    pins = "".join(f".{pin}(in[{n}]), " for n, pin in enumerate(lut.inputs))
    luts = (
        f"{lut.kind} #(.{lut.contents}(16'd{table})) l{n} ({pins}.{lut.output}(out[{n}]));"
        for n, table in enumerate(tables)
    )
    bench = write("bench.v", BENCH.format(last=len(tables) - 1, luts="\n  ".join(luts)))
    usual = format_primitive_models(family, [lut.kind], {})
    # The last few are left out, as if the user had edited them.
    cells = [Instance("", lut.kind, {lut.contents: f"{t:b}"}, {}, {}, {}) for t in tables[:-5]]
    quick = with_lut_tables(usual, lut, cells)
    assert quick.count("endprimitive") == len(cells) - 2
    expected = simulate_verilog(tmp_path, bench, write("models.v", usual))
    assert len(set(expected.splitlines())) == 81 and "xxxx x" in expected
    assert simulate_verilog(tmp_path, bench, write("models.v", quick)) == expected
