"""The proof from a mapped netlist to its source, by way of the stages that synthesis kept."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from flows.audit.steps import ReadNetlist, Verdict, compare_netlists
from formats.errors import InputError, abridged
from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import harmless
from formats.results.output_folder import WORK
from formats.results.report import Report
from formats.text import read_json
from formats.verilog.primitive_models import primitive_modules
from formats.yosys.modules import Bit, Json, port_of, read_modules
from passes.runtime.tools import Tools
from passes.synthesis.frontend.kept_sources import ties_undriven
from passes.synthesis.frontend.records import (
    AFTER_BLOCKS,
    BEFORE_BLOCKS,
    BOUNDARY,
    SCRIPT_TOP,
    SOURCE,
    read_aliases,
    read_induction,
)
from passes.synthesis.primitive.spram import SPRAM
from passes.verification.proofs.source.block_rams import open_block_rams
from passes.verification.proofs.source.circuit import (
    BitCircuit,
    Cell,
    PortBit,
    UnsupportedError,
    circuit_of_gates,
)
from passes.verification.proofs.source.deciding import (
    Finding,
    decide,
    differing_port,
    prove_briefly,
    simulate,
)
from passes.verification.proofs.source.differences import MOST_MEMORY_BITS
from passes.verification.proofs.source.product import Pair
from passes.verification.proofs.source.reading import LUT, read_circuit
from passes.verification.proofs.source.simulation import LANES
from passes.verification.proofs.source.slices import join_slices
from passes.verification.proofs.source.sums import Grouping
from passes.verification.proofs.source.wrappers import unwrap_primitives
from passes.verification.written import read_written


class Outcome(NamedTuple):
    """What became of some pairs."""

    found: Sequence[Finding] = ()
    wrong_port: str | None = None
    memories: Sequence[str] = ()  # that Yosys has mapped to blocks, on trust
    sums: int = 0  # the same

    @property
    def is_proved(self) -> bool:
        return not (self.wrong_port or any(f.unproved or f.difference for f in self.found))

    def as_verdict(self, verdict: Callable[..., Verdict]) -> Verdict:
        if self.wrong_port:
            return verdict("differs", f"port '{self.wrong_port}' is not the same on both")
        for found in (found for found in self.found if found.difference):
            return verdict("differs", "", found.difference, found.clock)
        trusted = [f"memory {name}" for name in self.memories]
        if self.sums:
            plural = "s" * (self.sums > 1)
            trusted.append(f"{self.sums} product{plural} or long sum{plural}")
        if not (unproved := [label for found in self.found for label in found.unproved]):
            return verdict("proved", trusted=tuple(trusted))
        steps = min(found.steps for found in self.found if found.unproved)
        cause = f"no proof was found for {abridged(_by_word(unproved), 12)}"
        if steps:
            cause += f"; it was only simulated, in {LANES} random runs of {steps} steps"
        return verdict("simulated" if steps else "unknown", cause, trusted=tuple(trusted))


@dataclass
class Chain:
    work: Path  # has the source, and the stages after it
    family: PrimitiveFamily | None  # None for CLBs
    top: str
    unsplit: ReadNetlist  # the last netlist, if it is of gates
    read_written: Callable[[], Json]  # else its module, and the ports of the family's primitives
    tools: Tools
    patience: float
    ties_undriven: bool
    stage_ports: Json | None = None  # those of the source as the stages number them, if otherwise

    def from_gates(self, source: Netlist, verdict: Callable[..., Verdict]) -> Verdict:
        """Prove the netlist by its registers' names, or else as any two netlists are compared."""
        try:
            pairs = self._pairs_to_unsplit(circuit_of_gates(source), set())
            if all(prove_briefly(pair, self.tools) for pair in pairs):
                return verdict("proved")
        except (InputError, UnsupportedError):
            pass  # the comparison says what is wrong
        return compare_netlists(self.unsplit, lambda: source, self.tools, verdict)

    def stages(self) -> list[Json]:
        kept = (SOURCE, *[BEFORE_BLOCKS, AFTER_BLOCKS] * (self.work / BOUNDARY).exists())
        return list(map(self._module, kept))

    def follow(self, stages: list[Json]) -> Outcome:
        memories, sums = _mapped_blocks(*stages[1:]) if stages[1:] else ([], 0)
        pairs = self._pairs(stages if memories or sums else stages[::2])
        return self.decided(pairs)._replace(memories=memories, sums=sums)

    def decided(self, pairs: Iterable[tuple[bool, Pair]]) -> Outcome:
        """Prove each pair in turn, or only simulate it if it is trusted."""
        found = []
        for is_trusted, pair in pairs:
            if port := differing_port(pair.reference, pair.netlist):
                return Outcome(wrong_port=port)
            found.append(simulate(pair) if is_trusted else decide(pair, self.tools, self.patience))
            if found[-1].difference:
                break
        return Outcome(found)

    def _pairs(self, modules: list[Json]) -> Iterator[tuple[bool, Pair]]:
        """Each pair from the source on, and whether it is the one that maps the blocks."""
        own, source = _kinds(modules[0]), self._circuit(modules[0], set(), is_source=True)
        if len(modules) == 1:
            yield from ((False, pair) for pair in self._pairs_to_unsplit(source, own))
            return
        first, last = modules[1], modules[-1]
        middle = self._circuit(first, _kinds(first) - own)
        yield False, Pair(source, middle, Grouping.SUMS)
        before = self._circuit(first, set()) if _kinds(first) - own else middle
        after = before if last is first else self._circuit(last, set())
        new = _kinds(last) - _kinds(first)
        # RAM blocks have no twin in the source, so a simulation spells out every bit of both.
        is_small = sum(own.size * own.width for own in before.memories) <= MOST_MEMORY_BITS
        is_simulated = last is not first and is_small
        if is_simulated and (opened := self._simulated(last, new) if new else after):
            yield True, Pair(before, opened)
        pairs = self._pairs_to_unsplit(after, _kinds(last))
        yield from ((False, pair) for pair in pairs)

    def _simulated(self, module: Json, kinds: set[str]) -> BitCircuit | None:
        """A circuit with the blocks of those kinds opened, unless one cannot be simulated."""
        family = self.family
        if family is None:
            return self._circuit(module, kinds, is_for_proof=False)
        if any(SPRAM in family.primitive(kind).uses for kind in kinds):  # it has too many bits
            return None
        rams = {
            kind for kind in kinds if family.block_ram_of and "ram" in family.primitive(kind).uses
        }
        circuit = self._circuit(module, kinds - rams, is_for_proof=False)
        if family.block_ram_of and not open_block_rams(circuit, rams, family.block_ram_of):
            return None
        return circuit

    def _pairs_to_unsplit(self, reference: BitCircuit, blocks: set[str]) -> Iterator[Pair]:
        """The rest of the way from a circuit, which has the `blocks`."""
        for netlist in read_induction(self.work):
            circuit = circuit_of_gates(netlist)
            circuit.add_aliases(read_aliases(self.work))
            yield Pair(reference, circuit)
            reference = circuit
        yield Pair(reference, self.last_circuit(blocks))

    @cached_property
    def _source(self) -> Json:
        return read_modules(self.work / SOURCE)

    def _module(self, name: str) -> Json:
        """A kept module, with each black box under the name and the settings that it ends with."""
        modules = self._source if name == SOURCE else read_modules(self.work / name)
        try:
            for cell in modules[SCRIPT_TOP]["cells"].values():
                if box := self._source.get(cell["type"]):
                    cell["type"] = box["attributes"].get("hdlname", "").removeprefix("\\")
                    cell["parameters"] = box.get("parameter_default_values", {})
            if self.family:
                unwrap_primitives(modules[SCRIPT_TOP], self.family)
            return dict(modules[SCRIPT_TOP])
        except (KeyError, TypeError, AttributeError):
            raise InputError("is damaged; run `fpgasplit split` again", self.work / name) from None

    def _read(self, module: Json, opened: set[str], is_for_proof: bool = True) -> BitCircuit:
        """A module's circuit. Logic and registers become their models, as do the `opened` kinds."""
        modelled = set()
        for kind in _kinds(module) if self.family else ():
            assert self.family is not None
            primitive, model = self.family.primitive(kind), primitive_modules(self.family).get(kind)
            is_simple = primitive.copyable or primitive.delay == "register"
            has_model = kind in self.family.models or re.search(
                r"\b(assign|always)\b|\.\w+\(", model or ""
            )
            if has_model and not LUT.fullmatch(kind) and not primitive.pads:
                modelled |= {kind} if is_simple or kind in opened else set()
        circuit = read_circuit(module, self.family, modelled, self.tools, is_for_proof)
        # Yosys wires some pins wider than they are, and trims them later.
        for block in circuit.blocks:
            if self.family and block.kind in primitive_modules(self.family):
                ports = self._written.get(block.kind, {}).get("ports", {})
                widths = {pin: len(port["bits"]) for pin, port in ports.items()}
                block.reads = {pin: bits[: widths.get(pin)] for pin, bits in block.reads.items()}
        if self.family:
            join_slices(circuit, self.family.ram_lanes)
        return circuit

    def _circuit(
        self, module: Json, opened: set[str], is_source: bool = False, is_for_proof: bool = True
    ) -> BitCircuit:
        circuit = self._read(module, opened, is_for_proof)
        circuit.starts_at_zero = is_source
        circuit.ties_undriven = self.ties_undriven
        bit_now: dict[Bit, Bit] = {}
        boundary = (
            {"ports": module["ports"], "pads": []} if is_source else read_json(self.work / BOUNDARY)
        )
        for name, port in boundary["ports"].items():
            for position, bit in enumerate(port["bits"]):
                bit_now[bit] = circuit.ports[name.removeprefix("\\"), position].bit
        for pad, (data, enable) in boundary["pads"]:
            reads = {"A": [bit_now[data]], "E": [bit_now[enable]]}
            circuit.cells.append(Cell("$_TBUF_", reads, {"Y": [bit_now[pad]]}))
        circuit.ports = {}
        ports = self._source[SCRIPT_TOP]["ports"]
        for name, wire in (ports if is_source else self.stage_ports or ports).items():
            port = port_of(harmless(name.removeprefix("\\")), wire)
            for position, bit in enumerate(wire["bits"]):
                label = port.bit_name(position)
                circuit.ports[port.name, position] = PortBit(
                    label, port.direction, bit_now.get(bit, bit)
                )
        return circuit

    def last_circuit(self, blocks: set[str] | None) -> BitCircuit:
        """`blocks` are the kinds of primitive that the other side has too. None means all."""
        if self.family is None:
            circuit = circuit_of_gates(self.unsplit())
        else:
            module = self._written[self.top]
            circuit = self._read(module, set() if blocks is None else _kinds(module) - blocks)
        circuit.add_aliases(read_aliases(self.work))
        return circuit

    @cached_property
    def _written(self) -> Json:
        return self.read_written()


def unsplit_chain(
    folder: Path, report: Report, unsplit: ReadNetlist, tools: Tools, patience: float
) -> Chain:
    """The chain that ends at a folder's `work/unsplit.v`."""
    work, family = folder / WORK, report.library.family
    written = partial(read_written, {report.top: work / "unsplit.v"}, [folder / "cells.v"], tools)
    primitives = family if isinstance(family, PrimitiveFamily) else None
    return Chain(
        work, primitives, report.top, unsplit, written, tools, patience, ties_undriven(work)
    )


def _kinds(module: Json) -> set[str]:
    """The kinds of primitive and black box in a module."""
    return {cell["type"] for cell in module["cells"].values() if not cell["type"].startswith("$")}


def _memories(module: Json) -> list[str]:
    cells = (cell for cell in module["cells"].values() if cell["type"] == "$mem_v2")
    return [cell["parameters"]["MEMID"].removeprefix("\\") for cell in cells]


def _mapped_blocks(before: Json, after: Json) -> tuple[list[str], int]:
    """The memories that Yosys has mapped between two checkpoints, and how many sums."""
    left = set(_memories(after))
    sums = sum(cell["type"].startswith("$macc") for cell in before["cells"].values())
    return [name for name in _memories(before) if name not in left], sums


def _by_word(labels: list[str]) -> list[str]:
    return list(dict.fromkeys(re.sub(r"\[\d+\]$", "", label) for label in labels))
