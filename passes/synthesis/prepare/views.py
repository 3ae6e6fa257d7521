"""Copies of a design's logic in which some bits have other values. Only what differs is copied."""

from collections.abc import Container, Mapping

from formats.yosys.modules import Bit
from passes.synthesis.prepare.evaluation import Evaluation, Steps
from passes.synthesis.prepare.expressions import AND, MUX, OR, Expression, expression_of
from passes.synthesis.prepare.logic import LEVELS, Driver, Logic

_DECIDING = {AND: "0", OR: "1"}  # the operand that settles a gate by itself


class View(Evaluation[Bit]):
    """For each bit, the bit that has its value under the changes."""

    def __init__(
        self,
        logic: Logic,
        fixed: Mapping[Bit, Bit],
        affected: Container[Bit] | None = None,
        first: Container[Bit] = (),
    ) -> None:
        """Only bits that are `affected` can differ. Those that are `first` often settle a gate."""
        super().__init__()
        self.logic, self._affected, self._first = logic, affected, first
        self.known |= {"0": "0", "1": "1", "x": "x", "z": "z", **fixed}

    def stored(self, bit: Bit) -> Steps[Bit, Bit]:
        """The value of a bit that no logic drives."""
        yield from ()
        return bit

    def read(self, port: Driver, address: list[Bit], word: Bit) -> Bit:
        """One bit that a memory's port reads, given that which the memory itself holds."""
        return word

    def steps(self, bit: Bit) -> Steps[Bit, Bit]:
        if self._affected is not None and bit not in self._affected:
            return bit
        if not (drivers := self.logic.logic_behind(bit)):
            return (yield from self.stored(bit))
        values = []
        for driver in drivers:
            values.append((yield from self._given_by(driver)))
        if values == [bit] * len(values):
            return bit
        if len(values) == 1 and values[0] != "z":
            return values[0]
        # The net itself stands for all its drivers, so one that is unchanged needs a copy too.
        pairs = zip(values, drivers, strict=True)
        return self.logic.bus_of(
            [(self._alone(own) if value == bit else value, own.cell) for value, own in pairs]
        )

    def _alone(self, driver: Driver) -> Bit:
        """A new bit with what one of a net's drivers gives."""
        _, cell, pin, position = driver
        inputs = {
            p: cell["connections"][p] for p, w in cell["port_directions"].items() if w != "output"
        }
        bit: Bit = self.logic.copy_of(cell, inputs)[pin][position]
        return bit

    def _given_by(self, driver: Driver) -> Steps[Bit, Bit]:
        """What a cell gives. That is its own output if its inputs are all as they were."""
        name, cell, pin, position = driver
        pins = cell["connections"]
        output: Bit = pins[pin][position]
        if (expression := expression_of(cell, position)) is not None:
            changed = yield from self._changed(expression, driver)
            return output if changed is None else changed
        inputs: dict[str, list[Bit]] = {}
        for own in (own for own, way in cell["port_directions"].items() if way != "output"):
            inputs[own] = []
            for bit in pins[own]:
                inputs[own].append((yield bit))
        self.logic.at_work = (name, cell)
        if any(bits != pins[own] for own, bits in inputs.items()):
            output = self.logic.copy_of(cell, inputs)[pin][position]
        return self.read(driver, inputs["ADDR"], output) if "ADDR" in inputs else output

    def _changed(self, expression: Expression, driver: Driver) -> Steps[Bit, Bit | None]:
        """The expression's new bit, or None if it has the value that it had."""
        if not isinstance(expression, tuple):
            value = yield expression
            return None if value == expression else value
        gate, *operands = expression
        order = range(len(operands))
        is_changed = False
        for place in order[::-1] if gate in _DECIDING and operands[1] in self._first else order:
            if (changed := (yield from self._changed(operands[place], driver))) is None:
                continue
            if changed == _DECIDING.get(gate):
                return changed
            if gate == MUX and not place and changed in LEVELS:
                chosen = operands[1 + (changed == "1")]
                changed = yield from self._changed(chosen, driver)
                return self.logic.build(chosen) if changed is None else changed
            operands[place], is_changed = changed, True
        self.logic.at_work = (driver.name, driver.cell)
        return self.logic.build((gate, *operands)) if is_changed else None
