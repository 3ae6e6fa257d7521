"""Places the cells round an edit so that the fewest pins change, as an integer program."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Flags, Hypergraph, row_of_each

# What the user pays for each: a wire to add, a pin that carries another net, a chip to route again.
_MORE_PINS, _OTHER_PORT_PIN, _OTHER_NET, _NEW_COPY, _OTHER_COPY = 300, 400, 40, 1, 2
_LACKING_PIN = 3000  # to forbid one would cost the solver a long proof that nothing fits
_NODES = 20  # of the solver's tree. A limit in seconds would make the result depend on the machine

_Terms = dict[int, float]  # a sum: the factor of each variable
_ONE = 0  # the variable that is always 1


class Earlier(NamedTuple):
    """The earlier board, in the cells and nets of today's graph."""

    holds: Flags  # [cell, device]; a new cell has none
    pins: Set[tuple[int, int, bool]]  # net, device, and whether it drives
    pin_counts: Amounts  # of each device, with those of the nets that have gone


class Room(NamedTuple):
    size: Amounts  # [cell, column]
    capacity: Amounts  # [device, column]
    pins: Amounts | None  # None if nets share wires


def readers_of(graph: Hypergraph, net: int) -> list[int]:
    return list(graph.readers[graph.reader_start[net] : graph.reader_start[net + 1]].tolist())


def nets_of(graph: Hypergraph, cell: int) -> list[int]:
    inputs = graph.inputs[graph.input_start[cell] : graph.input_start[cell + 1]]
    outputs = graph.outputs[graph.output_start[cell] : graph.output_start[cell + 1]]
    return [*inputs.tolist(), *outputs.tolist()]


def pins_of(graph: Hypergraph, holds: Flags, home: Sequence[int]) -> set[tuple[int, int, bool]]:
    """Each pin of a placement: its net, its device, and whether it drives."""
    reads = np.zeros((len(graph.driver), holds.shape[1]), np.bool_)
    np.logical_or.at(reads, row_of_each(graph.reader_start), holds[graph.readers])
    is_driven = graph.driver != NONE
    reads[is_driven] &= ~holds[graph.driver[is_driven]]
    leaving = np.flatnonzero(is_driven & (reads.any(axis=1) | graph.is_output)).tolist()
    pins = {(net, device, False) for net, device in np.argwhere(reads).tolist()}
    return pins | {(net, int(home[graph.driver[net]]), True) for net in leaving}


def change_cost(graph: Hypergraph, pins: Set[tuple[int, int, bool]], earlier: Earlier) -> int:
    counts = np.bincount([device for _, device, _ in pins], minlength=len(earlier.pin_counts))
    added = int(np.maximum(counts - earlier.pin_counts, 0).sum())
    return _MORE_PINS * added + sum(_pin_cost(graph, pin, earlier) for pin in pins - earlier.pins)


def _pin_cost(graph: Hypergraph, pin: tuple[int, int, bool], earlier: Earlier) -> int:
    net, _, drives = pin
    if pin in earlier.pins:
        return 0
    is_port = graph.is_output[net] if drives else graph.driver[net] == NONE
    return _OTHER_PORT_PIN if is_port else _OTHER_NET


def mended(
    graph: Hypergraph,
    start: Assignment,
    choices: Mapping[int, Sequence[int]],
    earlier: Earlier,
    room: Room,
    copies: bool,
) -> Assignment | None:
    """The best placement found in which only some cells move, each among its `choices`."""
    program = _Placing(graph, start, choices, earlier, copies)
    program.limit_logic(room)
    program.limit_pins(room)
    if (values := program.solve()) is None:
        return None
    holds, home = program.holds.copy(), start.home.copy()
    holds[list(choices)] = False
    for (cell, device), variable in program.held.items():
        holds[cell, device] = values[variable]
    for cell, devices in choices.items():
        homes = [device for device in devices if values[program.home[cell, device]]]
        sending = [
            d for d in homes if (cell, d) in program.leaving and values[program.leaving[cell, d]]
        ]
        homes = sending or homes
        home[cell] = home[cell] if home[cell] in homes else homes[0]
    return Assignment.of_matrix(holds, home)


class _Program:
    def __init__(self) -> None:
        self.costs, self.highest, self.is_whole = [0.0], [1.0], [False]
        self.rows: list[_Terms] = []

    def variable(self, cost: float, is_whole: bool = True, highest: float = 1) -> int:
        self.costs.append(cost)
        self.highest.append(highest)
        self.is_whole.append(is_whole)
        return len(self.costs) - 1

    def at_most(self, lesser: _Terms, *greater: _Terms) -> None:
        row = defaultdict(float, lesser)
        for terms in greater:
            for variable, factor in terms.items():
                row[variable] -= factor
        self.rows.append(row)

    def solve(self) -> Flags | None:
        entries = [(f, n, v) for n, row in enumerate(self.rows) for v, f in row.items()]
        factors, rows, columns = zip(*entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), (len(self.rows), len(self.costs)))
        result = milp(
            self.costs,
            constraints=LinearConstraint(matrix, ub=0),
            integrality=self.is_whole,
            bounds=Bounds(np.arange(len(self.costs)) == _ONE, self.highest),
            options={"node_limit": _NODES},
        )
        return None if result.x is None else np.array(result.x > 0.5)


class _Placing(_Program):
    def __init__(
        self,
        graph: Hypergraph,
        start: Assignment,
        choices: Mapping[int, Sequence[int]],
        earlier: Earlier,
        copies: bool,
    ) -> None:
        super().__init__()
        self.graph, self.start, self.choices, self.earlier = graph, start, choices, earlier
        self.holds = start.matrix(len(earlier.pin_counts))
        self.held: dict[tuple[int, int], int] = {}
        self.home: dict[tuple[int, int], int] = {}
        self.leaving: dict[tuple[int, int], int] = {}  # a pin by which a cell's net does
        self.pins: list[_Terms] = [{} for _ in earlier.pin_counts]
        for cell in choices:
            self._add_cell(cell, copies and bool(graph.copyable[cell]))
        self.nets = {net for cell in choices for net in nets_of(graph, cell)}
        for net in sorted(self.nets):
            self._add_net(net)

    def _add_cell(self, cell: int, is_copyable: bool) -> None:
        had, homes = self.earlier.holds[cell], {}
        # The pin of a cell's only net says where its home is, and the solver has less to decide.
        needs_home = (
            is_copyable and self.graph.output_start[cell + 1] > self.graph.output_start[cell] + 1
        )
        for device in self.choices[cell]:
            cost = -_OTHER_COPY if had[device] else _OTHER_COPY if had.any() else _NEW_COPY
            held = self.held[cell, device] = self.variable(cost)
            home = self.home[cell, device] = self.variable(0) if needs_home else held
            if needs_home:
                self.at_most({home: 1}, {held: 1})
            homes[home] = 1.0
        if needs_home or not is_copyable:
            self.at_most(homes, {_ONE: 1})
        self.at_most({_ONE: 1}, homes)

    def _holding(self, cell: int) -> dict[int, int]:
        """The variable that says whether a cell is there, for each device on which it may be."""
        if cell == NONE:
            return {}
        if cell in self.choices:
            return {device: self.held[cell, device] for device in self.choices[cell]}
        return dict.fromkeys(np.flatnonzero(self.holds[cell]).tolist(), _ONE)

    def _pin(self, net: int, device: int, drives: bool) -> int:
        pin = self.variable(_pin_cost(self.graph, (net, device, drives), self.earlier), False)
        self.pins[device][pin] = 1
        return pin

    def _add_net(self, net: int) -> None:
        driver = int(self.graph.driver[net])
        making, reading = self._holding(driver), defaultdict(set)
        for cell in readers_of(self.graph, net):
            for device, variable in self._holding(cell).items():
                reading[device].add(variable)
        needs = [_ONE] if self.graph.is_output[net] else []
        for device, readers in sorted(reading.items()):
            if making.get(device) != _ONE:
                needs.append(self._pin(net, device, drives=False))
                made = {making[device]: 1.0} if device in making else {}
                for reader in [_ONE] if _ONE in readers else sorted(readers):
                    self.at_most({reader: 1}, {needs[-1]: 1}, made)
        if driver == NONE or not needs:
            return
        leaving = {}
        for device in self.choices.get(driver, [int(self.start.home[driver])]):
            pin = self._pin(net, device, drives=True)
            self.at_most({pin: 1}, {self.home.get((driver, device), _ONE): 1})
            leaving[pin] = 1.0
            self.leaving[driver, device] = pin
        for need in needs:
            self.at_most({need: 1}, leaving)

    def limit_logic(self, room: Room) -> None:
        staying = self.holds.copy()
        staying[list(self.choices)] = False
        left = room.capacity - staying.T.astype(np.int64) @ room.size
        used: dict[tuple[int, int], _Terms] = defaultdict(dict)
        for (cell, device), variable in self.held.items():
            for column in np.flatnonzero(room.size[cell]).tolist():
                used[device, column][variable] = float(room.size[cell, column])
        for at, terms in used.items():
            self.at_most(terms, {_ONE: float(left[at])})

    def limit_pins(self, room: Room) -> None:
        for net, device, _ in pins_of(self.graph, self.holds, self.start.home.tolist()):
            if net not in self.nets:
                self.pins[device][_ONE] = self.pins[device].get(_ONE, 0) + 1
        for device, pins in enumerate(self.pins):
            more = self.variable(_MORE_PINS, False, np.inf)
            self.at_most(pins, {_ONE: float(self.earlier.pin_counts[device]), more: 1})
            if room.pins is not None:
                lacking = self.variable(_LACKING_PIN, False, np.inf)
                self.at_most(pins, {_ONE: float(room.pins[device]), lacking: 1})
