"""What every flat design has: ports, and named nets between its cells. Nets are numbers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, Protocol, Self, TypeVar

from formats.errors import InputError
from formats.model.constraints import Rule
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


class Cell(Protocol):
    """Anything that reads and drives nets."""

    @property
    def inputs(self) -> tuple[int, ...]: ...

    @property
    def outputs(self) -> tuple[int, ...]: ...


@dataclass
class Netlist(ABC):
    """A flat design. Its two kinds are `GateNetlist` and `PrimitiveNetlist`."""

    name: str
    ports: list[Port] = field(default_factory=list)
    _: KW_ONLY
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

    @abstractmethod
    def cells(self) -> Sequence[Cell]:
        """Everything in the design that reads or drives a net."""

    def drivers(self) -> dict[int, Cell]:
        return {net: cell for cell in self.cells() for net in cell.outputs}

    def register_nets(self) -> list[int]:
        """The nets that Verilog must declare as registers."""
        return []

    def instance_names(self) -> list[str]:
        """The names of the cells that have one."""
        return []

    def read_nets(self) -> set[int]:
        return {net for cell in self.cells() for net in cell.inputs}

    @abstractmethod
    def pad_nets(self) -> set[int]:
        """The port bits that meet an IO buffer of the design's own."""

    def input_nets(self) -> list[int]:
        """Nets that only the outside drives."""
        pads = self.pad_nets()
        bits = (bit for port in self.ports if port.direction != "output" for bit in port.bits)
        return [bit for bit in dict.fromkeys(bits) if bit >= FIRST_NET and bit not in pads]

    def output_nets(self) -> list[int]:
        bits = (bit for port in self.ports if port.direction != "input" for bit in port.bits)
        return [bit for bit in dict.fromkeys(bits) if bit >= FIRST_NET]

    def copy(self) -> Self:
        return self.rewired(lambda net: net)

    def rewired(self, new: Callable[[int], int]) -> Self:
        """A copy in which everything that read a net reads `new(net)`."""
        ports = [replace(port, bits=tuple(map(new, port.bits))) for port in self.ports]
        copy = replace(self, ports=ports, net_names=list(self.net_names))
        copy.rewire_cells(new)
        return copy

    @abstractmethod
    def rewire_cells(self, new: Callable[[int], int]) -> None:
        """Replace the lists of cells with rewired ones, and leave the old lists as they are."""

    def loop_error(self, loop: list[int], where: object) -> InputError:
        names = [self.net_names[net] for net in loop if self.net_names[net]]
        names = names or [self.label(net) for net in loop]
        path = " -> ".join([*names, names[0]])
        return InputError(f"combinational loop: {path}; break it with a flip-flop", where)


AnyNetlist = TypeVar("AnyNetlist", bound=Netlist)
