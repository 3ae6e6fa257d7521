"""The times at a routed board's ports: setup and hold of inputs, clock-to-out of outputs."""

from collections.abc import Iterator, Mapping, Sequence

from formats.port_delays import PortDelays
from formats.results.fields import PortTimeFields
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.routed import Arrivals, Point, RoutedBoard
from passes.verification.signoff.slots import Slots


def port_times(
    board: RoutedBoard,
    waves: Sequence[tuple[RoutedClock, Sequence[Arrivals]]],
    slots: Slots | None,
    stated: PortDelays,
) -> list[PortTimeFields]:
    """`waves` has each clock of the design, with the latest times of all that it starts."""
    found: list[PortTimeFields] = []
    clocks = [clock for clock, _ in waves]
    for name, direction, signal in _port_bits(board):
        wire = board.wires.get(signal)
        is_input = direction != "output" and wire is not None
        if wire and is_input and not any(wire in clock.late for clock in clocks):
            found += _input_times(board, name, wire, clocks, slots, stated.inputs.get(name))
        end = board.outputs.get(signal, wire)
        for clock, arrivals in waves if direction != "input" else ():
            times = [own.time[end] for own in arrivals if end in own.time]
            times += [clock.late[end]] if end in clock.late else []
            if times:
                delay = max(times) + clock.lead[1]
                found.append(_entry(name, clock, stated.outputs.get(name), clock_to_out=delay))
    return found


def _port_bits(board: RoutedBoard) -> Iterator[tuple[str, str, int]]:
    for port in board.flat.ports:
        for position, signal in enumerate(port.bits):
            yield port.bit_name(position), port.direction, signal


def _input_times(
    board: RoutedBoard,
    name: str,
    wire: Point,
    clocks: Sequence[RoutedClock],
    slots: Slots | None,
    outside: float | None,
) -> Iterator[PortTimeFields]:
    late, early = (board.spread({wire: 0.0}, is_late).time for is_late in (True, False))
    checks = [check for point in late for check in board.checks.get(point, ())]
    for clock in clocks:
        own = [check for check in checks if check.clock in clock.late]
        # A path to a falling edge has half a period less.
        half = (clock.period or 0.0) / 2
        setups = [
            late[c.data] + c.setup - clock.lead[1] - clock.late[c.clock] + half * c.is_falling
            for c in own
        ]
        # Slots count from the edge before, so the rest of the period is the input's setup time.
        if slots and clock.period and (allowance := slots.allowance(late, clock)) is not None:
            setups.append(clock.period - allowance)
        holds = (clock.lead[0] + clock.early[c.clock] + c.hold - early[c.data] for c in own)
        slow_holds = (clock.lead[1] + clock.late[c.clock] + c.hold - late[c.data] for c in own)
        if setups:
            yield _entry(name, clock, outside, max(setups), max((*holds, *slow_holds), default=0.0))


def _entry(
    port: str,
    clock: RoutedClock,
    outside: float | None,
    setup: float | None = None,
    hold: float | None = None,
    clock_to_out: float | None = None,
) -> PortTimeFields:
    times: Mapping[str, float | None] = {"setup": setup, "hold": hold, "out": clock_to_out}
    margin = None
    if outside is not None and clock.period:
        margin = round(clock.period - outside - (setup or clock_to_out or 0.0), 3)
    shown = {key: time and round(time, 3) for key, time in times.items()}
    return {
        "port": port,
        "clock": clock.name,
        "setup": shown["setup"],
        "hold": shown["hold"],
        "clock_to_out": shown["out"],
        "margin": margin,
    }
