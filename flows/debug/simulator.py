"""A written board in Verilator or Icarus, with the host at its serial pins."""

import shutil
import subprocess
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from flows.audit.steps import verilog_files
from flows.debug.cable import HostLinkError
from flows.workspace import Workspace, cores, workspace
from formats.debug import bench
from formats.debug.protocol import BITS_A_BYTE, EXACT_BIT_CYCLES, MOST_BIT_CYCLES
from formats.debug.record import read_host_link
from formats.errors import InputError, unknown_name
from formats.model.netlist import Port
from formats.results.output_folder import WORK
from formats.results.report import read_report
from formats.text import read_text, write_text
from formats.yosys.modules import port_of
from passes.runtime.cache_folder import digest_of
from passes.runtime.child_process import ToolError, run_child
from passes.runtime.progress import Progress
from passes.synthesis.cache import load_cached, store_cached
from passes.verification.written import read_written

_CACHE = "simulators"
_BITS_LATE = 4  # an answer ends less than this after the byte that it answers
_LONGEST_BYTE = BITS_A_BYTE * MOST_BIT_CYCLES  # for which a confused receiver can stay deaf
_VERILATOR = (
    *("verilator", "--binary", "--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style"),
    *("--x-assign", "0", "--x-initial", "0", "--top-module", bench.BENCH, "-o", "simulator"),
    *("-MAKEFLAGS", "OPT_FAST=-O1", "--output-split", "10000", "--Mdir", "."),
)
_ICARUS = ("iverilog", "-g2012", "-s", bench.BENCH, "-o", "simulator")
_NEEDS = {"verilator": ("verilator", "make", "g++"), "icarus": ("iverilog",)}


class Simulation(NamedTuple):
    """How the user wants a board simulated."""

    simulator: str | None = None  # by default Verilator, if it is installed
    models: Sequence[Path] = ()  # of the design's black boxes


class SimulatedCable:
    """Time passes on the board only while bytes go to it, so each session repeats exactly."""

    name, is_simulated = "the simulator", True

    def __init__(
        self, folder: Path, clocks: Collection[str], simulation: Simulation, progress: Progress
    ) -> None:
        report, link = read_report(folder), read_host_link(folder / WORK)
        clocks = {link.clock, *clocks}
        with workspace(progress) as space:
            models = folder / "cells.v"
            modules = read_written({report.top: folder / "board.v"}, [models], space.tools)
            self._ports = [port_of(*port) for port in modules[report.top]["ports"].items()]
            texts = [
                bench.with_clock_makers(read_text(path), modules, report.library.family)
                if path == models
                else read_text(path)
                for path in (*verilog_files(folder, report), *simulation.models)
            ]
            texts.insert(0, bench.format_bench(report.top, self._ports, link, clocks))
            program = _built(texts, simulation.simulator, space)
        self._taken = {*clocks, link.rx}
        self._folder = tempfile.TemporaryDirectory(prefix="fpgasplit-")
        path = Path(self._folder.name, "simulator")
        path.write_bytes(program)
        path.chmod(0o700)
        # In a session of its own, it outlives a Ctrl-C at the prompt. It ends when its input does.
        self._child = subprocess.Popen(
            [path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
        )
        self._unanswered, self._bit_cycles = 0, float(EXACT_BIT_CYCLES)
        self.cycles = 0.0  # that have passed on the board
        self.send(b"")  # the chips start their clocks

    def _order(self, orders: Sequence[tuple[int, int]]) -> bytes:
        assert self._child.stdin and self._child.stdout
        received = bytearray()
        with suppress(BrokenPipeError):
            self._unanswered += 1  # more than one only after an interrupt
            lines = (f"{order:x} {value:x}\n" for order, value in [*orders, (bench.REPORT, 0)])
            self._child.stdin.write("".join(lines))
            self._child.stdin.flush()
            for line in self._child.stdout:
                if line.startswith(bench.BYTE_MARK) and self._unanswered == 1:
                    received.append(int(line[1:], 16))
                self._unanswered -= line.startswith(bench.DONE_MARK)
                if not self._unanswered:
                    return bytes(received)
        raise HostLinkError("the simulator has ended")

    def set_baud(self, baud: int) -> None:
        """A simulated cable keeps to the design's clock."""

    def set_bit_cycles(self, cycles: float) -> None:
        """Make a bit as long as on a real cable, which need not be a whole number of cycles."""
        self._bit_cycles = cycles
        self._order([(bench.SET_BIT_TIME, round(cycles * bench.PARTS_OF_A_CYCLE))])

    def _transfer(self, sent: bytes, wait: int) -> bytes:
        self.cycles += BITS_A_BYTE * len(sent) * self._bit_cycles + wait
        return self._order([*((bench.SEND, byte) for byte in sent), (bench.WAIT, wait)])

    def exchange(self, sent: bytes) -> bytes:
        return self._transfer(sent, round(_BITS_LATE * self._bit_cycles))[: len(sent)]

    def send(self, sent: bytes) -> None:
        self._transfer(sent, _LONGEST_BYTE)

    def pause(self) -> None:
        """The host's next question takes long enough."""

    def set_input(self, name: str, value: int) -> None:
        inputs = {
            port.name: number
            for number, port in enumerate(self._ports)
            if not self._taken.issuperset(_input_bits([port]))
        }
        if name not in inputs:
            raise unknown_name("input", name, inputs or ["none"])
        if not 0 <= value < 1 << (width := len(self._ports[inputs[name]].bits)):
            raise InputError(f"{value:#x} does not fit the {width} bits of '{name}'")
        self._order([(bench.FIRST_INPUT + inputs[name], value)])

    def close(self) -> None:
        self._child.kill()
        with suppress(BrokenPipeError):
            self._child.communicate()
        self._folder.cleanup()


def _input_bits(ports: Sequence[Port]) -> list[str]:
    inputs = (port for port in ports if port.direction == "input")
    return [port.bit_name(n) for port in inputs for n in range(len(port.bits))]


def _built(texts: Sequence[str], simulator: str | None, space: Workspace) -> bytes:
    """A program that simulates some Verilog. Verilator's takes long to make, so it is cached."""
    scratch, names = space.tools.scratch, [f"part{number}.v" for number in range(len(texts))]
    if simulator not in (None, *_NEEDS):
        raise unknown_name("simulator", str(simulator), _NEEDS)
    wanted = [simulator] if simulator else list(_NEEDS)
    simulator = next((name for name in wanted if all(map(shutil.which, _NEEDS[name]))), None)
    if simulator is None:
        needs = (", ".join(_NEEDS[name]) for name in wanted)
        raise InputError(f"--simulate needs {' or else '.join(needs)}")
    command = list(_ICARUS) if simulator == "icarus" else [*_VERILATOR, "-j", str(cores())]
    tool = Path(shutil.which(command[0]) or "").resolve()
    key = digest_of(str(tool), str(tool.stat().st_mtime), *_VERILATOR, *texts)
    if (program := load_cached(_CACHE, key)) is None:
        for name, text in zip(names, texts, strict=True):
            write_text(scratch / name, text)
        with space.stage(f"building the simulator with {command[0]}"):
            done = run_child(command[0], [*command, *names], folder=scratch)
        if done.returncode:
            faults = [line for line in done.stdout.splitlines() if "error" in line.lower()]
            advice = "a black box needs its Verilog, as --model FILE"
            raise ToolError(f"{command[0]} failed: {(faults or [''])[0][:300]}; {advice}")
        store_cached(_CACHE, key, program := (scratch / "simulator").read_bytes())
    return bytes(program)
