"""How a board's clocks are passed on, held and timed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from formats.model.netlist import Instance


class Pll(NamedTuple):
    """One way to set a family's PLL, with the roles of its pins."""

    mhz: float
    kind: str
    parameters: Mapping[str, str]
    ties: Mapping[str, tuple[int, ...]]  # the constants at each of its other inputs
    reference: str
    output: str
    lock: str
    feedback: str = ""  # the pin that takes the output back, if one must
    attributes: Mapping[str, str] = {}
    is_on_pad: bool = False  # it takes its reference straight from the package

    def instance(self, name: str, reference: int, output: int, lock: int) -> Instance:
        source = {self.reference: (reference,)}
        reads = dict(self.ties)
        reads |= {self.feedback: (output,)} if self.feedback else {}
        drives = {self.output: (output,), self.lock: (lock,)}
        pins = (reads, drives, source) if self.is_on_pad else (source | reads, drives, {})
        return Instance(name, self.kind, self.parameters, *pins, attributes=self.attributes)


@dataclass(frozen=True)
class Clocking:
    """A *root* is a net at which a clock starts: a port, or the cell that makes it."""

    root_of: Mapping[int, int] = field(default_factory=dict)  # for each net that carries a clock
    mhz: Mapping[int, float] = field(default_factory=dict)  # of roots and references, where known
    joins: Mapping[int, int] = field(default_factory=dict)  # a wire, and the one that feeds it
    held: frozenset[int] = frozenset()  # the wires that the board's own gates hold
    held_high: frozenset[int] = frozenset()  # of those; the others are held low
    starts_in_chips: bool = False  # `--sync-start` has built the clock gates into them
    waking_ns: float = 0.0  # that the clocks wait after the last chip is configured
    load_order: tuple[int, ...] = ()  # of those chips: each after the one that releases it

    def behind(self, root: int) -> set[int]:
        """The other nets that carry a clock: the outputs of its gates and buffers."""
        return {net for net, own in self.root_of.items() if own == root != net}
