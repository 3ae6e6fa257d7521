import random
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from formats.families.xc3000.description import XC3000
from formats.model.hypergraph import NONE, compress_rows
from formats.model.netlist import ONE, ZERO, FlipFlop, Gate
from passes.emission.configure_clb import configure_clb
from passes.packing.halves.half import Half, as_arrays
from passes.packing.halves.matching import maximise_matching
from passes.packing.halves.pairing import pair_halves
from tests.support import CLB_FAMILIES

CLOCK, RESET, FIRST, SECOND = 20, 21, 22, 23


@pytest.mark.parametrize("seed", range(60))
def test_the_matching_is_as_large_as_brute_force_finds(seed):
    dice, count = random.Random(seed), 14
    edges = dice.sample(list(combinations(range(count), 2)), dice.randint(8, 24))

    @cache
    def most(free):
        usable = [edge for edge in edges if free.issuperset(edge)]
        return max(
            (
                1 + most(free - set(edge))
                for edge in usable
                if usable[0][0] in edge or usable[0][1] in edge
            ),
            default=0,
        )

    pairs, mate = np.array(edges), np.full(count, NONE, np.int32)
    maximise_matching(*compress_rows(pairs.ravel(), pairs[:, ::-1].ravel(), count), mate)
    matched = [(v, m) for v, m in enumerate(mate.tolist()) if v < m]
    assert all(edge in edges and mate[edge[1]] == edge[0] for edge in matched)
    assert len(matched) == most(frozenset(range(count)))


def share_a_clb(halves, family):
    return pair_halves(as_arrays(halves, family, 40), np.arange(2, dtype=np.int32))[0] == 1


def table(*inputs, output):
    return Half(Gate(inputs, output, ("1" * len(inputs),)), None)


@pytest.mark.parametrize(
    ("first", "second", "fits"),
    [
        (table(3, 4, 5, 6, output=FIRST), table(3, 4, 5, 7, output=SECOND), True),
        (table(3, 4, 5, 6, output=FIRST), table(3, 4, 7, 8, output=SECOND), False),
        (table(3, 4, 5, output=FIRST), table(6, 7, output=SECOND), True),
        (table(3, 4, 5, 6, 7, output=FIRST), table(3, output=SECOND), False),
        (table(3, 4, 5, 6, 7, output=FIRST), Half(None, FlipFlop(9, SECOND, CLOCK)), True),
        (
            Half(None, FlipFlop(8, FIRST, CLOCK)),
            Half(None, FlipFlop(9, SECOND, CLOCK, enable=3)),
            False,
        ),
        (
            Half(table(3, 4, 5, FIRST, output=30).gate, FlipFlop(30, FIRST, CLOCK)),
            table(3, 6, 7, FIRST, output=SECOND),
            True,
        ),
    ],
)
def test_the_xc3000_rules(first, second, fits):
    assert share_a_clb([first, second], XC3000) == fits


def random_half(dice, family, output, other):
    kind = dice.choice(["table", "both", "flip-flop"])
    reset = dice.choice([ZERO, RESET])
    nets = [*range(3, 8), other, *[output] * (kind == "both")]
    widest = family.lut_size - (
        kind == "both" and reset != ZERO and family.reset_pin in family.logic_pins
    )
    inputs = dice.sample(nets, dice.randint(1, widest))
    gate = Gate.from_table(
        inputs, output + 10 * (kind == "both"), dice.getrandbits(2 ** len(inputs))
    )
    data = gate.output if kind == "both" else dice.choice([3, other, ONE])
    return Half(
        gate if kind != "flip-flop" else None,
        FlipFlop(data, output, CLOCK, reset=reset) if kind != "table" else None,
    )


def clb_signals(clb, family, value):
    """What the tables give, with each flip-flop holding the value of the net that it drives."""
    signal = {pin: value[net] for pin, net in clb.pins.items()}
    for pin in family.output_sources:
        if clb.settings.get(f"{pin}_FROM") in family.flip_flops:
            signal[clb.settings[f"{pin}_FROM"]] = signal[pin]
    for name in "FG":
        chosen = [clb.settings.get(f"{name}{slot + 1}") for slot in range(len(family.slots))]
        assert all(
            choice in (None, *slot) for choice, slot in zip(chosen, family.slots, strict=True)
        )
        row = sum(signal[choice] << slot for slot, choice in enumerate(chosen) if choice)
        signal[name] = clb.settings.get(name, 0) >> row & 1
    if clb.settings.get("WIDE"):
        signal["F"] = signal["G"] = signal["FG"[signal[family.wide_select]]]
    return signal


@pytest.mark.parametrize("family", CLB_FAMILIES.values(), ids=CLB_FAMILIES)
def test_every_pair_that_is_made_can_be_configured_and_computes_its_halves(family):
    dice, paired = random.Random(1), 0
    for _ in range(1500):
        halves = [
            random_half(dice, family, FIRST, SECOND),
            random_half(dice, family, SECOND, FIRST),
        ]
        if not any(half.flip_flop for half in halves) and FIRST in halves[1].inputs:
            continue
        halves = halves if share_a_clb(halves, family) else halves[:1]
        paired += len(halves) - 1
        clb = configure_clb(halves, family)
        value = {net: dice.getrandbits(1) for net in range(40)} | {ZERO: 0, ONE: 1}
        for gate in [
            half.gate
            for half in sorted(halves, key=lambda h: (bool(h.flip_flop), -h.output))
            if half.gate
        ]:
            value[gate.output] = gate.evaluate([value[net] for net in gate.inputs], 1)
        signal = clb_signals(clb, family, value)
        for pin, half in zip(family.output_sources, clb.halves, strict=False):
            source = clb.settings[f"{pin}_FROM"]
            assert source in family.output_sources[pin] and clb.pins[pin] == half.output
            if half.flip_flop:
                assert clb.settings[f"{source}_FROM"] in family.data_sources
                assert signal[clb.settings[f"{source}_FROM"]] == value[half.flip_flop.data]
            else:
                assert signal[source] == value[half.output]
    assert paired > 100
