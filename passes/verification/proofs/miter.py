"""Two netlists side by side, as one circuit whose output says that they differ.

Where every flip-flop has the same outside clock and none is reset asynchronously, a step is a clock
cycle. Otherwise clocks are inputs like any other: any of them may change at any step, and a
flip-flop takes its data in the step in which its clock has just become active.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO, FlipFlop, Netlist


class Comparison(NamedTuple):
    port_bit: str
    values: tuple[int, int]  # on each side; 0 while it floats
    floats: tuple[int, int]


@dataclass
class Miter:
    """In `circuit`, every flip-flop takes its data at every step."""

    circuit: Netlist = field(default_factory=lambda: Netlist("miter"))
    inputs: dict[str, int] = field(default_factory=dict)
    comparisons: list[Comparison] = field(default_factory=list)
    differences: list[int] = field(default_factory=list)  # one net for each comparison
    clock: str | None = None  # if a step is one of its cycles


def port_mismatch(first: Netlist, second: Netlist) -> str | None:
    shapes = [{p.name: (p.direction, len(p.bits)) for p in side.ports} for side in (first, second)]
    differing = (
        name for name in shapes[0] | shapes[1] if shapes[0].get(name) != shapes[1].get(name)
    )
    return next(differing, None)


def build_miter(first: Netlist, second: Netlist) -> Miter:
    """The netlists must have the same ports."""
    miter = Miter()
    sources = [_free_nets(side) for side in (first, second)]
    clocks = {
        (source.get(flip_flop.clock) if flip_flop.reset == ZERO else None, flip_flop.falling)
        for side, source in zip((first, second), sources, strict=True)
        for flip_flop in side.flip_flops
    }
    labels = {(p.name, i): p.bit_name(i) for p in first.ports for i in range(len(p.bits))}
    only_clock = clocks.pop()[0] if len(clocks) == 1 else None
    inputs = {key: miter.circuit.add_net() for source in sources for key in source.values()}
    miter.inputs = {labels[key]: net for key, net in inputs.items()}
    if len(miter.inputs) < len(inputs):  # a scalar is named as a bit of a vector
        miter.inputs = {f"{name}<{position}>": net for (name, position), net in inputs.items()}
    miter.clock = only_clock and labels[only_clock]
    seen = [
        _add_side(miter, side, {net: inputs[key] for net, key in source.items()})
        for side, source in zip((first, second), sources, strict=True)
    ]
    for key in seen[0]:
        values, floats = zip(seen[0][key], seen[1][key], strict=True)
        miter.comparisons.append(Comparison(labels[key], values, floats))
        differs = miter.circuit.add_gate([*values, *floats], "01--", "10--", "--01", "--10")
        miter.differences.append(differs)
    return miter


def _free_nets(netlist: Netlist) -> dict[int, tuple[str, int]]:
    """Inputs and pads, each with its port bit. Whatever a pad carries, both sides read the same."""
    free = {*netlist.input_nets(), *(driver.output for driver in netlist.three_states)}
    found: dict[int, tuple[str, int]] = {}
    for port in sorted(netlist.ports, key=lambda port: port.direction == "output"):
        for position, bit in enumerate(port.bits):
            if bit in free:
                found.setdefault(bit, (port.name, position))
    return found


def _add_side(
    miter: Miter, side: Netlist, inputs: dict[int, int]
) -> dict[tuple[str, int], tuple[int, int]]:
    """Add one netlist, and return the value of each port bit that it drives, and if it floats."""
    circuit = miter.circuit
    first = len(circuit.net_names) - FIRST_NET
    circuit.net_names += side.net_names[FIRST_NET:]

    def new(net: int) -> int:
        return net if net < FIRST_NET else inputs.get(net, first + net)

    @cache
    def ticks(clock: int, falling: bool) -> int:
        if miter.clock:
            return ONE
        active, was_active = circuit.add_gate([clock], "0" if falling else "1"), circuit.add_net()
        circuit.flip_flops.append(FlipFlop(active, was_active, ZERO, initial=True))
        return circuit.add_gate([active, was_active], "10")

    circuit.gates += [gate.rewired(new)._replace(output=new(gate.output)) for gate in side.gates]
    for flip_flop in (flip_flop.rewired(new) for flip_flop in side.flip_flops):
        stored, reset = circuit.add_net(), flip_flop.reset
        cubes = ("1-", "-1") if flip_flop.reset_value else ("01",)
        takes = circuit.add_gate(
            [ticks(flip_flop.clock, flip_flop.falling), flip_flop.enable], "11"
        )
        data = circuit.add_gate([takes, flip_flop.data, stored], "11-", "0-1")
        circuit.add_gate([reset, stored], *cubes)
        circuit.gates[-1] = circuit.gates[-1]._replace(output=new(flip_flop.output))
        following = circuit.add_gate([reset, data], *cubes)
        circuit.flip_flops.append(FlipFlop(following, stored, ZERO, initial=flip_flop.initial))

    pads = {driver.output: driver.rewired(new) for driver in side.three_states}
    free = _free_nets(side)
    seen = {}
    for port in (port for port in side.ports if port.direction != "input"):
        for position, bit in enumerate(port.bits):
            is_own = free.get(bit) == (port.name, position)
            if bit in pads and is_own:
                value = circuit.add_gate([pads[bit].data, pads[bit].disable], "10")
                seen[port.name, position] = (value, pads[bit].disable)
            else:
                seen[port.name, position] = (
                    (ZERO, ONE) if is_own or bit == FLOATING else (new(bit), ZERO)
                )
    return seen
