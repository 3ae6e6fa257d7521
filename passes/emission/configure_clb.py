"""The pins and settings of a CLB that holds one or two halves."""

from collections.abc import Sequence

from formats.model.board import Clb
from formats.model.clb_family import CLOCK_PIN, LUTS, ClbFamily
from formats.model.netlist import ONE, ZERO, FlipFlop, Gate
from formats.model.truth_table import all_ones, variable
from passes.packing.halves.half import Half
from passes.packing.halves.slots import route


def configure_clb(halves: Sequence[Half], family: ClbFamily) -> Clb:
    clb = _configure(halves, family) or _configure(halves[::-1], family)
    assert clb is not None, "the packer paired halves that do not fit"
    return clb


def _configure(halves: Sequence[Half], family: ClbFamily) -> Clb | None:
    """The first half gets the first LUT, flip-flop and output."""
    clb = Clb({}, {}, tuple(halves))
    luts = {lut: half.gate for lut, half in zip(LUTS, halves, strict=False) if half.gate}
    feedback: dict[int, str] = {}
    for side, (output, half) in enumerate(zip(family.output_sources, halves, strict=False)):
        source = LUTS[side]
        if half.flip_flop:
            data = source if half.gate else _feed(half.flip_flop, source, luts, clb, family)
            if data not in family.data_sources:
                return None
            source = feedback[half.output] = family.flip_flops[side % len(family.flip_flops)]
            clb.settings[f"{source}_FROM"] = data
            _connect_controls(half.flip_flop, clb, family)
        clb.pins[output], clb.settings[f"{output}_FROM"] = half.output, source
    return clb if _fill_luts(luts, feedback, clb, family) else None


def _feed(
    flip_flop: FlipFlop, own_lut: str, luts: dict[str, Gate], clb: Clb, family: ClbFamily
) -> str:
    """What a flip-flop without a LUT of its own takes its data from."""
    for lut, gate in luts.items():
        if gate.output == flip_flop.data and lut in family.data_sources:
            return lut
    if family.direct_pin and family.direct_pin not in clb.pins:
        clb.pins[family.direct_pin] = flip_flop.data
        return family.direct_pin
    luts[own_lut] = Gate((flip_flop.data,), flip_flop.data, ("1",))
    return own_lut


def _connect_controls(flip_flop: FlipFlop, clb: Clb, family: ClbFamily) -> None:
    clb.pins[CLOCK_PIN] = flip_flop.clock
    if flip_flop.falling:
        clb.settings["FALLING"] = 1
    if family.enable_pin:
        clb.pins[family.enable_pin] = flip_flop.enable
    if family.reset_pin not in family.logic_pins:
        clb.pins[family.reset_pin] = flip_flop.reset
    elif flip_flop.reset != ZERO:
        clb.pins[family.reset_pin], clb.settings["RESETS"] = flip_flop.reset, 1


def _fill_luts(
    luts: dict[str, Gate], feedback: dict[int, str], clb: Clb, family: ClbFamily
) -> bool:
    width = len(family.slots)
    taken = {pin: net for pin, net in clb.pins.items() if pin in family.logic_pins}
    wide = next((gate for gate in luts.values() if len(gate.inputs) > width), None)
    if wide:
        if len(luts) > 1:
            return False
        *rest, taken[family.wide_select] = wide.inputs
        luts = {
            t: wide._replace(inputs=(*rest, value))
            for t, value in zip(LUTS, (ZERO, ONE), strict=True)
        }
        clb.settings["WIDE"] = 1
    routing = route(family, [gate.inputs[:width] for gate in luts.values()], feedback, taken)
    if routing is None:
        return False
    clb.pins.update(routing.pins)
    for (lut, gate), slots in zip(luts.items(), routing.slots, strict=True):
        values = {net: variable(slot, width) for slot, (net, _) in slots.items()}
        values |= {ZERO: 0, ONE: all_ones(width)}
        clb.settings[lut] = gate.evaluate([values[net] for net in gate.inputs], all_ones(width))
        clb.settings.update(
            {f"{lut}{slot + 1}": signal for slot, (_, signal) in sorted(slots.items())}
        )
    return True
