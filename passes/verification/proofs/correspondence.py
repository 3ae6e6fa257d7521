"""Turns a guess at which flip-flops match into a proof with no state in it.

If matched flip-flops start alike, and get the same clock, reset and data whenever all of them hold
the same values, they always hold the same values. A wrong guess only makes this proof fail.
"""

from collections.abc import Mapping
from dataclasses import replace

from formats.model.netlist import FlipFlop, Netlist, Port


def namesakes(copy: Netlist, original: Netlist) -> dict[str, str]:
    """A register may have gained its device's name before its own, or `_reg` after it."""
    originals = {original.net_names[flip_flop.output] for flip_flop in original.flip_flops}
    return {
        name: guess
        for name in (copy.net_names[flip_flop.output] for flip_flop in copy.flip_flops)
        for guess in (name.removesuffix("_reg"), name.partition(".")[2], name)  # the last one wins
        if guess in originals
    }


def cut_at_registers(
    copy: Netlist, original: Netlist, originals: Mapping[str, str]
) -> tuple[Netlist, Netlist] | None:
    """Both netlists with ports in place of flip-flops. `originals` matches the registers' names."""
    by_name = {original.net_names[f.output]: f for f in original.flip_flops}
    pairs = []
    for flip_flop in copy.flip_flops:
        twin = by_name.get(originals.get(copy.net_names[flip_flop.output], " "))
        if twin is None or (twin.initial, twin.reset_value) != (
            flip_flop.initial,
            flip_flop.reset_value,
        ):
            return None
        pairs.append((flip_flop, twin))
    twins = [twin for _, twin in pairs]
    unmatched = {f.output for f in original.flip_flops} - {twin.output for twin in twins}
    if unmatched:
        return None
    first_copy = {twin.output: flip_flop.output for flip_flop, twin in reversed(pairs)}
    same = {flip_flop.output: first_copy[twin.output] for flip_flop, twin in pairs}
    merged = copy.rewired(lambda net: same.get(net, net))
    return (
        _cut(
            merged,
            [f._replace(output=same[f.output]) for f in merged.flip_flops],
            [*first_copy.values()],
        ),
        _cut(original.copy(), twins, [*first_copy]),
    )


def _cut(netlist: Netlist, flip_flops: list[FlipFlop], states: list[int]) -> Netlist:
    observed = []
    for flip_flop in flip_flops:
        following = netlist.add_gate(
            [flip_flop.enable, flip_flop.data, flip_flop.output], "11-", "0-1"
        )
        active = netlist.add_gate([flip_flop.clock], "0" if flip_flop.falling else "1")
        observed += [following, active, flip_flop.reset]
    # No name in a design has a space.
    ports = [
        Port("register states", "input", tuple(states)),
        Port("register inputs", "output", tuple(observed)),
    ]
    return replace(netlist, ports=netlist.ports + ports, flip_flops=[])
