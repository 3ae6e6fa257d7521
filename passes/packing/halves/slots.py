"""Routes the inputs of a CLB's two LUTs to its pins."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from formats.model.clb_family import ClbFamily
from formats.model.hypergraph import Flags


class Routing(NamedTuple):
    pins: dict[str, int]  # the net on each pin in use
    slots: tuple[dict[int, tuple[int, str]], ...]  # per LUT and slot: the net, and its signal


def route(
    family: ClbFamily,
    luts: Sequence[Sequence[int]],
    feedback: Mapping[int, str],
    taken: Mapping[str, int],
) -> Routing | None:
    """A slot for each input of each LUT, if there is one.

    `feedback` names the CLB's own flip-flops by their nets; `taken` holds pins already in use.
    """
    nets = list(dict.fromkeys(chain(*luts, feedback, taken.values())))
    shape = _route_shape(
        family,
        tuple(tuple(map(nets.index, lut)) for lut in luts),
        tuple((nets.index(net), name) for net, name in feedback.items()),
        tuple((pin, nets.index(net)) for pin, net in taken.items()),
    )
    return shape and Routing(
        {pin: nets[place] for pin, place in shape.pins.items()},
        tuple({s: (nets[place], by) for s, (place, by) in own.items()} for own in shape.slots),
    )


@cache
def _route_shape(
    family: ClbFamily,
    luts: tuple[tuple[int, ...], ...],
    feedback: tuple[tuple[int, str], ...],
    taken: tuple[tuple[str, int], ...],
) -> Routing | None:
    """Route the LUTs of one shape of CLB, once.

    With nets numbered as they first appear, a board's CLBs come in few shapes.
    """
    return _search(family, luts, dict(feedback), dict(taken))


def _search(
    family: ClbFamily,
    luts: Sequence[Sequence[int]],
    feedback: Mapping[int, str],
    taken: Mapping[str, int],
) -> Routing | None:
    wanted = [(lut, net) for lut, nets in enumerate(luts) for net in nets]
    routing = Routing(dict(taken), tuple({} for _ in luts))
    outside = {net for _, net in wanted if net not in feedback} | set(taken.values())
    if len(outside) > len(family.logic_pins):
        return None

    def place(index: int) -> bool:
        if index == len(wanted):
            return True
        lut, net = wanted[index]
        options = [
            (signal not in family.flip_flops, signal not in routing.pins, slot, signal)
            for slot, signals in enumerate(family.slots)
            if slot not in routing.slots[lut]
            for signal in signals
            if (
                feedback.get(net) == signal
                if signal in family.flip_flops
                else routing.pins.get(signal, net) == net
            )
        ]
        for is_pin, is_new, slot, signal in sorted(options):
            routing.slots[lut][slot] = (net, signal)
            if is_pin and is_new:
                routing.pins[signal] = net
            if place(index + 1):
                return True
            del routing.slots[lut][slot]
            if is_pin and is_new:
                del routing.pins[signal]
        return False

    return routing if place(0) else None


@cache
def pair_table(family: ClbFamily) -> Flags:
    """Whether two narrow LUTs fit one CLB.

    Indexed by: whether a reset is in use; how many outside nets both read, only the first, and only
    the second; and which of them read each of two own flip-flops (bit 0 the first, bit 1 the
    second).
    """
    width = len(family.slots)
    fits = np.zeros((2, width + 1, width + 1, width + 1, 4, 4), np.bool_)
    feedback = {-1 - index: name for index, name in enumerate(family.flip_flops)}
    for key in product((0, 1), *map(range, fits.shape[1:])):
        reset, shared, first, second, *readers = key
        if reset and family.reset_pin not in family.logic_pins:
            fits[1] = fits[0]
            break
        luts = [[*range(shared + first)], [*range(shared), *range(10, 10 + second)]]
        for lut, nets in enumerate(luts):
            nets += [-1 - index for index, mask in enumerate(readers) if mask >> lut & 1]
        if max(map(len, luts)) <= width:
            taken = {family.reset_pin: 20} if reset else {}
            fits[key] = _search(family, luts, feedback, taken) is not None
    return fits
