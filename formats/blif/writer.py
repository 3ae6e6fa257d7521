"""Flat BLIF of a netlist."""

import re
from collections.abc import Callable, Iterable, Sequence

from formats.model.netlist import FLOATING, ONE, ZERO, FlipFlop, Gate, Netlist, ThreeState
from formats.net_names import DesignNames

# BLIF has no three-state pad, so one becomes an input and these two outputs.
PAD_DATA, PAD_DISABLE = "%O", "%T"
_CONSTANTS = {ZERO: "%false", ONE: "%true", FLOATING: "%false"}


def blif_name(name: str) -> str:
    """Percent-encode what BLIF readers take for syntax, so that names stay distinct."""
    return re.sub(r"[#\\=%@\s]|^[.$]|^NIL$", lambda match: _encoded(match[0]), name)


def _encoded(text: str) -> str:
    return "".join(f"%{octet:02X}" for octet in text.encode())


def cover_lines(gate: Gate, name: Callable[[int], str]) -> Iterable[str]:
    if not gate.cubes or any(not cube.strip("-") for cube in gate.cubes):
        yield f".names {name(gate.output)}"  # readers disagree on constants that have inputs
        if bool(gate.cubes) == gate.value:
            yield "1"
        return
    yield f".names {' '.join(map(name, gate.inputs))} {name(gate.output)}"
    yield from (f"{cube} {gate.value:d}" for cube in gate.cubes)


def latch_lines(flip_flop: FlipFlop, name: Callable[[int], str]) -> Iterable[str]:
    """BLIF has no enable and no asynchronous reset, so both become logic round the latch."""
    data, output = name(flip_flop.data), name(flip_flop.output)
    stored = output
    if flip_flop.enable != ONE:
        yield from (f".names {name(flip_flop.enable)} {data} {output} {output}%E", "11- 1", "0-1 1")
        data = f"{output}%E"
    if flip_flop.reset != ZERO:
        reset, stored = name(flip_flop.reset), f"{output}%Q"
        row = "00 0" if flip_flop.reset_value else "01 1"
        yield from (f".names {reset} {data} {output}%D", row)
        yield from (f".names {reset} {stored} {output}", row)
        data = f"{output}%D"
    edge = "fe" if flip_flop.falling else "re"
    yield f".latch {data} {stored} {edge} {name(flip_flop.clock)} {flip_flop.initial:d}"


def namer(names: DesignNames) -> Callable[[int], str]:
    return ({net: blif_name(name) for net, name in names.net.items()} | _CONSTANTS).__getitem__


def buffer_lines(source: str, target: str) -> list[str]:
    return [] if source == target else [f".names {source} {target}", "1 1"]


def pad_lines(driver: ThreeState, name: Callable[[int], str]) -> list[str]:
    data = buffer_lines(name(driver.data), name(driver.output) + PAD_DATA)
    return data + buffer_lines(name(driver.disable), name(driver.output) + PAD_DISABLE)


def format_model(model: str, inputs: list[str], outputs: list[str], body: list[str]) -> str:
    words = {word for line in body if "%" in line for word in line.split()}
    head = [f".model {blif_name(model)}"]
    head += [f".inputs {' '.join(inputs)}"] if inputs else []
    head += [f".outputs {' '.join(outputs)}"] if outputs else []
    head += [f".names {_CONSTANTS[ZERO]}"] if _CONSTANTS[ZERO] in words else []
    head += [f".names {_CONSTANTS[ONE]}", "1"] if _CONSTANTS[ONE] in words else []
    return "\n".join([*head, *body, ".end", ""])


def format_top_model(
    netlist: Netlist, names: DesignNames, logic: list[str], more_inputs: Sequence[int] = ()
) -> str:
    """A model with the design's ports, round some lines that drive its nets."""
    name, pads = namer(names), netlist.pad_nets()
    inputs, outputs, wires = list(map(name, more_inputs)), [], []
    for bit in names.bits:
        label = blif_name(bit.label)
        if bit.net in pads and names.port_of[bit.net] is bit:
            inputs.append(label)
            outputs += [label + PAD_DATA, label + PAD_DISABLE]
        elif bit.port.direction == "output":
            outputs.append(label)
            wires += buffer_lines(name(bit.net), label)
        else:
            inputs.append(label)
    return format_model(netlist.name, inputs, outputs, wires + logic)


def format_blif(netlist: Netlist) -> str:
    names = DesignNames(netlist)
    name = namer(names)
    logic = [line for gate in netlist.gates for line in cover_lines(gate, name)]
    logic += [line for flip_flop in netlist.flip_flops for line in latch_lines(flip_flop, name)]
    logic += [line for driver in netlist.three_states for line in pad_lines(driver, name)]
    return format_top_model(netlist, names, logic)
