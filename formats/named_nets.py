"""Builds a netlist from a file that names its nets, and checks that each has one driver."""

from collections import defaultdict
from collections.abc import Iterable

from formats.errors import InputError, abridged
from formats.model.netlist import ZERO, Netlist, Port
from formats.source_names import SourceNames

SHARED_CLOCK = "clk"


def undriven_error(names: list[str], where: object) -> InputError:
    quoted = abridged(f"'{name}'" for name in names)
    return InputError(f"nothing drives {quoted}; --tie-undriven ties such nets to 0", where)


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    names = taken if isinstance(taken, set) else set(taken)
    name, count = wanted, 0
    while name in names:
        count += 1
        name = f"{wanted}_{count}"
    return name


class NamedNets:
    def __init__(self, top: str) -> None:
        self.netlist = Netlist(top)
        self._drivers: dict[int, tuple[str, str]] = {}
        self._first_read: dict[int, str] = {}
        self._clock: int | None = None
        self.synonyms: list[tuple[str, str]] = []

    def drive(self, net: int, driver: str, where: str) -> int:
        if net in self._drivers:
            first, first_where = self._drivers[net]
            name = self.netlist.label(net)
            cause = f"'{name}' has two drivers: {first} at {first_where}, and {driver} here"
            raise InputError(cause, where)
        self._drivers[net] = (driver, where)
        return net

    def is_driven(self, net: int) -> bool:
        return net in self._drivers

    def read(self, net: int, where: str) -> int:
        self._first_read.setdefault(net, where)
        return net

    def shared_clock(self) -> int:
        """The new input that clocks the flip-flops that name no clock."""
        if self._clock is None:
            self._clock = self.netlist.add_net()
        return self._clock

    def finish(
        self, inputs: dict[str, int], outputs: dict[str, int], where: object, tie_undriven: bool
    ) -> Netlist:
        netlist = self.netlist
        taken = {*inputs, *outputs}
        netlist.ports = [Port(name, "input", (net,)) for name, net in inputs.items()]
        if self._clock is not None:
            name = netlist.net_names[self._clock] = unused_name(SHARED_CLOCK, taken)
            netlist.ports.append(Port(name, "input", (self._clock,)))
        for name, net in outputs.items():
            if name in inputs:
                name = unused_name(f"{name}_out", taken)
                taken.add(name)
            netlist.ports.append(Port(name, "output", (net,)))
        undriven = {n: at for n, at in self._first_read.items() if n not in self._drivers}
        if undriven and not tie_undriven:
            raise undriven_error(list(map(netlist.label, undriven)), next(iter(undriven.values())))
        netlist.gates = netlist.ordered_gates(where)
        netlist.source_names = self._source_names()
        return (
            netlist.rewired(lambda net: ZERO if net in undriven else net) if undriven else netlist
        )

    def _source_names(self) -> SourceNames:
        names, feeds = self.netlist.net_names, defaultdict(list)
        for cell in self.netlist.elements():
            reader = names[cell.output]
            for net in cell.inputs if reader else ():
                feeds[names[net]].append(reader)
        buffers = (g for g in self.netlist.gates if g.cubes == ("1",) and g.value)
        copies = [(names[gate.inputs[0]], names[gate.output]) for gate in buffers]
        source = SourceNames(feeds={name: feeds.get(name, ()) for name in names if name})
        return source.with_synonyms(pair for pair in (*copies, *self.synonyms) if all(pair))
