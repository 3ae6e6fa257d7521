"""Joins the host link to a design: its clock, its signals, its memories and its serial port."""

import hashlib
from dataclasses import replace

import msgspec

from formats.debug.protocol import NODE_BITS, OPERAND_BITS, Node
from formats.debug.record import HostLink, MemoryNode
from formats.debug.settings import RX_PORT, SCOPE, TX_PORT, Debugging
from formats.errors import InputError, abridged, unknown_name
from formats.model.family import Family
from formats.yosys.modules import Bit, Json, connections, port_of, source_of
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.debug.gateware import gateware_for
from passes.synthesis.debug.memories import HostPort, Memory, kept_bits, lend, reachable_memories
from passes.synthesis.debug.stopping import Borrowed, StoppedDomain
from passes.synthesis.debug.traces import Traces, chosen_traces
from passes.synthesis.prepare.logic import Logic


def add_host_link(
    module: Json, top: str, wish: Debugging, family: Family, tools: Tools, progress: Progress
) -> HostLink:
    """Rewrite a module, and return what the host must know of it."""
    _refuse_our_names(module)
    domain = StoppedDomain(logic := Logic(module), source_of(module))
    domain.refuse_what_cannot_stop()
    if others := domain.other_clocks():
        progress.warn(f"the host stops only '{domain.name}'; these go on: {abridged(others)}")
    traces = chosen_traces(wish.traces, top, domain, progress)
    memories = _numbered(
        reachable_memories(domain) if wish.opens_memories else [], traces, progress
    )
    link = _described(top, wish, domain, traces, memories)

    rx = _port_bit(module, wish.design_rx, "input") if wish.design_rx else logic.new_bits(1)[0]
    design_tx = _port_bit(module, wish.design_tx, "output") if wish.design_tx else "1"
    inputs = {"clk": [domain.clock], "rx": [rx]}
    inputs |= {f"signals{node.number}": bits for node, bits in zip(*traces[1:], strict=True)}
    inputs |= {f"value{n}": [*own.word, *own.address_register] for n, own in memories.items()}
    inputs |= {"from_design": [design_tx]} if wish.design_rx or wish.design_tx else {}
    host = gateware_for(link, tools).copy_into(logic, inputs)

    (run,), (ran,), borrowed = host["run"], host["ran"], Borrowed()
    domain.stop_writes(run, ran)
    for number, memory in memories.items():
        reads, writes = host[f"reads{number}"][0], host[f"writes{number}"][0]
        port = HostPort(host["operand"], host[f"word{number}"], reads, writes)
        lend(memory, port, run, domain, borrowed)
    domain.stop_registers(run, ran, borrowed)
    domain.stop_blocks(run, family)
    logic.commit()
    _join_serial_port(module, wish, rx, design_tx, host)
    return link


def _refuse_our_names(module: Json) -> None:
    for name, wire in module["netnames"].items():
        if name in (RX_PORT, TX_PORT, SCOPE) or name.startswith(f"{SCOPE}."):
            raise InputError(f"--debug needs the name '{name}'; rename this", source_of(wire))


def _numbered(memories: list[Memory], traces: Traces, progress: Progress) -> dict[int, Memory]:
    """The largest memories, by the numbers of their nodes."""
    numbers = range(Node.FIRST_FREE + len(traces.nodes), 1 << NODE_BITS)
    memories = sorted(memories, key=lambda memory: -memory.width * memory.size)
    if left := [memory.name for memory in memories[len(numbers) :]]:
        progress.warn(f"the host reaches {len(numbers)} memories, and not {abridged(left)}")
    return dict(zip(numbers, memories, strict=False))


def _described(
    top: str, wish: Debugging, domain: StoppedDomain, traces: Traces, memories: dict[int, Memory]
) -> HostLink:
    nodes = [
        MemoryNode(
            *(number, own.name, own.width, own.first, own.size),
            address_register=len(own.address_register),
            kept_bits=f"{kept_bits(own):x}",
        )
        for number, own in memories.items()
    ]
    link = HostLink(
        top=top,
        key=0,
        start=wish.start,
        clock=domain.name,
        rx=wish.design_rx or RX_PORT,
        tx=wish.design_tx or TX_PORT,
        has_console_input=bool(wish.design_rx),
        has_console_output=bool(wish.design_tx),
        depth=wish.depth,
        trace_nodes=traces.nodes,
        signals=traces.signals,
        memories=nodes,
    )
    return replace(link, key=_key_of(link, domain.logic.module))


def _key_of(link: HostLink, module: Json) -> int:
    """A digest of the design's logic and contents, and of what the host can reach."""
    cells = [
        (own["type"], own["parameters"], own["connections"]) for own in module["cells"].values()
    ]
    starts = [wire["attributes"].get("init") for wire in module["netnames"].values()]
    digest = hashlib.sha256(msgspec.json.encode([link, cells, starts])).digest()
    return int.from_bytes(digest) % (1 << OPERAND_BITS)


def _port_at(module: Json, bit_name: str, direction: str) -> tuple[str, int]:
    places = {
        port_of(name, wire).bit_name(position): (name, position)
        for name, wire in module["ports"].items()
        if wire["direction"] == direction
        for position in range(len(wire["bits"]))
    }
    if bit_name not in places:
        raise unknown_name(f"{direction} for the serial port,", bit_name, places, "--debug")
    return places[bit_name]


def _port_bit(module: Json, bit_name: str, direction: str) -> Bit:
    name, position = _port_at(module, bit_name, direction)
    bit: Bit = module["ports"][name]["bits"][position]
    return bit


def _join_serial_port(
    module: Json, wish: Debugging, rx: Bit, design_tx: Bit, host: dict[str, list[Bit]]
) -> None:
    """A pin that the design uses stays the design's until the host attaches."""
    logic, (is_attached,) = Logic(module), host["is_attached"]
    logic.at_work = (f"$flatten\\{SCOPE}.$serial", {})
    heard, tx = logic.new_bits(2)
    logic.drive(tx, logic.choose(is_attached, design_tx, host["tx"][0]))
    if wish.design_rx:
        for name, cell in module["cells"].items():
            is_listening = name.startswith(f"$flatten\\{SCOPE}.\\controller.")
            for bits in () if is_listening else connections(cell, "input"):
                bits[:] = [heard if bit == rx else bit for bit in bits]
        logic.drive(heard, logic.choose(is_attached, rx, host["to_design"][0]))
    else:
        _add_port(module, RX_PORT, "input", rx)
    if wish.design_tx:
        name, position = _port_at(module, wish.design_tx, "output")
        inner = module["netnames"][name]
        logic.name(f"{name}_of_design", inner["bits"], inner["attributes"])
        bits = [tx if n == position else bit for n, bit in enumerate(inner["bits"])]
        attributes = {key: value for key, value in inner["attributes"].items() if key != "init"}
        module["netnames"][name] = inner | {"bits": bits, "attributes": attributes}
        module["ports"][name]["bits"] = list(bits)
    else:
        _add_port(module, TX_PORT, "output", tx)
    logic.commit()


def _add_port(module: Json, name: str, direction: str, bit: Bit) -> None:
    module["ports"][name] = {"direction": direction, "bits": [bit]}
    module["netnames"][name] = {"hide_name": 0, "bits": [bit], "attributes": {}}
