import os
import shlex
from pathlib import Path

import pytest

from formats.results.depfile import format_depfile
from tests.small_design import PAIR, QUICK, write_pair
from tests.support import edit, needs_icarus, simulate_verilog

INCLUDE = "include $(shell fpgasplit makefile)\n"


def is_stale_after_touching(shell, path, goal="split"):
    before = path.stat()
    os.utime(path, (before.st_atime, before.st_mtime + 3600))
    answer = shell(f"make -q {goal}; echo $?")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    return {"0": False, "1": True}[answer.split()[-1]]


@needs_icarus
def test_make_does_only_what_is_needed(shell, write, tmp_path):
    write_pair(write)
    write("pair.v", '`include "in c/$a#%:.vh"\n' + PAIR)
    inputs = [
        write("in c/$a#%:.vh", 'module rom; reg m [0:0]; initial $readmemh("m.hex", m); endmodule'),
        write("more.f", "+define+UNUSED\n"),
        write("rules.toml", ""),
        tmp_path / "parts.csv",
    ]
    edit(tmp_path / "pair.v", "wire ", "rom rom(); wire ")
    inputs.append(write("m.hex", "1\n"))
    variables = "DESIGN = pair.v\nMAX_COST = 9\nTESTBENCH = bench.v\nOUT = ./o$$$$\\#/\n"
    flags = f"SPLIT_FLAGS = {QUICK} -f more.f --constraints rules.toml\n"
    own_rule = "%.routed: o$$$$\\#/%.v\n\tcp '$<' $@\n"
    write("Makefile", variables + flags + INCLUDE + own_rule)
    out = tmp_path / "o$$#"

    first = shell("make -j4 all split sim fpga0.routed")
    assert first.count("fpgasplit split") == 1 and "proved" in first
    source = simulate_verilog(
        tmp_path, "-I", tmp_path, tmp_path / "bench.v", write("plain.v", PAIR)
    )
    assert source in shell("make sim")
    assert shell("make") == "make: Nothing to be done for 'all'.\n"
    assert all(is_stale_after_touching(shell, path) for path in inputs)
    assert not is_stale_after_touching(shell, tmp_path / "bench.v")

    for _ in range(2):
        stricter = shell("make MAX_COST=0.5", expect=2)
        assert "over --max-cost 0.5" in stricter and "fpgasplit split" not in stricter
    again = shell("make TOP=pair fpga0.routed")
    assert "fpgasplit split" in again and "cp " not in again
    shell("make -q TOP=pair split")
    (out / "fpga1.v").unlink()
    shell("make -q TOP=pair split", expect=1)

    write("pair.v", PAIR.replace("q ^ sum", "q + sum").replace("sum + d", "sum - d"))
    inputs[0].unlink()
    assert "cp " in shell("make TOP=pair fpga0.routed")
    assert "need real parts" in shell("make TOP=pair bitstreams", expect=2)

    (out / "mine.txt").write_text("kept")
    assert "fpgasplit split" not in shell("make clean")
    assert [path.name for path in out.iterdir()] == ["mine.txt"]


def test_bitstreams_are_made_by_the_folder_and_then_judged(shell, write, tmp_path):
    write_pair(write, "ice40")
    write("Makefile", f"DESIGN = pair.v\nSPLIT_FLAGS = {QUICK}\n{INCLUDE}")
    said = shell("make bitstreams NEXTPNR='touch $*.routed; :' PACK=cp", 2)
    assert (tmp_path / "out/fpga1.bin").exists() and "fpga0.sdf: is missing" in said
    shell("make clean")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["plain.v", "it's $(a) #1 100%.v", "-a.v"])
def test_init_hands_any_name_to_the_command(fpgasplit, shell, write, name):
    write(name, PAIR)
    fpgasplit("init", f"./{name}", "--max-cost", 3, "-D", "A=$x#")
    split, check, _ = (shlex.split(line) for line in shell("make -n | grep ^fpga").splitlines())
    assert {Path(word).name for word in split} > {name, "A=$x#"} and "-a.v" not in split
    assert check[-2:] == ["--max-cost", "3"]


def test_init_replaces_nothing(fpgasplit, write):
    assert fpgasplit("init", "absent.v", expect=2).error == "error: absent.v: no such file"
    makefile = write("Makefile", "mine")
    assert "exists already" in fpgasplit("init", write("a.v", PAIR), expect=2).error
    assert makefile.read_text() == "mine"


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ("DESIGN=a.v 'OUT=my out'", "OUT must be one folder"),
        ("DESIGN=a.v OUT=50%", "OUT must be one folder"),
        ("DESIGN=a.v OUT=.", "OUT must be a folder of its own"),
        ("DESIGN=a:b.v", "quote it in SPLIT_FLAGS"),
        ("", "set DESIGN"),
    ],
)
def test_what_make_cannot_name_is_refused(shell, write, variables, message):
    write("Makefile", INCLUDE)
    assert message in shell(f"make {variables}", expect=2)


def test_an_input_that_no_rule_can_name_always_rebuilds(shell, write):
    rules = format_depfile(
        write("made", "").relative_to(write("a;b=c.vh", "").parent), [Path("a;b=c.vh")]
    )
    write("Makefile", rules + "made: ; @echo rebuilt\n")
    assert shell("make made").endswith("every run splits again\nrebuilt\n")
