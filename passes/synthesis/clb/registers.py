"""Rewrites flip-flops into those of a CLB, which start at 0 and can only be cleared."""

from functools import cache

from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist


def start_and_reset_at_zero(netlist: Netlist) -> Netlist:
    """Store inverted what is set or starts at 1.

    A register that starts at one value and is reset to the other cannot be one such flip-flop. It
    shows its initial value until it has been clocked or reset, which two shared flip-flops record.
    """
    result = netlist.copy()
    originals, result.flip_flops = result.flip_flops, []

    @cache
    def has_seen(clock: int, falling: bool, event: str) -> int:
        seen = result.add_net(f"{result.label(clock)}_has_{event}")
        result.flip_flops.append(FlipFlop(ONE, seen, clock, falling))
        return seen

    @cache
    def is_untouched(clock: int, falling: bool, reset: int) -> int:
        clocked = has_seen(clock, falling, "ticked" if falling else "risen")
        return result.add_gate([clocked, reset, has_seen(reset, True, "fallen")], "000")

    for flip_flop in originals:
        output, name = flip_flop.output, netlist.net_names[flip_flop.output]
        inverted = flip_flop.initial if flip_flop.reset == ZERO else flip_flop.reset_value
        differs = inverted != flip_flop.initial
        if differs:
            flip_flop = _without_enable(result, flip_flop)
        if inverted or differs:
            stored = result.add_net(name and f"{name}_{'inv' if inverted else 'stored'}")
            if differs:
                untouched = is_untouched(flip_flop.clock, flip_flop.falling, flip_flop.reset)
                result.gates.append(Gate((stored, untouched), output, ("00",), inverted))
            else:
                result.gates.append(Gate((stored,), output, ("0",)))
            data = result.add_gate([flip_flop.data], "0") if inverted else flip_flop.data
            flip_flop = flip_flop._replace(data=data, output=stored)
        result.flip_flops.append(flip_flop._replace(initial=False, reset_value=False))
    return result


def enables_to_logic(netlist: Netlist) -> Netlist:
    result = netlist.copy()
    result.flip_flops = [_without_enable(result, flip_flop) for flip_flop in netlist.flip_flops]
    return result


def _without_enable(netlist: Netlist, flip_flop: FlipFlop) -> FlipFlop:
    if flip_flop.enable == ONE:
        return flip_flop
    data = netlist.add_gate([flip_flop.enable, flip_flop.data, flip_flop.output], "11-", "0-1")
    return flip_flop._replace(data=data, enable=ONE)
