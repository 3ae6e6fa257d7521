"""Damaged files give a sound result or an InputError. FPGASPLIT_FUZZ_ROUNDS asks for more."""

import gzip
import os
import random
import re

import pytest

from formats import text as text_module
from formats.blif.reader import read_blif
from formats.blif.writer import format_blif
from formats.circuits.bench import read_bench
from formats.circuits.circuit import read_circuit
from formats.errors import InputError
from formats.model.netlist import ONE, ZERO
from formats.text import lines_of, read_json, read_text
from tests.support import random_steps, run_cycles

ROUNDS = int(os.environ.get("FPGASPLIT_FUZZ_ROUNDS", "500"))
BLIF = """.model top
.inputs a b \\
 c
.outputs y z a
.clock ck
.subckt half p=a q=b s=t k=u
.latch t v re ck 1
.attr ASYNC_REG "TRUE"
.latch u w 2
.names v w c $true y # note
1-01 1
-111 1
.conn u z
.exdc
.names a y
1 1
.end
.model half
.start_kiss
.i 1
.end_kiss
.names p q s
10 1
01 1
.names p q k
11 0
.end
"""
BENCH = """INPUT(a)
INPUT(b)
OUTPUT(y)
OUTPUT(a)
# note
q = DFF1(t)
r = DFFRSE(q, gnd, gnd, gnd, gnd)
t = XOR(a, b, r)
u = LUT 0x6 (q, vdd)
y = MUX(u, t, b)
"""
HGR = "% note\n3 4 11\n2 1 2\n1 2 3 3\n5 3 4 1\n1\n0\n2\n7\n"
ODD = (
    *"\n\\=#%(),.-+_01\t\r\0\x1a\ufeff\u2028²٣é",
    ".search", ".model", ".end", ".blackbox", ".inputs", ".gate", "NIL", "clk", "a_out", "DFF",
    "AND", "0x", "1e9", "-1", "4000000000", "9" * 5000, "n" * 5000,
)  # fmt: skip


def damaged(text, dice):
    pieces = re.findall(r"[\w.$]+|.", text, re.DOTALL) if dice.random() < 0.7 else None
    pieces = pieces or text.splitlines(keepends=True)
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(pieces) + 1)
        new = [dice.choice(dice.choice([ODD, pieces or ODD]))] * dice.randint(0, 1)
        pieces[at : at + dice.choice([0, 1, 1, 1, 2, 999])] = new
    return "".join(pieces)


def results(write, name, samples, read):
    """What is not refused. Both outcomes must be common, or the damage tests nothing."""
    refused = 0
    for seed in range(ROUNDS):
        path = write(name, samples(random.Random(seed)))
        try:
            result = read(path)
        except InputError as error:
            assert str(error).startswith(str(path.parent)), seed
            assert len(str(error)) < 8000 and "\n" not in str(error), seed
            refused += 1
        else:
            yield result
    assert 0.05 * ROUNDS < refused < 0.95 * ROUNDS


@pytest.mark.parametrize(
    ("name", "sample", "read"),
    [
        ("m.blif", BLIF, lambda path: read_blif([path])),
        ("m.blif", BLIF, lambda path: read_blif([path], tie_undriven=True)),
        ("m.bench", BENCH, read_bench),
    ],
    ids=["blif", "tied blif", "bench"],
)
def test_designs(write, name, sample, read):
    for netlist in results(write, name, lambda dice: damaged(sample, dice), read):
        driven = [ZERO, ONE, *netlist.input_nets(), *(e.output for e in netlist.cells())]
        used = {net for element in netlist.cells() for net in element.inputs}
        assert len(set(driven)) == len(driven) and used | set(netlist.output_nets()) <= set(driven)
        assert len({port.name for port in netlist.ports}) == len(netlist.ports)
        copy, steps = (
            read_blif([write("copy.blif", format_blif(netlist))]),
            random_steps(netlist, 4),
        )
        names = {old.name: new.name for old, new in zip(netlist.ports, copy.ports, strict=True)}
        expected = [{names[n]: v for n, v in row.items()} for row in run_cycles(netlist, steps)]
        assert (
            run_cycles(copy, [{names[n]: v for n, v in row.items()} for row in steps]) == expected
        )


@pytest.mark.parametrize(
    ("name", "sample"),
    [("m.blif", BLIF), ("m.bench", BENCH), ("m.hgr", HGR)],
    ids=["blif", "bench", "hgr"],
)
def test_circuits(write, name, sample):
    for circuit in results(
        write, name, lambda dice: damaged(sample, dice), lambda path: read_circuit(path, "inputs")
    ):
        graph = circuit.graph
        assert len(graph.size) == len(set(circuit.cells)) and (graph.size >= 0).all()
        assert set(graph.readers.tolist()) <= set(range(len(graph.size)))


def damaged_bytes(dice):
    text = '{"é": [1, 2.5, "two\\nlines"],\r\n "b": {}}\r'
    data = (damaged(text, dice) if dice.random() < 0.3 else text).encode(
        dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace"
    )
    data = bytearray(gzip.compress(data, mtime=0) if dice.random() < 0.5 else data)
    at = dice.randrange(len(data) + 1)
    data[at : at + dice.choice([0, 1, 999])] = dice.randbytes(dice.randint(0, 1))
    return bytes(data)


def test_text(write):
    for text in results(write, "t.txt", damaged_bytes, read_text):
        assert "\r" not in text and "\0" not in text and text.encode().decode() == text


def test_json(write):
    assert {"é": [1, 2.5, "two\nlines"], "b": {}} in list(
        results(write, "t.json", damaged_bytes, read_json)
    )


def test_lines_do_not_depend_on_the_chunks(monkeypatch):
    dice = random.Random(0)
    monkeypatch.setattr(text_module, "_CHUNK", 3)
    for _ in range(ROUNDS):
        text = "".join(dice.choices("a\n", k=dice.randrange(20)))
        assert list(lines_of(text)) == text.split("\n")
