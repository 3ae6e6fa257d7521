"""A flat design: its ports, its cells, and the nets between them. Nets are numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, NamedTuple, Self

from formats.errors import InputError
from formats.model.constraints import Rule
from formats.model.truth_table import Cubes, all_ones, cubes_of, evaluate_cubes, variable
from formats.source_names import SourceNames

ZERO, ONE = 0, 1
FLOATING = 2  # only ever a bit of a port, or of an instance's pin
FIRST_NET = 3

Direction = Literal["input", "output", "inout"]


@dataclass(frozen=True)
class Port:
    name: str
    direction: Direction
    bits: tuple[int, ...]  # least significant first
    offset: int = 0
    ascending: bool = False
    signed: bool = False

    @property
    def is_vector(self) -> bool:
        return len(self.bits) > 1 or self.offset != 0

    def index(self, position: int) -> int:
        """The index by which the source calls a bit."""
        return self.offset + (len(self.bits) - 1 - position if self.ascending else position)

    def bit_name(self, position: int) -> str:
        return f"{self.name}[{self.index(position)}]" if self.is_vector else self.name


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


Pins = Mapping[str, tuple[int, ...]]


class Instance(NamedTuple):
    """A family's primitive, or a black box. An input bit that does not matter is FLOATING."""

    name: str
    kind: str
    parameters: Mapping[str, str]  # as Yosys's JSON has them
    reads: Pins
    drives: Pins
    pads: Pins  # wired straight to ports
    synchroniser: bool = False
    attributes: Mapping[str, str] = {}  # that the family's own tools may act on

    @property
    def inputs(self) -> tuple[int, ...]:
        return sum(self.reads.values(), ())

    @property
    def outputs(self) -> tuple[int, ...]:
        return sum(self.pads.values(), sum(self.drives.values(), ()))

    @property
    def is_in_pad(self) -> bool:
        """Whether an attribute asks for this flip-flop to be placed in its pad."""
        if not self.attributes:
            return False
        asked = (v for k, v in self.attributes.items() if k.lower() in ("syn_useioff", "iob"))
        return any(value.strip("0 ").upper() not in ("", "FALSE") for value in asked)

    def rewired(self, new: Callable[[int], int]) -> "Instance":
        return self._replace(reads={p: tuple(map(new, nets)) for p, nets in self.reads.items()})


Element = Gate | FlipFlop | ThreeState  # a cell that belongs to no family
Cell = Element | Instance


@dataclass
class Netlist:
    """A flat design.

    It is read as elements, and stays so in a family of CLBs, whose gates are then LUTs. In a family
    of primitives, mapping leaves only instances.
    """

    name: str
    ports: list[Port] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)
    flip_flops: list[FlipFlop] = field(default_factory=list)
    three_states: list[ThreeState] = field(default_factory=list)
    _: KW_ONLY
    instances: list[Instance] = field(default_factory=list)
    boxes: dict[str, list[Port]] = field(default_factory=dict)  # the ports of each black box
    box_uses: dict[str, dict[str, int]] = field(default_factory=dict)  # where attributes say
    port_attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    net_names: list[str] = field(default_factory=lambda: [""] * FIRST_NET)  # "" if unnamed
    parameters: dict[str, str] = field(default_factory=dict)  # as Verilog constants
    scopes: dict[int, str] = field(default_factory=dict)  # the instance path that drives a net
    rules: list[Rule] = field(default_factory=list)  # from the source's attributes
    source_names: SourceNames = field(default_factory=SourceNames)
    probes: dict[str, str] = field(default_factory=dict)  # the signal that each added port shows

    def add_net(self, name: str = "") -> int:
        self.net_names.append(name)
        return len(self.net_names) - 1

    def label(self, net: int) -> str:
        return self.net_names[net] or f"n{net}"

    def elements(self) -> list[Element]:
        return [*self.gates, *self.flip_flops, *self.three_states]

    def cells(self) -> list[Cell]:
        return [*self.gates, *self.flip_flops, *self.three_states, *self.instances]

    def drivers(self) -> dict[int, Cell]:
        return {net: cell for cell in self.cells() for net in cell.outputs}

    def register_nets(self) -> list[int]:
        """The nets that Verilog must declare as registers."""
        return [flip_flop.output for flip_flop in self.flip_flops]

    def instance_names(self) -> list[str]:
        return [cell.name for cell in self.instances]

    def read_nets(self) -> set[int]:
        return {net for cell in self.cells() for net in cell.inputs}

    def pad_nets(self) -> set[int]:
        """The port bits that meet an IO buffer of the design's own."""
        pads = {net for cell in self.instances for nets in cell.pads.values() for net in nets}
        return pads.union(driver.output for driver in self.three_states)

    def input_nets(self) -> list[int]:
        """Nets that only the outside drives."""
        pads = self.pad_nets()
        bits = (bit for port in self.ports if port.direction != "output" for bit in port.bits)
        return [bit for bit in dict.fromkeys(bits) if bit >= FIRST_NET and bit not in pads]

    def output_nets(self) -> list[int]:
        bits = (bit for port in self.ports if port.direction != "input" for bit in port.bits)
        return [bit for bit in dict.fromkeys(bits) if bit >= FIRST_NET]

    def copy(self) -> Self:
        return replace(
            self,
            ports=list(self.ports),
            gates=list(self.gates),
            flip_flops=list(self.flip_flops),
            three_states=list(self.three_states),
            instances=list(self.instances),
            net_names=list(self.net_names),
        )

    def rewired(self, new: Callable[[int], int]) -> Self:
        """A copy in which everything that read a net reads `new(net)`."""
        return replace(
            self,
            ports=[replace(port, bits=tuple(map(new, port.bits))) for port in self.ports],
            gates=[gate.rewired(new) for gate in self.gates],
            flip_flops=[flip_flop.rewired(new) for flip_flop in self.flip_flops],
            three_states=[driver.rewired(new) for driver in self.three_states],
            instances=[cell.rewired(new) for cell in self.instances],
            net_names=list(self.net_names),
        )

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

    def loop_error(self, loop: list[int], where: object) -> InputError:
        names = [self.net_names[net] for net in loop if self.net_names[net]]
        names = names or [self.label(net) for net in loop]
        path = " -> ".join([*names, names[0]])
        return InputError(f"combinational loop: {path}; break it with a flip-flop", where)
