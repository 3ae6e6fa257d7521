"""The times at a routed board's ports: setup and hold of inputs, clock-to-out of outputs."""

from collections.abc import Iterator, Mapping, Sequence, Set

from formats.results.fields import PortTimeFields
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.routed import Arrivals, Point, RoutedBoard


def port_times(
    board: RoutedBoard,
    waves: Sequence[tuple[RoutedClock, Sequence[Arrivals]]],
    in_slots: Set[Point],
) -> list[PortTimeFields]:
    """`waves` has each clock of the design, with the latest times of all that it starts.

    `in_slots` are the clock pins of the links' receivers. The slots take an input to change just
    after the clock's edge, so one that reaches a receiver must be steady for the whole period.
    """
    found: list[PortTimeFields] = []
    clocks = [clock for clock, _ in waves]
    for name, direction, signal in _port_bits(board):
        wire = board.wires.get(signal)
        is_input = direction != "output" and wire is not None
        if wire and is_input and not any(wire in clock.late for clock in clocks):
            found += _input_times(board, name, wire, clocks, in_slots)
        end = board.outputs.get(signal, wire)
        for clock, arrivals in waves if direction != "input" else ():
            times = [own.time[end] for own in arrivals if end in own.time]
            times += [clock.late[end]] if end in clock.late else []
            if times:
                found.append(_entry(name, clock, clock_to_out=max(times) + clock.lead[1]))
    return found


def _port_bits(board: RoutedBoard) -> Iterator[tuple[str, str, int]]:
    for port in board.flat.ports:
        for position, signal in enumerate(port.bits):
            yield port.bit_name(position), port.direction, signal


def _input_times(
    board: RoutedBoard, name: str, wire: Point, clocks: Sequence[RoutedClock], in_slots: Set[Point]
) -> Iterator[PortTimeFields]:
    late, early = (board.spread({wire: 0.0}, is_late).time for is_late in (True, False))
    checks = [check for point in late for check in board.checks.get(point, ())]
    is_multiplexed = any(check.clock in in_slots for check in checks)
    for clock in clocks:
        own = [check for check in checks if check.clock in clock.late]
        # A path to a falling edge has half a period less.
        half = (clock.period or 0.0) / 2
        setups = [
            late[c.data] + c.setup - clock.lead[1] - clock.late[c.clock] + half * c.is_falling
            for c in own
        ]
        setups += [clock.period] if is_multiplexed and clock.period else []
        holds = (clock.lead[0] + clock.early[c.clock] + c.hold - early[c.data] for c in own)
        slow_holds = (clock.lead[1] + clock.late[c.clock] + c.hold - late[c.data] for c in own)
        if setups:
            yield _entry(name, clock, max(setups), max((*holds, *slow_holds), default=0.0))


def _entry(
    port: str,
    clock: RoutedClock,
    setup: float | None = None,
    hold: float | None = None,
    clock_to_out: float | None = None,
) -> PortTimeFields:
    times: Mapping[str, float | None] = {"setup": setup, "hold": hold, "out": clock_to_out}
    shown = {key: time and round(time, 3) for key, time in times.items()}
    return {
        "port": port,
        "clock": clock.name,
        "setup": shown["setup"],
        "hold": shown["hold"],
        "clock_to_out": shown["out"],
    }
