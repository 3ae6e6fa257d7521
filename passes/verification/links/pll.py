"""Follows the link clock through the PLL that makes it from a board's oscillator."""

from collections import Counter
from math import isclose

from formats.model.netlist import ONE, ZERO, Gate, Instance
from passes.verification.links.circuit import LinkCircuit, LinkError
from passes.verification.links.roles import passed_input
from passes.verification.written import Flat


def pass_the_pll(circuit: LinkCircuit, flat: Flat, oscillator_mhz: float, mhz: float) -> int:
    """Make the PLL a buffer that has locked, and return the wire that it drives.

    Raises LinkError unless it is soundly set to make `mhz`, and nothing ticks before it has locked.
    """
    family = flat.family
    found = [
        cell
        for cells in flat.cells.values()
        for cell in cells
        if "pll" in family.primitive(cell.kind).uses
    ]
    if len(found) != 1:
        raise LinkError(f"the board has {len(found)} PLLs, where one should make the link clock")
    (cell,) = found
    reference, output, lock, made = _as_set(cell, flat, oscillator_mhz)
    if flat.trace(reference)[0] != circuit.clock:
        raise LinkError("the PLL does not take the board's oscillator")
    if not isclose(made, mhz, rel_tol=1e-6):
        raise LinkError(f"the PLL makes a link clock of {made:g} MHz, not {mhz:g}")
    readers = [gate for gate in circuit.gates if {output, lock} & set(gate.inputs)]
    unlocked = [[ZERO if net == lock else net for net in gate.inputs] for gate in readers]
    if len(readers) != 1 or passed_input(readers[0], unlocked[0]) != ~ZERO:
        raise LinkError("the link clock runs before its PLL has locked")
    wires = [g.output for g in circuit.gates if g.inputs == (readers[0].output,)]
    if len(wires) != 1 or wires[0] not in circuit.wires:
        raise LinkError("the PLL's clock does not leave its chip")
    circuit.gates.remove(readers[0])
    circuit.gates.append(readers[0].rewired(lambda net: ONE if net == lock else net))
    circuit.gates.append(Gate((reference,), output, ("1",)))
    readers_of = Counter(net for cells in flat.cells.values() for c in cells for net in c.inputs)
    readers_of.subtract([*cell.inputs, output])  # the PLL itself, and its gate
    circuit.observed -= {net for net in (reference, output) if not readers_of[net]}
    return wires[0]


def _as_set(cell: Instance, flat: Flat, oscillator_mhz: float) -> tuple[int, int, int, float]:
    """The PLL's reference, output and lock, and the MHz that its written settings give."""
    pins = {**cell.reads, **cell.drives, **cell.pads}
    for pll in flat.family.plls(oscillator_mhz):
        roles = (pll.reference, pll.output, pll.lock)
        if (pll.kind, pll.parameters) != (cell.kind, cell.parameters) or set(roles) - pins.keys():
            continue
        reference, output, lock = (pins[pin][0] for pin in roles)
        rate = flat.family.rate_of(cell, pll.output)
        if rate and pll.instance(cell.name, reference, output, lock) == cell:
            return reference, output, lock, rate.factor * oscillator_mhz
    raise LinkError(f"the PLL has no sound setting for an oscillator of {oscillator_mhz:g} MHz")
