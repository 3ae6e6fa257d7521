"""Finds the port bits for which the user has stated a delay outside the board."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from formats.errors import unknown_name
from formats.model.constraints import PortDelay
from formats.model.netlist import Port
from formats.source_names import pattern_of


class PortDelays(NamedTuple):
    """The nanoseconds outside the board, by the name of each port bit that has any."""

    inputs: dict[str, float]
    outputs: dict[str, float]

    def by_net(self, ports: Iterable[Port]) -> tuple[dict[int, float], dict[int, float]]:
        """The same by net. One that is on several ports takes the longest."""
        net_of = {port.bit_name(n): net for port in ports for n, net in enumerate(port.bits)}

        def longest(delays: dict[str, float]) -> dict[int, float]:
            rising = sorted(delays.items(), key=lambda item: item[1])
            return {net_of[name]: time for name, time in rising if name in net_of}

        return longest(self.inputs), longest(self.outputs)


def delays_at(ports: Sequence[Port], stated: Iterable[PortDelay]) -> PortDelays:
    """The delay of each bit. A later statement outranks an earlier one."""
    found = PortDelays({}, {})
    for pattern, is_input, nanoseconds, where in stated:
        matches, other_way = pattern_of(pattern).fullmatch, "output" if is_input else "input"
        suitable = [port for port in ports if port.direction != other_way]
        names = [
            name
            for port in suitable
            for name in map(port.bit_name, range(len(port.bits)))
            if matches(port.name) or matches(name)
        ]
        if not names:
            known = (port.name for port in suitable)
            raise unknown_name("input" if is_input else "output", pattern, known, where)
        (found.inputs if is_input else found.outputs).update(dict.fromkeys(names, nanoseconds))
    return found
