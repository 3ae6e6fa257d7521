"""A flat design of a family's primitives, and of black boxes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from formats.model.netlist import Netlist, Port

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


@dataclass
class PrimitiveNetlist(Netlist):
    instances: list[Instance] = field(default_factory=list)
    boxes: dict[str, list[Port]] = field(default_factory=dict)  # the ports of each black box
    box_uses: dict[str, dict[str, int]] = field(default_factory=dict)  # where attributes say
    port_attributes: dict[str, dict[str, str]] = field(default_factory=dict)

    def cells(self) -> list[Instance]:
        return self.instances

    def instance_names(self) -> list[str]:
        return [cell.name for cell in self.instances]

    def pad_nets(self) -> set[int]:
        return {net for cell in self.instances for nets in cell.pads.values() for net in nets}

    def copy(self) -> Self:
        ports, names = list(self.ports), list(self.net_names)
        return replace(self, ports=ports, net_names=names, instances=list(self.instances))

    def rewire_cells(self, new: Callable[[int], int]) -> None:
        self.instances = [cell.rewired(new) for cell in self.instances]
