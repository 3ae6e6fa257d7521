import json
import random
from collections import Counter
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared/circuits/boards"
FILES = {
    "are": "a 2 0\nb 2 1\nc 2 0\nd 1 1\n",
    "net": "a 5 b\nb 1 c\nd 3 a c\n",
    "info": "FPGA1 9 5 2\nFPGA2 9 0 0\nFPGA3 9 3 1\n",
    "topo": "2\nFPGA1 FPGA2\nFPGA2 FPGA3\n",
}


@pytest.fixture
def place(fpgasplit, write):
    def run(files, *options, expect=0):
        for kind, text in files.items():
            write(f"case/design.{kind}", text)
        command = ["partition", "case", "-o", "result", "--preset", "fast", "--json", *options]
        return fpgasplit(*command, expect=expect)

    return run


def random_files(seed, cells=120, chips=6):
    """Chips in a row, with room for some copies."""
    dice = random.Random(seed)
    sizes = [[dice.randint(1, 9), *(dice.random() < 0.2 for _ in range(7))] for _ in range(cells)]
    room = " ".join(str(3 + int(1.3 * sum(column) / chips)) for column in zip(*sizes, strict=True))
    nets = []
    for driver in dice.choices(range(cells), k=2 * cells):
        near = range(max(driver - 6, 0), min(driver + 7, cells))
        readers = " ".join(f"g{cell}" for cell in dice.choices(near, k=dice.randint(1, 4)))
        nets.append(f"g{driver} {dice.randint(1, 4)} {readers}")
    return {
        "are": "\n".join(f"g{n} {' '.join(f'{a:d}' for a in row)}" for n, row in enumerate(sizes)),
        "net": "\n".join(nets),
        "info": "\n".join(f"F{chip} 70 {room}" for chip in range(chips)),
        "topo": "\n".join(["1", *(f"F{chip} F{chip + 1}" for chip in range(chips - 1))]),
    }


@pytest.mark.parametrize("seed", range(4))
def test_a_result_keeps_every_limit_and_has_the_hops_that_are_printed(place, tmp_path, seed):
    files = random_files(seed)
    figures = json.loads(place(files, *["--no-replication"] * (seed == 0)).out)
    rows = {kind: [line.split() for line in text.splitlines()] for kind, text in files.items()}
    held = [line.split()[1:] for line in (tmp_path / "result").read_text().splitlines()]
    cells = [{name.rstrip("*") for name in names} for names in held]
    for own, (_, _, *room) in zip(cells, rows["info"], strict=True):
        for column, most in enumerate(room, 1):
            assert sum(int(row[column]) for row in rows["are"] if row[0] in own) <= int(most)
    hops, wires = 0, Counter()
    for driver, weight, *readers in rows["net"]:
        (home,) = (chip for chip, names in enumerate(held) if driver in names)
        ends = [chip for chip, own in enumerate(cells) if driver not in own and own & set(readers)]
        assert all(abs(chip - home) == 1 for chip in ends)
        hops += int(weight) * len(ends)
        wires.update(dict.fromkeys([home, *ends] if ends else [], int(weight)))
    assert figures["hops"] == hops
    assert figures["wires"] == [wires[chip] for chip in range(6)]
    assert max(wires.values()) <= 70
    assert bool(figures["copies"]) == (seed > 0)


def test_a_copy_saves_hops_in_a_case_as_people_save_it(place, tmp_path):
    assert json.loads(place(FILES).out)["hops"] == 2
    result = (tmp_path / "result").read_text()
    assert result.replace("*", "") == "FPGA1: a b d\nFPGA2:\nFPGA3: c d\n"
    assert result.count("d*") == 1
    saved = {
        k: "\ufeff" + v.replace("\n", " \r\n\r\n").replace(" ", "\t") for k, v in FILES.items()
    }
    place(saved, "--jobs", 3)
    assert (tmp_path / "result").read_text() == result


@pytest.mark.parametrize(
    ("kind", "old", "new", "code", "cause"),
    [
        ("are", "c 2 0", "a 2 0", 2, "design.are:3: cell 'a' is listed twice"),
        ("are", "c 2 0", "c 2", 2, "design.are:3: expected a cell's name and 2 numbers"),
        ("net", "b 1 c", "b 1 e", 2, "design.net:2: unknown cell 'e'"),
        ("net", "b 1 c", "b -1 c", 2, "design.net:2: expected whole numbers"),
        ("topo", "FPGA3", "FPGA4", 2, "design.topo:3: unknown chip 'FPGA4'"),
        ("topo", "2\n", "", 2, "design.topo:1: expected the most hops"),
        ("are", "d 1 1", "d 3 1", 1, "the cells need 9 of resource 1, and the chips have 8"),
        ("are", "d 1 1", "d 1 3", 1, "nothing fits"),
        ("topo", "2\n", "1\n", 1, "nothing fits: in the closest placement"),
        ("info", "FPGA3 9", "FPGA3 0", 1, "nothing fits: in the closest placement"),
    ],
)
def test_a_wrong_or_hopeless_case_leaves_the_result(place, write, kind, old, new, code, cause):
    result = write("result", "earlier")
    assert cause in place(FILES | {kind: FILES[kind].replace(old, new, 1)}, expect=code).error
    assert result.read_text() == "earlier"


def test_a_case_takes_no_option_that_it_states_itself(place):
    assert "drop -k" in place(FILES, "-k", 3, expect=2).error


@pytest.mark.skipif(not SHARED.is_dir(), reason="the public board cases are not here")
def test_the_smallest_public_case_is_placed_as_well_as_by_repart(fpgasplit):
    outcome = fpgasplit("partition", SHARED / "case01", "-o", "result", "--json")
    assert json.loads(outcome.out)["hops"] <= 11
