"""Takes a LUT's function apart into gates, by disjoint parts where it has any."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from formats.model.truth_table import all_ones, cofactor, depends_on, variable
from passes.planning.remapping.network import Network


class _Choice(NamedTuple):
    """One input chooses between two simpler functions. With a constant, that is an AND or an OR."""

    select: int
    if_one: "_Form"
    if_zero: "_Form"


class _Pair(NamedTuple):
    """Two inputs matter only through one function, which takes the first one's place."""

    first: int
    second: int
    table: int
    rest: "_Form"


_Form = _Choice | _Pair | bool


def add_function(network: Network, table: int, operands: Sequence[int]) -> int:
    """The literal of a function of some literals. Earlier operands are preferred as selects."""
    return _built(network, _form_of(table, len(operands)), operands)


@cache
def _form_of(table: int, width: int) -> _Form:
    ones, support = all_ones(width), _support_of(table, width)
    if not support:
        return bool(table)
    halves = {n: [cofactor(table, width, n, value) for value in (False, True)] for n in support}

    def choice(select: int) -> _Choice:
        low, high = halves[select]
        return _Choice(select, _form_of(high, width), _form_of(low, width))

    for select in reversed(support):
        low, high = halves[select]
        if {low, high} & {0, ones} or low == high ^ ones:
            return choice(select)
    for first, second in combinations(support, 2):
        quarters = [cofactor(halves[first][n & 1], width, second, n > 1) for n in range(4)]
        if len(set(quarters)) == 2:
            inner = sum((quarter != quarters[0]) << n for n, quarter in enumerate(quarters))
            other, mask = sum(set(quarters) - {quarters[0]}), variable(first, width)
            return _Pair(first, second, inner, _form_of(other & mask | quarters[0] & ~mask, width))
    return choice(min(support, key=lambda n: sum(len(_support_of(h, width)) for h in halves[n])))


def _support_of(table: int, width: int) -> list[int]:
    return [n for n in range(width) if depends_on(table, width, n)]


def _built(network: Network, form: _Form, operands: Sequence[int]) -> int:
    if isinstance(form, bool):
        return int(form)
    if isinstance(form, _Choice):
        if_one, if_zero = (_built(network, part, operands) for part in form[1:])
        return network.choose(operands[form.select], if_one, if_zero)
    merged = list(operands)
    merged[form.first] = add_function(
        network, form.table, (operands[form.first], operands[form.second])
    )
    return _built(network, form.rest, merged)
