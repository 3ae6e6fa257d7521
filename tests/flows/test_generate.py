import json

from formats.circuits.circuit import read_circuit
from passes.verification.counts.cut import count_cut
from tests.support import report_of


def test_the_planted_cut_is_as_stated_and_can_be_matched(fpgasplit, tmp_path):
    command = [
        "generate",
        "--cells",
        4000,
        "-k",
        4,
        "-o",
        "c.bench",
        "--planted",
        "p.json",
        "--json",
    ]
    stated = json.loads(fpgasplit(*command).out)["km1"]
    placement = json.loads((tmp_path / "p.json").read_text())["cells"]
    counted = count_cut(read_circuit(tmp_path / "c.bench", "gates"), placement, 4)
    assert (counted["km1"], counted["loads"]) == (stated, [1000] * 4)
    found = fpgasplit("partition", "c.bench", "-k", 4, "-o", "c.json", "--preset", "fast", "--json")
    assert json.loads(found.out)["km1"] <= 1.05 * stated


def test_a_mapped_netlist_is_taken_as_it_is(fpgasplit, write, tmp_path):
    fpgasplit("generate", "--cells", 200, "-o", "c.blif")
    fpgasplit("split", "c.blif", "-o", "out", "--mapped", "--preset", "fast")
    assert (
        not list((tmp_path / "out" / "work").glob("*.abc"))
        and report_of(tmp_path / "out")["devices"]
    )
    fpgasplit("verify", "out")
    wide = write(
        "w.blif", ".model w\n.inputs a b c d e f\n.outputs y\n.names a b c d e f y\n111111 1"
    )
    assert "'y' has 6 inputs" in fpgasplit("split", wide, "-o", "w", "--mapped", expect=2).error
