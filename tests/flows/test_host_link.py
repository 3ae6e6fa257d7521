"""`split --debug` and `debug`, on two simulated development boards."""

import gzip
import json
import random
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest

import fpgasplit
from flows.audit.host_link_steps import prove_host_link
from flows.audit.steps import Verdict
from flows.debug import cable as cables
from flows.debug.cable import HostLinkError
from flows.debug.connecting import attached
from flows.debug.simulator import SimulatedCable, Simulation
from flows.debug.transport import Transport
from formats.debug.protocol import Node, Verb, command, order
from formats.debug.record import read_host_link
from passes.runtime.progress import Progress
from tests.long_runs import each_of, long
from tests.support import FAST, needs_icarus, report_of, simulate_verilog
from tests.watched import APART, BIT_CYCLES, BOARD, SOURCE, TRACES, serial_port, source_recording

pytestmark = needs_icarus


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    pytest.importorskip("amaranth_boards")
    if not shutil.which("verilator"):
        pytest.skip("Verilator is not installed")
    folder = tmp_path_factory.mktemp("watched")
    (folder / "design.v").write_text(SOURCE)
    (folder / "board.toml").write_text(BOARD)
    (folder / "apart.toml").write_text(APART)
    split(folder, "out", trace=TRACES)
    return folder


def split(folder, name, **options):
    files = {"board": folder / "board.toml", "constraints": folder / "apart.toml"}
    usual = {"debug": "stopped", "trace_depth": 32, "preset": "fast", **files}
    return fpgasplit.split(folder / "design.v", folder / name, **usual | options)


@pytest.fixture
def board(folder):
    with fpgasplit.connect(folder / "out", simulate=True) as running:
        yield running


@pytest.fixture
def cable(folder):
    simulated = SimulatedCable(folder / "out", [], Simulation(), Progress())
    yield simulated
    simulated.close()


def part_of(recording, start, end):
    return {name: values[start : end + 1] for name, values in recording.items()}


def test_the_report_shows_the_link_and_each_chip_has_an_agent(folder):
    report = report_of(folder / "out")
    assert {own["name"] for own in report["debug"]["memories"]} == {"lanes", "table_", "far.past"}
    assert report["debug"]["traced_bits"] == 28  # the nibble is part of the sum
    assert sum(device["host_link"]["ram"] for device in report["devices"]) == 4
    assert sum(device["used"]["ram"] for device in report["devices"]) == 4 + 3
    crossing = [own["net"] for own in report["desk"]["jumpers"] if "host" in (own["net"] or "")]
    assert 2 <= len(crossing) <= 3, crossing
    assert "far.past" in (folder / "out/report.html").read_text()


def test_a_recording_has_no_gap_and_equals_the_source(folder, board):
    assert board.record(100) == source_recording(folder, 100)


def test_steps_reads_and_dumps_change_nothing(folder, board):
    expected, chance, now = source_recording(folder, 400), random.Random(1), 0
    for memory in ("lanes", "far.past", "table_") * 2:
        board.run(steps := chance.choice([0, 1, 2, 3, 7, 40]))
        board.dump(memory)
        now += steps
        assert board.read_all() == {name: values[now] for name, values in expected.items()}
    assert board.record(80) == part_of(expected, now, now + 80)


def test_a_loaded_memory_acts_as_if_the_source_had_held_it(folder, board):
    chance, before = random.Random(2), ""
    for name, first, size, width in (
        ("lanes", 0, 64, 16),
        ("table_", 16, 256, 8),
        ("far.past", 0, 32, 8),
    ):
        words = [chance.getrandbits(width) for _ in range(size)]
        board.load(name, words)
        assert board.dump(name) == words
        before += "".join(f"top.{name}[{n}] = {word};" for n, word in enumerate(words, first))
    assert (
        board.record(150) == source_recording(folder, 150, before) != source_recording(folder, 150)
    )


def test_until_stops_in_the_first_cycle_that_matches_on_both_chips(folder, board):
    expected = source_recording(folder, 300)
    wanted = {name: expected[name][237] for name in ("count", "far.nibble")}
    assert board.until(wanted) == 237
    assert board.until(wanted) == 0
    assert board.read("count[7:4]") == 237 >> 4
    with pytest.raises(fpgasplit.InputError, match="compare whole signals"):
        board.until({"count[7:4]": 1})
    assert board.until({"far.sum": expected["far.sum"][250]}) == (
        expected["far.sum"].index(expected["far.sum"][250], 237) - 237
    )
    board.set("hold", 1)
    with pytest.raises(fpgasplit.BudgetError, match="count=0x1 does not hold after 50 cycles"):
        board.until({"count": 1}, within=50)


def test_a_window_lies_round_its_trigger_and_the_design_goes_on(folder, board):
    expected = source_recording(folder, 120)
    assert board.window({"count": 100}) == part_of(expected, 85, 116)
    assert board.is_running and board.read("count") != board.read("count")
    with pytest.raises(fpgasplit.InputError, match="`stop` it before a dump"):
        board.dump("lanes")


def test_an_early_window_shows_only_cycles_that_have_been(folder, board):
    shown = board.window({"count": 3})
    assert shown == part_of(source_recording(folder, 30), 0, 19)


def test_the_design_keeps_its_serial_port_across_stops(board):
    board.console.set_bit_cycles(BIT_CYCLES)
    board.send(b"echo \x00\xff")
    for _ in range(25):
        board.run(37)
    assert board.received() == b"echo \x00\xff"


def test_the_commands_print_what_they_find(folder, fpgasplit, write):
    script = write(
        "steps.txt", "\ufeff# a comment\r\nRUN 5\r\n\r\nread watched.count; run 8'h0b\r\n"
    )
    commands = ["until count = 0x12", "record 3 waves.vcd", "dump table_ rom.bin", "read far.?ew*"]
    words = [word for command in commands for word in ("-c", command)]
    shown = fpgasplit("debug", folder / "out", "--simulate", "--script", script, *words).out
    few = source_recording(folder, 21)["far.few[2]"][21]
    assert shown == f"watched.count = 0x5\nstopped after 2 cycles\nfar.few[2] = {few:#x}\n"
    waves = script.with_name("waves.vcd").read_text()
    assert re.search(r"(?s)module watched .* count \[7:0\] .*module far .* sum \[7:0\]", waves)
    assert script.with_name("rom.bin").read_bytes() == bytes(n * 7 % 256 for n in range(16, 272))
    wrong = fpgasplit("debug", folder / "out", "--simulate", "-c", "read cuont", expect=2)
    assert "did you mean 'count'" in wrong.error


@pytest.mark.parametrize("cycles", [24.0, 24.4, 25.9, 254.6])
def test_a_bit_need_not_be_a_whole_number_of_cycles(folder, cable, cycles):
    cable.set_bit_cycles(cycles)
    transport = Transport(cable, read_host_link(folder / "out/work"))
    assert abs(transport.attach(read_host_link(folder / "out/work").key).bit_cycles - cycles) < 1
    assert transport.commit([command(Node.RUN, 6)], 7).edges == 7 and not transport.retries


def test_no_damaged_order_is_obeyed_and_none_twice(folder, cable):
    board = attached(cable, read_host_link(folder / "out/work"), None, None, Progress())
    steps = 0
    for place in range(len(order(command(Node.RUN))) * 8):
        frame = order(command(Node.RUN, 0), turn=(turn := board.transport.status().accepted))
        for sound in (frame, order([], Verb.HALT), frame, frame):
            damaged = bytearray(sound)
            damaged[place // 8 % len(sound)] ^= 1 << place % 8
            cable.send(bytes(damaged))
        cable.send(frame * 2)
        damaged = bytearray(order(command(Node.RUN, 0), turn=(turn + 3) % 32))
        damaged[place // 8] ^= 1 << place % 8
        cable.send(bytes(damaged))  # a flipped bit must not make up for a wrong turn
        steps += 1
    board.transport.status()
    assert board.read("count") == steps


def test_glitches_on_the_line_move_nothing(folder, cable):
    board = attached(cable, read_host_link(folder / "out/work"), None, None, Progress())
    for cycles in (1, 1.5, 2, 3, 4.2, 5):
        cable.set_bit_cycles(cycles)
        cable.send(order(command(Node.RUN, 9), turn=0)[:5] + b"\xfd" * 40)
        cable.send(random.Random(cycles).randbytes(300))
    cable.set_bit_cycles(6)
    assert board.read("count") == 0


@pytest.mark.parametrize("seed", each_of(range(6), but_long=range(1, 6)))
def test_a_noisy_serial_port_gives_retries_and_right_values(folder, cable, monkeypatch, seed):
    monkeypatch.setattr(cables, "_PATIENCE", 0.3)
    chance = random.Random(seed)

    def noise(data):
        kept = (byte for byte in data if chance.random() > 1 / 1500)
        return bytes(chance.getrandbits(8) if chance.random() < 1 / 400 else b for b in kept)

    words = [chance.getrandbits(8) for _ in range(32)]
    before = "".join(f"top.far.past[{n}] = {word};" for n, word in enumerate(words))
    with serial_port(cable, noise) as port, fpgasplit.connect(folder / "out", port=port) as board:
        board.load("far.past", words)
        board.run(3)
        board.dump("lanes")
        assert board.until({"count": 9}) == 6
        assert board.record(40) == part_of(source_recording(folder, 49, before), 9, 49)
        assert board.transport.retries > 3


def test_a_wrong_port_a_pulled_cable_and_another_design_are_errors(folder, cable, monkeypatch):
    monkeypatch.setattr(cables, "_PATIENCE", 0.05)
    connect = partial(fpgasplit.connect, folder / "out", baud=1_000_000)
    with pytest.raises(fpgasplit.InputError, match="cannot be opened as a serial port"):
        connect(port=folder / "design.v")
    for noise in (lambda data: b"", lambda data: b"\x55" * len(data)):
        with (
            serial_port(cable, noise) as port,
            pytest.raises(HostLinkError, match="no board answers"),
        ):
            connect(port=port)
    monkeypatch.undo()
    record = read_host_link(folder / "out/work")
    with pytest.raises(HostLinkError, match="holds another design"):
        attached(cable, replace(record, key=record.key ^ 1), None, None, Progress())
    pulled = []
    with serial_port(cable, lambda data: None if pulled else data) as port:
        board = connect(port=port)
        pulled.append(True)
        with board, pytest.raises(HostLinkError, match="the port has gone"):
            board.run(5)


def test_a_dump_that_was_cut_short_is_never_run_on_from(folder, cable):
    record = read_host_link(folder / "out/work")
    attached(cable, record, None, None, Progress()).transport.commit([command(Node.SET_FLAGS, 4)])
    with pytest.raises(HostLinkError, match="load the bitstreams again"):
        attached(cable, record, None, None, Progress())


def test_verify_proves_the_link_and_sees_one_that_meddles(folder, tmp_path, tools):
    verdict = partial(Verdict, "linked", "plain")
    work = shutil.copytree(folder / "out/work", tmp_path / "work")
    assert prove_host_link(work, "source.json.gz", tools, verdict).outcome == "proved"
    design = json.loads(gzip.decompress((work / "source.json.gz").read_bytes()))
    wires = design["modules"]["fpgasplit_top"]["netnames"]
    wires["fpgasplit_host.controller.pulse"]["attributes"]["init"] = "00000"
    wires["fpgasplit_host.agent.commit"]["attributes"]["init"] = "1"
    wires["fpgasplit_host.agent.word"]["attributes"]["init"] = f"{Node.SET_FLAGS:024b}"
    (work / "source.json.gz").write_bytes(gzip.compress(json.dumps(design).encode()))
    assert prove_host_link(work, "source.json.gz", tools, verdict).outcome == "differs"


@long
def test_the_board_signs_off_and_other_traces_move_no_jumper(folder):
    assert fpgasplit.verify(folder / "out")["ok"]
    subprocess.run(
        ["make", "-C", folder / "out", f"FPGASPLIT={sys.executable} -m toolchain"], check=True
    )
    before = report_of(folder / "out")["desk"]["jumpers"]
    after = split(folder, "again", trace=["word", "far.at"], previous=folder / "out")
    assert [own["pins"] for own in after["desk"]["jumpers"]] == [own["pins"] for own in before]
    assert not after["edit"]["connect"]


COUNTER = """
module counter (input clk, output reg [3:0] count = 0);
  always @(posedge clk) count <= count + 1;
endmodule"""


def test_a_bench_that_knows_nothing_of_the_link_runs_and_icarus_serves(fpgasplit, write, tmp_path):
    options = ["--debug", "running", "--trace", "count", "-o", "out", *FAST]
    fpgasplit("split", write("counter.v", COUNTER), *options)  # XC3000s, which have no block RAM
    bench = """module bench; reg clk = 0; wire [3:0] count; counter top (.clk(clk), .count(count));
        initial begin repeat (22) #5 clk = ~clk; #1 $display(count); end endmodule"""
    files = [write("bench.v", bench), *(tmp_path / "out").glob("*.v")]
    assert simulate_verilog(tmp_path, *files).split() == ["11"]
    steps = "until count=14; run 3; read count"
    shown = fpgasplit("debug", "out", "--simulate", "--simulator", "icarus", "-c", steps).out
    assert shown.endswith("count = 0x1\n")


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (COUNTER, ["--trace", "count"], "need --debug"),
        (COUNTER, ["--debug", "stopped", "--trace", "cuont"], "did you mean 'count'"),
        (COUNTER, ["--debug", "stopped", "--trace-depth", "100"], "a power of two"),
        (
            "module m (input a, output b); assign b = !a; endmodule",
            ["--debug", "running"],
            "a clock",
        ),
        (
            "module m (input c, d, output reg [3:0] p, output reg q);\n"
            "always @(posedge c) p <= p + 1; always @(posedge d) q <= !q; endmodule",
            ["--debug", "running", "--trace", "q"],
            "cannot record q, which can change at other times than the edges of 'c'",
        ),
    ],
)
def test_what_the_link_cannot_do_is_refused(fpgasplit, write, source, options, cause):
    assert cause in fpgasplit("split", write("m.v", source), "-o", "out", *options, expect=2).error
