import gzip
from itertools import product

import pytest

from benchmarks.readers import compare, judge, our_reading
from formats.blif.reader import read_blif
from tests.support import run_cycles

XOR = {
    "v": "module m(input a, b, output y); assign y = a ^ b; endmodule",
    "blif": ".model m\n.inputs a b\n.outputs y\n.names a b y\n01 1\n10 1\n.end\n",
    "bench": "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = XOR(a, b)\n",
}


@pytest.mark.parametrize("kind", XOR)
def test_a_gzipped_design_in_a_path_with_spaces_and_accents(fpgasplit, write, tmp_path, kind):
    design = write(f"mes données/é t é.{kind}.gz", gzip.compress(XOR[kind].encode()))
    fpgasplit("split", design, "-o", "à côté")
    netlist = read_blif([tmp_path / "à côté/work/unsplit.blif"])
    steps = [{"a": a, "b": b} for a, b in product((0, 1), repeat=2)]
    assert [values["y"] for values in run_cycles(netlist, steps)] == [0, 1, 1, 0]
    assert "proved" in fpgasplit("verify", "à côté").out


def test_a_verilog_loop_is_named_in_order(fpgasplit, write):
    body = "wire p, q; assign p = a & r, q = p | b, r = q ^ c;"
    write("m.v", f"module m(input a, b, c, output r); {body} endmodule")
    error = fpgasplit("split", "m.v", "-o", "out", expect=2).error
    assert any(f"loop: {' -> '.join(path)};" in error for path in ("pqrp", "qrpq", "rpqr"))


def test_a_pad_floats_behind_two_conditions(fpgasplit, write, tmp_path):
    body = "assign pad = low ? 1'b0 : (on ? d : 1'bz);"
    write("m.v", f"module m(inout pad, input low, on, d); {body} endmodule")
    fpgasplit("synth", "m.v", "-o", "m.blif")
    steps = [{"low": low, "on": on, "d": d} for low, on, d in product((0, 1), repeat=3)]
    trace = run_cycles(read_blif([tmp_path / "m.blif"]), steps)
    assert "".join("z" if t["pad%T"] else str(t["pad%O"]) for t in trace) == "zz010000"


@pytest.mark.parametrize(
    ("right", "wrong"), [("XOR", "XNOR"), ("DFF1", "DFF0"), ("(a)\nINPUT(b)", "(b)\nINPUT(a)")]
)
def test_the_comparison_with_abc_sees_a_misreading(write, tools, right, wrong):
    text = XOR["bench"] + "OUTPUT(q)\nq = DFF1(y)\n"
    path, misread = write("c.bench", text), write("d.bench", text.replace(right, wrong))
    assert judge(path, tools.scratch, 600) == ("proved", "")
    assert compare(path, our_reading(misread), tools)[0] == "differs"
