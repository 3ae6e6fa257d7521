"""The proof from the design with its clocks and latches converted to the written source."""

from collections.abc import Callable, Sequence
from pathlib import Path

from flows.audit.steps import Verdict
from formats.errors import InputError, abridged
from formats.results.clock_tree import read_preparation
from formats.source_names import bus_of
from formats.yosys.modules import Bit, Json, read_modules
from passes.runtime.tools import Tools
from passes.synthesis.frontend.records import AS_WRITTEN, SCRIPT_TOP
from passes.verification.proofs.prepared.proof import Marked, Proof
from passes.verification.proofs.source.circuit import UnsupportedError
from passes.verification.proofs.source.reading import read_circuit

_MARKS = "fpgasplit%marked"
_PROVISO = (
    "if the inputs change once between two clock edges, clock no register themselves, and move no "
    "reset while a latch is open, which matters to {}"
)


def prove_preparation(
    work: Path, after: str, tools: Tools, verdict: Callable[..., Verdict]
) -> Verdict:
    record = read_preparation(work)
    try:
        modules = [read_modules(work / name)[SCRIPT_TOP] for name in (AS_WRITTEN, after)]
        marks = (_stored_bits(modules[0]), record.roots, record.early, record.waveforms)
        written, prepared = (_marked(module, marks, tools) for module in modules)
        found = Proof(written, prepared, tools).decide()
    except KeyError:
        raise InputError("is damaged; run `fpgasplit split` again", work / AS_WRITTEN) from None
    except UnsupportedError as error:
        return verdict("unknown", str(error))
    if found.wrong:
        return verdict("differs", f"{_words(found.wrong)} can go wrong {found.event}")
    return verdict("proved", _PROVISO.format(_words(found.relying)) if found.relying else "")


def _words(labels: Sequence[str]) -> str:
    return abridged(dict.fromkeys(map(bus_of, labels)))


def _stored_bits(module: Json) -> list[Bit]:
    own = (cell for cell in module["cells"].values() if cell["type"].startswith("$"))
    return [bit for cell in own for bit in cell["connections"].get("Q", ())]


def _marked(module: Json, marks: Sequence[Sequence[Bit]], tools: Tools) -> Marked:
    """Yosys numbers the bits anew as it reads them, so an added port carries the marked ones."""
    port = {"direction": "output", "bits": ["0", *(bit for own in marks for bit in own)]}
    circuit = read_circuit(
        module | {"ports": module["ports"] | {_MARKS: port}}, None, (), tools, True
    )
    _, *bits = (circuit.ports.pop((_MARKS, n)).bit for n in range(len(port["bits"])))
    for bit in bits:
        circuit.names[bit] = [name for name in circuit.names[bit] if "fpgasplit" not in name]
    rest = iter(bits)
    return Marked(circuit, *([next(rest) for _ in own] for own in marks))
