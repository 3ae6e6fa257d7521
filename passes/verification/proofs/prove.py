"""Proves with ABC that a miter's sides never differ, or finds the inputs on which they do."""

from pathlib import Path
from typing import NamedTuple

from formats.model.netlist import ONE, ZERO
from formats.text import write_text
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.resynthesis import logic_blif
from passes.verification.proofs.miter import Miter

# Each step keeps the behaviour at the inputs and the output, so a later counterexample still holds.
_GLANCE, _SIMULATE = "sim -F 40 -W 2", "sim -F 300 -W 8"
# A clean-up may find a constant on one side alone, and so hide what an induction needs to know.
_CLEAN_UP, _INDUCTION = "&get -n; &scl; &put", "&get -n; &scorr -C 1000; &put"
_SWEEP = "&get -n; &fraig -x -C 20000; &put"
_REDUCTIONS = (
    "&get -n; &scl; &lcorr; &put",
    "scorr",
    "lcorr -C 100000",
    _SWEEP,
    "scorr -F 2 -C 10000",
)
_SEARCHES = ("sim3 -R 20", "bmc3 -F 50 -C 20000 -D 20000", "pdr")


class Counterexample(NamedTuple):
    steps: list[dict[str, int]]  # the inputs at each
    port_bit: str
    values: tuple[str, str]  # at the last step: 0, 1 or z on each side


def find_difference(miter: Miter, name: str, tools: Tools) -> Counterexample | None:
    """Inputs on which the sides differ, or None if they are proved equal.

    Raises OutOfTimeError if there is neither a proof nor a counterexample.
    """
    if not miter.differences:
        return None
    circuit = miter.circuit
    level = miter.differences
    while len(level) > 1:
        level = [
            circuit.add_gate(level[i : i + 2], "1-", "-1") if level[i + 1 :] else level[i]
            for i in range(0, len(level), 2)
        ]
    blif = logic_blif(list(miter.inputs.values()), level, circuit.gates, circuit.flip_flops)
    write_text(tools.scratch / f"{name}.blif", blif)
    prover = _Prover(miter, name, tools)
    prover.transform(
        f"read_blif {name}.blif; strash; zero"
        if circuit.flip_flops
        else f"read_blif {name}.blif; strash"
    )
    if prover.latches and (found := prover.search(_GLANCE)):
        return found
    for script in (_CLEAN_UP, _INDUCTION):
        if prover.latches and not prover.proved:
            prover.try_to_prove(f"read {name}.aig; {script}")
    if prover.latches and not prover.proved and (found := prover.search(_SIMULATE)):
        return found
    for script in _REDUCTIONS:
        if prover.latches and not prover.proved:
            prover.transform(f"read {name}.aig; {script}")
    if not prover.latches and not prover.proved:
        prover.transform(f"read {name}.aig; {_SWEEP}")
    for script in _SEARCHES if prover.latches else ("iprove", "dsat"):
        if not prover.proved and (found := prover.search(script)):
            return found
    if not prover.proved:
        raise OutOfTimeError("ABC gave up")
    return None


class _Prover:
    """The miter lives in `NAME.aig`, and gets smaller with each transformation."""

    def __init__(self, miter: Miter, name: str, tools: Tools) -> None:
        self.miter, self.name, self.tools = miter, name, tools
        self.proved, self.latches, self.steps = False, 0, 0

    def _run(self, script: str) -> str:
        self.steps += 1
        return self.tools.abc(f"{self.name}{self.steps}", script)

    def transform(self, script: str) -> None:
        result, self.latches = self.try_to_prove(script)
        result.replace(self.tools.scratch / f"{self.name}.aig")

    def try_to_prove(self, script: str) -> tuple[Path, int]:
        """Run a script on a copy of the miter, and return the result's file and its latches."""
        result = self.tools.scratch / f"{self.name}.next.aig"
        result.unlink(missing_ok=True)
        log = self._run(f"{script}; write_aiger {result.name}")
        if not result.exists():
            raise AbcError(f"ABC could not read the miter: {log.strip()[-200:]}")
        with result.open("rb") as aiger:
            latches = int(aiger.readline().split()[3])
            *_, output = (aiger.readline() for _ in range(latches + 1))
        self.proved = int(output) == 0
        return result, latches

    def search(self, script: str) -> Counterexample | None:
        self.steps += 1
        path, width = self.tools.scratch / f"{self.name}.aig", 1 + len(self.miter.inputs)
        self.proved, rows = search_aiger(
            path, script, width, f"{self.name}{self.steps}", self.tools
        )
        # The first input is a placeholder.
        return replay(self.miter, [dict(zip(self.miter.inputs, r[1:], strict=True)) for r in rows])


def search_aiger(
    path: Path, script: str, inputs: int, step: str, tools: Tools
) -> tuple[bool, list[list[int]]]:
    """Whether a script proves a circuit's output 0, and any inputs, by step, that make it 1."""
    status = path.with_suffix(".status")
    status.unlink(missing_ok=True)
    tools.abc(step, f"read {path.name}; {script}; write_status {status.name}")
    verdict, *details = status.read_text().split() if status.exists() else [""]
    if verdict != "snl_SAT":
        return verdict == "snl_UNSAT", []
    bits = details[-1] if details and not details[-1].strip("01") else ""
    bits = bits[len(bits) % inputs :] or "0" * inputs
    return False, [list(map(int, bits[at : at + inputs])) for at in range(0, len(bits), inputs)]


def replay(miter: Miter, steps: list[dict[str, int]]) -> Counterexample | None:
    """Simulate the miter, so that only a difference seen here is ever reported."""
    gates = miter.circuit.ordered_gates() if steps else []
    state = {flip_flop.output: int(flip_flop.initial) for flip_flop in miter.circuit.flip_flops}
    for number, step in enumerate(steps):
        value = {ZERO: 0, ONE: 1} | state | {miter.inputs[name]: bit for name, bit in step.items()}
        for gate in gates:
            value[gate.output] = gate.evaluate([value[net] for net in gate.inputs], 1)
        for port_bit, values, floats in miter.comparisons:
            first, second = (
                "z" if value[z] else str(value[v]) for v, z in zip(values, floats, strict=True)
            )
            if first != second:
                return Counterexample(steps[: number + 1], port_bit, (first, second))
        state = {flip_flop.output: value[flip_flop.data] for flip_flop in miter.circuit.flip_flops}
    return None
