"""A flat design of gates, flip-flops and three-state drivers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from formats.model.netlist import ONE, ZERO, Netlist
from formats.model.truth_table import Cubes, all_ones, cubes_of, evaluate_cubes, variable


class Gate(NamedTuple):
    """A sum of products of any width: the output is `value` on the cubes. Once mapped, a LUT."""

    inputs: tuple[int, ...]
    output: int
    cubes: Cubes
    value: bool = True

    @classmethod
    def from_table(cls, inputs: Sequence[int], output: int, table: int) -> "Gate":
        return cls(tuple(inputs), output, cubes_of(table, len(inputs)))

    def evaluate(self, operands: Sequence[int], ones: int) -> int:
        covered = evaluate_cubes(self.cubes, operands, ones)
        return covered if self.value else covered ^ ones

    def table(self) -> int:
        width = len(self.inputs)
        return self.evaluate([variable(i, width) for i in range(width)], all_ones(width))

    @property
    def outputs(self) -> tuple[int, ...]:
        return (self.output,)

    def rewired(self, new: Callable[[int], int]) -> "Gate":
        return self._replace(inputs=tuple(map(new, self.inputs)))


class FlipFlop(NamedTuple):
    data: int
    output: int
    clock: int
    falling: bool = False
    enable: int = ONE
    reset: int = ZERO  # asynchronous, active high
    reset_value: bool = False
    initial: bool = False
    synchroniser: bool = False  # marked ASYNC_REG

    @property
    def inputs(self) -> tuple[int, ...]:
        return (self.data, self.clock, self.enable, self.reset)

    @property
    def controls(self) -> tuple[int, bool, int, int]:
        """What two flip-flops of one CLB must share."""
        return (self.clock, self.falling, self.enable, self.reset)

    @property
    def outputs(self) -> tuple[int, ...]:
        return (self.output,)

    def rewired(self, new: Callable[[int], int]) -> "FlipFlop":
        data, clock, enable, reset = map(new, self.inputs)
        return self._replace(data=data, clock=clock, enable=enable, reset=reset)


class ThreeState(NamedTuple):
    """Drives a port's pad unless disabled. Logic that reads `output` reads the pad."""

    data: int
    disable: int
    output: int

    @property
    def inputs(self) -> tuple[int, ...]:
        return (self.data, self.disable)

    @property
    def outputs(self) -> tuple[int, ...]:
        return (self.output,)

    def rewired(self, new: Callable[[int], int]) -> "ThreeState":
        return self._replace(data=new(self.data), disable=new(self.disable))


Element = Gate | FlipFlop | ThreeState


@dataclass
class GateNetlist(Netlist):
    gates: list[Gate] = field(default_factory=list)
    flip_flops: list[FlipFlop] = field(default_factory=list)
    three_states: list[ThreeState] = field(default_factory=list)

    def cells(self) -> list[Element]:
        return [*self.gates, *self.flip_flops, *self.three_states]

    def register_nets(self) -> list[int]:
        return [flip_flop.output for flip_flop in self.flip_flops]

    def pad_nets(self) -> set[int]:
        return {driver.output for driver in self.three_states}

    def rewire_cells(self, new: Callable[[int], int]) -> None:
        self.gates = [gate.rewired(new) for gate in self.gates]
        self.flip_flops = [flip_flop.rewired(new) for flip_flop in self.flip_flops]
        self.three_states = [driver.rewired(new) for driver in self.three_states]

    def add_gate(self, inputs: Sequence[int], *cubes: str, name: str = "") -> int:
        output = self.add_net(name)
        self.gates.append(Gate(tuple(inputs), output, cubes))
        return output

    def ordered_gates(self, where: object = "") -> list[Gate]:
        """Each gate after those that it reads. Raises an error with the path of any loop."""
        waiting = {gate.output: gate for gate in self.gates}
        ordered: list[Gate] = []
        for root in self.gates:
            if root.output not in waiting:
                continue
            path = {root.output: iter(root.inputs)}
            while path:
                net = next(reversed(path))
                source = next((n for n in path[net] if n in waiting), None)
                if source is None:
                    path.popitem()
                    ordered.append(waiting.pop(net))
                elif source in path:
                    nets = list(path)
                    raise self.loop_error(nets[nets.index(source) :][::-1], where)
                else:
                    path[source] = iter(waiting[source].inputs)
        return ordered

    def depth(self) -> int:
        """The gates on the longest path."""
        level: dict[int, int] = {}
        for gate in self.ordered_gates():
            level[gate.output] = 1 + max((level.get(net, 0) for net in gate.inputs), default=0)
        return max(level.values(), default=0)
