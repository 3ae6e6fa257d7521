"""Compiles the search's kernels in another process, while a first run waits for synthesis."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flows.split.candidates import plan_board
from flows.split.job import Run, job_of
from flows.split.options import SplitOptions
from flows.split.posing import pose
from flows.workspace import cores, workspace
from formats.errors import FpgasplitError
from formats.model.netlist import FlipFlop, Netlist, Port
from passes.runtime.cache_folder import cache_folder, load_entry, store_entry
from passes.runtime.kernel import build_digest
from passes.runtime.own_process import in_own_process
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

_STAGES = 400  # of the sample; enough for several of the smallest devices
_TAPS = (1, 2, 7, 19)  # how far back each stage reads; far enough for pins to matter


@contextmanager
def kernels_compiled_meanwhile(jobs: int | None) -> Iterator[None]:
    """The search never waits for this: it compiles for itself whatever it finds missing."""
    mark = cache_folder() / "kernels" / f"search-{build_digest('passes.planning')}"
    is_over = threading.Event()

    def compile_them() -> None:
        with suppress(FpgasplitError, OSError):
            in_own_process("compiling", _plan_a_sample, is_over.is_set)
            store_entry(mark, b"compiled")

    if (jobs or cores()) == 1 or load_entry(mark):
        yield
        return
    compiler = threading.Thread(target=compile_them)
    compiler.start()
    try:
        yield
    finally:
        is_over.set()
        compiler.join()


def _plan_a_sample() -> None:
    netlist = Netlist("sample")
    clock, *stages = (netlist.add_net(f"n{number}") for number in range(1 + _STAGES))
    for number, stage in enumerate(stages):
        data = netlist.add_gate([stages[number - tap] for tap in _TAPS], "1100", "0011")
        netlist.flip_flops.append(FlipFlop(data, stage, clock))
    netlist.ports = [Port("clock", "input", (clock,)), Port("last", "output", (stages[-1],))]
    with workspace(Progress(), 1) as space:
        job = job_of(SplitOptions(preset="fast", devices=("XC3020",)))
        plan_board(pose(netlist, Run(job, Sources((), is_mapped=True), space)))
