"""Chooses the signals that the host can read, and deals their bits to the nodes."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from formats.debug.protocol import Node
from formats.debug.record import TracedSignal, TraceNode
from formats.errors import InputError, abridged
from formats.model.netlist import Port
from formats.source_names import signal_pattern
from formats.yosys.modules import Bit, Json, port_of, public_wires
from passes.runtime.progress import Progress
from passes.synthesis.debug.stopping import StoppedDomain
from passes.synthesis.debug.wires import origin_of
from passes.synthesis.frontend.probes import signals_matching, unknown_signal
from passes.synthesis.prepare.logic import LEVELS, Logic, new_cell

_OPTION = "--trace"
_MOST_MEMORY_BITS = 4096  # a traced word keeps its whole memory out of block RAM
# An instance's signals get a node of their own, so that it can be on their chip. But each node
# takes a block RAM, so past this many, neighbours share.
_MOST_NODES = 4


class Traces(NamedTuple):
    signals: list[TracedSignal]
    nodes: list[TraceNode]
    bits: list[list[Bit]]  # of each node


def chosen_traces(
    texts: Sequence[str], top: str, domain: StoppedDomain, progress: Progress
) -> Traces:
    logic, chosen = domain.logic, dict[str, Port]()
    named = {port.name: port for port in (port_of(*item) for item in public_wires(logic.module))}
    for text in (text.strip() for text in texts):
        for own in (text, text.removeprefix(f"{top}.")):
            if found := signals_matching(own, named, _OPTION) | _words_matching(own, logic, named):
                break
        else:
            raise unknown_signal(text, named, _OPTION)
        chosen |= _those_in_step(found, domain, progress)
    return _dealt(dict(sorted(chosen.items(), key=lambda item: _in_scopes(item[0]))), logic)


def _in_scopes(name: str) -> tuple[str, list[str]]:
    """Sorts the signals of an instance together, and words by their numbers."""
    return name.rpartition(".")[0], [part.zfill(12) for part in re.split(r"(\d+)", name)]


def _words_matching(text: str, logic: Logic, named: dict[str, Port]) -> dict[str, Port]:
    """The words of memories, each with a read port of its own. A wildcard takes only small ones."""
    matches, words = signal_pattern(text).fullmatch, {}
    for name, memory in logic.module.get("memories", {}).items():
        if memory["hide_name"] or not (matches(name) or "[" in text):
            continue
        is_small = memory["width"] * memory["size"] <= _MOST_MEMORY_BITS
        if not is_small and text.partition("[")[0] == name:
            cause = f"'{name}' has over {_MOST_MEMORY_BITS} bits; read it with the command `dump`"
            raise InputError(cause, _OPTION)
        first = memory["start_offset"]
        for address in range(first, first + memory["size"] * is_small):
            if matches(word := f"{name}[{address}]") and word not in named:
                words[word] = Port(word, "output", _read_port(name, memory, address, logic))
    return words


def _read_port(name: str, memory: Json, address: int, logic: Logic) -> tuple[int, ...]:
    ports = (
        (own, cell)
        for own, cell in logic.module["cells"].items()
        if cell["parameters"].get("MEMID") == f"\\{name}"
    )
    logic.at_work = next(ports, logic.at_work)
    word = logic.new_bits(memory["width"])
    settings = {"MEMID": f"\\{name}", "ABITS": 32, "WIDTH": memory["width"]}
    settings |= {"CLK_ENABLE": 0, "CLK_POLARITY": 0, "TRANSPARENT": 0}
    inputs = {"ADDR": f"{address % 2**32:032b}"[::-1], "CLK": "x", "EN": "x"}
    logic.add_driver(new_cell("$memrd", settings, inputs, {"DATA": word}, memory))
    return tuple(map(int, word))


def _those_in_step(
    found: dict[str, Port], domain: StoppedDomain, progress: Progress
) -> dict[str, Port]:
    """Those that change only with the design's clock. The clock itself is in every recording."""
    logic = domain.logic
    outside = {domain.clock, *(bit for store in domain.foreign for bit in store.outputs)}
    suspects = logic.reached_by(outside)

    def is_in_step(signal: Port) -> bool:
        return outside.isdisjoint(logic.cone(bit for bit in signal.bits if bit in suspects))

    kept = {name: signal for name, signal in found.items() if is_in_step(signal)}
    others = [
        name
        for name, signal in found.items()
        if name not in kept and [origin_of(bit, logic) for bit in signal.bits] != [domain.clock]
    ]
    cause = f"cannot record {abridged(others)}, which can change at other times than the edges"
    if others and not kept:
        raise InputError(f"{cause} of '{domain.name}'", _OPTION)
    if others:
        progress.warn(f"{cause} of '{domain.name}'")
    return kept


def _dealt(chosen: dict[str, Port], logic: Logic) -> Traces:
    """Each bit is recorded once, whichever signals have it."""
    origins = {
        name: [origin_of(bit, logic) for bit in signal.bits] for name, signal in chosen.items()
    }
    owners: dict[Bit, list[str]] = defaultdict(list)
    for name, bits in origins.items():
        for bit in dict.fromkeys(bits):
            if bit in logic.drivers or logic.is_port(bit):
                owners[bit].append(name)
    by_scope: dict[str, list[Bit]] = defaultdict(list)
    for bit, names in owners.items():
        by_scope[names[0].rpartition(".")[0]].append(bit)
    groups = _fewer(list(by_scope.values()))
    nodes, place = [], dict[Bit, tuple[int, int]]()
    for number, bits in enumerate(groups, Node.FIRST_FREE):
        fields: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for position, bit in enumerate(bits):
            fields[tuple(owners[bit])].append(position)
            place[bit] = (number, position)
        nodes.append(TraceNode(number, len(bits), list(fields.values())))
    signals = []
    for name, port in chosen.items():
        places = [place.get(bit) or (bit if bit in LEVELS else "x") for bit in origins[name]]
        signals.append(TracedSignal(name, places, port.offset, port.ascending))  # type: ignore[arg-type]
    return Traces(signals, nodes, groups)


def _fewer(groups: list[list[Bit]]) -> list[list[Bit]]:
    while len(groups) > _MOST_NODES:
        first = min(range(len(groups) - 1), key=lambda n: len(groups[n]) + len(groups[n + 1]))
        groups[first : first + 2] = [groups[first] + groups[first + 1]]
    return groups
