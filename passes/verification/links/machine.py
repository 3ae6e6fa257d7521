"""The part of the control that decides some flip-flops, as a state machine to explore."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formats.model.netlist import ONE, ZERO, FlipFlop
from passes.verification.links.circuit import LinkError
from passes.verification.links.roles import Roles

States = NDArray[np.uint8]  # [state, flip-flop]
_MOST_STATES = 400_000


class Machine:
    """Its inputs are the clocks that its samplers watch. Every flip-flop starts at 0."""

    def __init__(self, roles: Roles, deciding: Iterable[int]) -> None:
        self.stored = list(dict.fromkeys(deciding))
        for net in self.stored:
            if net not in roles.samplers:
                behind = roles.control_behind(
                    (roles.flip_flops[net].data, roles.flip_flops[net].enable)
                )
                self.stored += [other for other in behind if other not in self.stored]
        self.column = {net: number for number, net in enumerate(self.stored)}
        self._flip_flops = [roles.flip_flops[net].rewired(roles.origin) for net in self.stored]
        self.inputs = sorted({f.data for f in self._flip_flops if f.output in roles.samplers})
        gates = roles.cone(net for f in self._flip_flops for net in (f.data, f.enable))
        self._gates = [g.rewired(roles.origin) for g in gates if roles.origin(g.output) == g.output]

    def remember(self, columns: Sequence[int]) -> list[int]:
        """Add a column for the value that each of some had a link cycle before. Returns those."""
        added = list(range(len(self.stored), len(self.stored) + len(columns)))
        for old, new in zip(columns, added, strict=True):
            self.stored.append(~new)  # which is no signal's number
            self._flip_flops.append(FlipFlop(self.stored[old], ~new, ZERO))
        return added

    def _next(self, state: Sequence[Any], levels: Sequence[int]) -> list[Any]:
        """The flip-flops after one link cycle. Each is one bit, or an array of them."""
        value = {
            ZERO: 0,
            ONE: 1,
            **dict(zip(self.stored, state, strict=True)),
            **dict(zip(self.inputs, levels, strict=True)),
        }
        for gate in self._gates:
            value[gate.output] = gate.evaluate([value[net] for net in gate.inputs], 1)
        return [
            value[f.data] & value[f.enable] | value[f.output] & (1 ^ value[f.enable])
            for f in self._flip_flops
        ]

    def step(self, states: States, levels: Sequence[int]) -> States:
        """The successor of each state, with the inputs at those levels."""
        if not len(states):
            return states
        return np.stack(self._next(list(states.T), levels), axis=1).astype(np.uint8)

    def run(self, state: Sequence[int], levels: Sequence[int]) -> list[tuple[int, ...]]:
        """The states from one on, while the inputs stay still, up to the first that comes again."""
        path, current = dict[tuple[int, ...], None](), tuple(state)
        while current not in path:
            if len(path) > _MOST_STATES:
                raise LinkError("the links' control has too many states to prove")
            path[current] = None
            current = tuple(self._next(current, levels))
        return [*path, current]

    @property
    def at_power_up(self) -> tuple[int, ...]:
        return (0,) * len(self.stored)

    def every_level(self) -> list[tuple[int, ...]]:
        return list(product((0, 1), repeat=len(self.inputs)))

    def reachable(self) -> States:
        """Every state that it can reach, whatever its inputs do."""
        frontier = np.array([self.at_power_up], np.uint8)
        seen = {frontier[0].tobytes()}
        while len(frontier):
            successors = {
                row.tobytes()
                for levels in self.every_level()
                for row in self.step(frontier, levels)
            }
            frontier = self._from_bytes(successors - seen)
            seen |= successors
            if len(seen) > _MOST_STATES:
                raise LinkError("the links' control has too many states to prove")
        return self._from_bytes(seen)

    def _from_bytes(self, rows: Iterable[bytes]) -> States:
        return np.frombuffer(b"".join(sorted(rows)), np.uint8).reshape(-1, len(self.stored))
