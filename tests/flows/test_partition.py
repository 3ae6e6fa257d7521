import json
import random

import pytest


def ring_of_clusters(clusters=4, size=40):
    """Dense clusters, each joined to the next by one net."""
    dice, nets = random.Random(0), []
    for first in range(1, clusters * size, size):
        nets += [dice.sample(range(first, first + size), 3) for _ in range(4 * size)]
        nets.append([first, (first + size) % (clusters * size) + 1])
    return f"{len(nets)} {clusters * size}\n" + "".join(
        " ".join(map(str, net)) + "\n" for net in nets
    )


def two_readers_of_one_decoder():
    lines = [
        "INPUT(a)",
        "INPUT(b)",
        *(f"d{i} = {kind}(a, b)" for i, kind in enumerate(["AND", "OR", "NOR", "XOR"])),
    ]
    for side in "lr":
        lines += [f"OUTPUT({side}0)"]
        lines += [
            f"{side}{i} = AND(d{i % 4}, {side}{i + 1}, {side}{i + 2}, {side}{i + 3})"
            for i in range(20)
        ]
        lines += [f"{side}{20 + i} = DFF({side}{i})" for i in range(3)]
    return "\n".join(lines)


@pytest.mark.parametrize(("k", "expected"), [(2, 2), (4, 4)])
@pytest.mark.parametrize("objective", ["km1", "cut"])
def test_a_planted_cut_is_found(fpgasplit, write, tmp_path, k, expected, objective):
    circuit = write("ring.hgr", ring_of_clusters())
    outcome = fpgasplit(
        "partition",
        circuit,
        "-k",
        k,
        "--max-share",
        1.02 / k,
        "--objective",
        objective,
        "-o",
        "cut",
        "--json",
    )
    figures, blocks = json.loads(outcome.out), (tmp_path / "cut").read_text().split()
    assert figures["cut"] == figures["km1"] == expected
    assert [len(set(blocks[start : start + 40])) for start in range(0, 160, 40)] == [1] * 4


def test_copies_lower_the_cut(fpgasplit, write, tmp_path):
    arguments = [
        "partition",
        write("c.bench", two_readers_of_one_decoder()),
        "--max-share",
        0.55,
        "-o",
        "c.json",
        "--json",
    ]
    assert json.loads(fpgasplit(*arguments, "--no-replication").out)["km1"] == 5
    assert json.loads(fpgasplit(*arguments, "--max-growth", 0.02).out)["growth"] <= 0.02
    assert json.loads(fpgasplit(*arguments).out)["km1"] == 3
    cells = json.loads((tmp_path / "c.json").read_text())["cells"]
    assert sorted(cells["d2"]) == [0, 1] and len(cells["a"]) == len(cells["clk"]) == 1


def test_any_number_of_jobs_gives_the_same_bytes(fpgasplit, write, tmp_path):
    circuit = write("ring.hgr", ring_of_clusters())
    for jobs in (1, 3):
        fpgasplit("partition", circuit, "-k", 3, "--runs", 4, "--jobs", jobs, "-o", f"cut{jobs}")
    assert (tmp_path / "cut1").read_bytes() == (tmp_path / "cut3").read_bytes()


@pytest.mark.parametrize(
    ("weights", "share", "cause"),
    [
        ("9 1 1", 0.52, "cell 1 weighs 9, and a block may hold 5"),
        ("1 1 1", 0.5, "2 blocks of 1 cannot hold a circuit of size 3"),
        ("4 4 4", 0.5, "the fullest block holds 8 or more, and may hold 6"),
    ],
)
def test_nothing_fits(fpgasplit, write, tmp_path, weights, share, cause):
    write("g.hgr", "1 3 10\n1 2 3\n" + weights.replace(" ", "\n"))
    error = fpgasplit("partition", "g.hgr", "--max-share", share, "-o", "cut", expect=1).error
    assert error == f"error: g.hgr: nothing fits: {cause}; raise --max-share"
    assert not (tmp_path / "cut").exists()


@pytest.mark.parametrize("k", [4, 4096])
def test_more_blocks_than_cells_are_refused(fpgasplit, write, k):
    error = fpgasplit("partition", write("g.hgr", "1 3\n1 2 3"), "-k", k, "-o", "c", expect=2).error
    assert error.endswith(f"g.hgr: has 3 cells, too few for -k {k}")


@pytest.mark.parametrize("algorithm", ["auto", "fm", "strawman", "annealing", "kl", "gfm"])
def test_fixed_cells_stay_and_draw_their_clusters(fpgasplit, write, tmp_path, algorithm):
    lines = ["-1"] * 160
    for cluster, block in enumerate([2, 0, 3, 1]):
        lines[40 * cluster + 5] = str(block)
    fixed = write("ring.fix", "\ufeff% blocks\r\n" + "\r\n".join(lines) + "\r\n\r\n")
    options = ["-k", 4, "--fixed", fixed, "--algorithm", algorithm, "-o", "cut", "--json"]
    outcome = fpgasplit("partition", write("ring.hgr", ring_of_clusters()), *options)
    assert (tmp_path / "cut").read_text().split()[5::40] == ["2", "0", "3", "1"]
    assert algorithm != "auto" or json.loads(outcome.out)["km1"] == 4


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("0\n1\n-1", 2, "g.fix: has 3 lines, and the circuit 4 cells"),
        ("0\n2\n-1\n0", 2, "g.fix:2: expected -1 or a block from 0 to 1, not '2'"),
        ("0\n0\n0\n1", 1, "g.fix: nothing fits: the cells of block 0 weigh 3, and it may hold 2"),
    ],
)
def test_wrong_fixed_cells_are_refused(fpgasplit, write, text, code, cause):
    files = [write("g.hgr", "1 4\n1 2 3 4"), "--fixed", write("g.fix", text)]
    assert cause in fpgasplit("partition", *files, "-o", "cut", expect=code).error
