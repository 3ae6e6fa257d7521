"""The comparison of a routed netlist with the written one, on netlists of a few gates."""

from types import SimpleNamespace

import pytest

from formats.model.circuitry import Gate
from formats.model.netlist import ZERO
from passes.verification.signoff.same_netlist import _Side, _Signals

FIRST, SECOND, OUTPUT, CARRY = 10, 11, 12, 13
BOTH_OUTER, ALL_THREE = 0b10100000, 0b10000000


def function_of(lut, signals):
    """Those of a LUT, and of a carry that reads it."""
    cells = {"lut": lut, "carry": Gate(CARRY, (OUTPUT, FIRST), 0b0110)}
    netlist = SimpleNamespace(cells=cells, ports={FIRST: "a", SECOND: "b"})
    packing = SimpleNamespace(open_input=ZERO, decode=lambda cell, _: [cell])
    side = _Side(netlist, {}, packing, signals)
    return side.value(OUTPUT), side.value(CARRY)


@pytest.mark.parametrize(("rows", "is_same"), [(BOTH_OUTER, True), (ALL_THREE, False)])
def test_a_lut_may_have_a_loop_through_a_pin_that_it_ignores(rows, is_same):
    signals = _Signals()
    written = function_of(Gate(OUTPUT, (FIRST, SECOND), 0b1000), signals)
    routed = function_of(Gate(OUTPUT, (FIRST, CARRY, SECOND), rows), signals)
    assert (routed == written) == is_same
