"""Turns the table of a primitive or a library cell into logic, a latch or a flip-flop in Verilog.

Only the values 0 and 1 count. Where a table gives `x`, as with the power off, any value will do.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product

UNBUILDABLE = "fpgasplit_unbuildable"  # a module that nothing defines, so that any use is refused
MOST_INPUTS = 12
Levels = tuple[int, ...]
Truth = Mapping[Levels, int]  # a row that is missing may have either value
Step = Callable[[Levels, Levels, int], int | None]  # the next state, as the inputs go to new levels


def expression_for(truth: Truth, names: Sequence[str]) -> str:
    if len({*truth.values()}) < 2:
        return f"1'b{max(truth.values(), default=0)}"
    # Leaving inputs out comes first, so that nothing is left to depend on a power pin.
    for place in reversed(range(len(names))):
        low, high = (_held(truth, place, level) for level in (0, 1))
        if all(high.get(row, value) == value for row, value in low.items()):
            return expression_for({**low, **high}, [*names[:place], *names[place + 1 :]])
    at_zero, at_one = (expression_for(_held(truth, 0, level), names[1:]) for level in (0, 1))
    plain = {("1'b0", "1'b1"): names[0], ("1'b1", "1'b0"): f"!{names[0]}"}
    return plain.get((at_zero, at_one), f"({names[0]} ? {at_one} : {at_zero})")


def _held(truth: Truth, place: int, level: int) -> Truth:
    return {row[:place] + row[place + 1 :]: v for row, v in truth.items() if row[place] == level}


def flip_flop(output: str, clock: str, data: str, clear: str = "", preset: str = "") -> str:
    """A register that takes its data as the expression `clock` rises. Clearing comes first."""
    controls = {"clock": clock, "clear": clear, "preset": preset}
    wires = {role: f"{output.strip()}__{role} " for role, own in controls.items() if own}
    declared = "".join(f"wire {wire}= {controls[role]}; " for role, wire in wires.items())
    events = " or ".join(f"posedge {wire}" for wire in wires.values())
    loads = "".join(
        f"if ({wires[role]}) {output} <= 1'b{value}; else "
        for value, role in enumerate(("clear", "preset"))
        if role in wires
    )
    return f"{declared}always @({events}) {loads}{output} <= {data};"


def latch(output: str, is_open: str, data: str) -> str:
    return f"always @(*) if ({is_open}) {output} <= {data};"


def store_for(step: Step, output: str, inputs: Sequence[str]) -> str | None:
    """What assigns the `reg` of a table with a state, or None if it has more than one clock."""
    states = _reachable_states(step, len(inputs))
    forced = {row: min(own) for row, own in states.items() if len(own) == 1}
    moves = [
        (row, place, state, following)
        for row, own in states.items()
        for place, old in _neighbours(row)
        for state in (states.get(old, ()) if len(own) > 1 else ())
        if (following := step(old, row, state)) is not None
    ]
    clocks = {(place, row[place]) for row, place, state, following in moves if following != state}
    if not states:
        return ""
    if not clocks:
        is_open = expression_for({row: int(row in forced) for row in states}, inputs)
        return latch(output, is_open, expression_for(forced, inputs))
    if len(clocks) > 1:
        return None
    ((clock, level),) = clocks
    taken = {
        (*row, s): new for row, place, s, new in moves if (place, row[place]) == (clock, level)
    }
    clear, preset = (
        expression_for({row: int(forced.get(row) == value) for row in states}, inputs)
        if value in forced.values()
        else ""
        for value in (0, 1)
    )
    data = expression_for(taken, [*inputs, output])
    return flip_flop(output, "!" * (1 - level) + inputs[clock], data, clear, preset)


def _neighbours(row: Levels) -> Iterator[tuple[int, Levels]]:
    for place, level in enumerate(row):
        yield place, (*row[:place], 1 - level, *row[place + 1 :])


def _reachable_states(step: Step, inputs: int) -> dict[Levels, set[int]]:
    """The states that each row of inputs can meet, from an unknown start."""
    states: dict[Levels, set[int]] = {}
    waiting = [
        (row, value)
        for row in product((0, 1), repeat=inputs)
        for _, old in _neighbours(row)
        if (value := step(old, row, 0)) is not None and value == step(old, row, 1)
    ]
    # A table that only toggles starts from its initial value.
    rows = product((0, 1), repeat=inputs)
    waiting = waiting or [
        (row, 0) for row in rows if any(step(row, new, 0) == 1 for _, new in _neighbours(row))
    ]
    for row, state in waiting:
        if state not in states.setdefault(row, set()):
            states[row].add(state)
            following = ((new, step(row, new, state)) for _, new in _neighbours(row))
            waiting += ((new, value) for new, value in following if value is not None)
    return states
