"""The proof of the links and the timer of their slots, on the smallest circuits that have any."""

from collections import defaultdict
from dataclasses import replace
from types import SimpleNamespace

import pytest

from formats.model.netlist import Gate
from passes.verification.links.circuit import LinkError
from passes.verification.links.wires import Links
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.routed import Arc, Check, Point, RoutedBoard
from passes.verification.signoff.slots import Slots
from tests.tiny_links import CLOCK, EDGE, NETS, SLOTS, TinyLinks

KINDS = pytest.mark.parametrize(
    ("has_pad_registers", "is_checked", "chips"),
    [(False, False, 2), (True, False, 2), (False, True, 3), (True, True, 3)],
)


@KINDS
def test_the_proof_finds_each_nets_cycle_and_a_simulation_agrees(
    has_pad_registers, is_checked, chips
):
    tiny = TinyLinks(has_pad_registers, is_checked, chips)
    deliveries = Links.of(tiny.circuit).deliveries
    assert (deliveries.frame, deliveries.cause) == (tiny.frame, EDGE)
    for net in NETS:
        receiver, sampled = tiny.received(net), tiny.start + SLOTS[net]
        assert deliveries.received[receiver].source == tiny.sent(net)
        assert deliveries.sampled_in(receiver) == sampled
        assert deliveries.cycle[receiver] == sampled + has_pad_registers + is_checked
        # The edge is first seen at the end of cycle 20, and the net is 1 for a single cycle.
        inputs = [{CLOCK: int(n >= 20), tiny.sent(net): int(n == 20 + sampled)} for n in range(40)]
        taken = [values[receiver] for values in tiny.run(inputs)]
        assert taken.index(1) == 20 + deliveries.cycle[receiver] + 1


def test_a_receiver_that_ignores_the_pads_register_takes_the_wrong_slot():
    tiny = TinyLinks(has_pad_registers=True)
    kept = next(f.data for f in tiny.circuit.flip_flops if f.output == tiny.received(NETS[2]))
    circuit = tiny.with_gate_reading(kept, tiny.named(1, "slot4"), tiny.named(1, "slot3"))
    with pytest.raises(LinkError, match="a slot that carries no single net"):
        Links.of(circuit)


def test_logic_between_a_wires_registers_is_refused():
    tiny = TinyLinks(has_pad_registers=True, is_checked=True)
    first, inverse = tiny.named(0, "to_send"), 9999
    stored = [f._replace(data=inverse) if f.data == first else f for f in tiny.circuit.flip_flops]
    gates = [*tiny.circuit.gates, Gate((first,), inverse, ("0",))]
    with pytest.raises(LinkError, match="do more than delay a net"):
        Links.of(replace(tiny.circuit, gates=gates, flip_flops=stored))


def test_the_design_may_not_read_a_parity():
    tiny = TinyLinks(is_checked=True)
    tiny.circuit.observed.add(tiny.named(0, "parity"))
    with pytest.raises(LinkError, match="the slots show on 'link_a_parity'"):
        Links.of(tiny.circuit)


def test_a_parity_may_not_read_a_net_that_is_changing():
    tiny = TinyLinks(is_checked=True)
    following, checking = tiny.named(0, "parity_next"), tiny.named(0, "checking")
    with pytest.raises(LinkError, match="checks a net that may be changing"):
        Links.of(tiny.with_gate_reading(following, checking, tiny.sent(NETS[0])))


class HandRouted(RoutedBoard):
    """The circuit as if it were routed: each gate takes 1 ns, and each flip-flop 0.5 and 0.25."""

    def __init__(self, circuit):
        self.flat = SimpleNamespace(label=circuit.name)
        self.leaving, self.entering, self.launches, self.checks = (
            defaultdict(list) for _ in range(4)
        )
        self.wires, self._signals = {}, {}
        for gate in circuit.gates:
            for net in gate.inputs:
                self._add(Arc(self.point_of(net), self.point_of(gate.output), 1.0, 1.0))
        for stored in circuit.flip_flops:
            data, clock = (Point("chip", str(stored.output), pin) for pin in "DC")
            self._add(Arc(self.point_of(stored.data), data, 0.0, 0.0))
            self.add_register(clock, stored.output, 0.5)
            self.checks[data].append(Check(data, clock, False, 0.25, 0.0))
        self._rank = self._ranks()

    def point_of(self, signal):
        return Point("chip", str(signal), "O")

    def add_register(self, clock, output, delay):
        self.launches[clock].append(Arc(clock, self.point_of(output), delay, delay))

    def clock(self, name, period, pins):
        times = dict.fromkeys(pins, 0.0)
        return RoutedClock(name, period, list(pins), times, times, Point("", name, ""), (0, 0))


@pytest.mark.parametrize(("has_pad_registers", "way"), [(False, 5), (True, 2)])
def test_a_net_must_reach_its_first_register_by_the_end_of_its_slot(has_pad_registers, way):
    """The way has two LUTs of the multiplexer, and without pad registers two pads and a LUT."""
    tiny = TinyLinks(has_pad_registers)
    board, net = HandRouted(tiny.circuit), NETS[1]
    link_clock = board.clock("link", 10.0, board.launches)
    board.add_register(pin := Point("chip", "design", "C"), tiny.sent(net), 38.0)
    slots = Slots(board, Links.of(tiny.circuit), link_clock)
    (worst,) = slots.worst_paths([board.clock("clk", None, [pin])], {})
    assert worst["margin"] == 10 * (tiny.start + SLOTS[net]) - 38 - way - 0.25
