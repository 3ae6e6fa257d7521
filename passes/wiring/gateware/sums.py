"""Boolean functions as sums of products. In a product, `~signal` is the signal's inverse."""

from collections.abc import Iterable
from functools import reduce

from formats.model.netlist import ONE, ZERO

Product = tuple[int, ...]
Sum = tuple[Product, ...]

FALSE: Sum = ()
TRUE: Sum = ((),)


def signal_of(literal: int) -> int:
    return max(literal, ~literal)


def simplified(products: Iterable[Iterable[int]]) -> Sum:
    """The sum without constants, repeats, or products that are never 1."""
    found: dict[Product, None] = {}
    for product in products:
        own = dict.fromkeys(literal for literal in product if literal not in (ONE, ~ZERO))
        if not any(literal in (ZERO, ~ONE) or ~literal in own for literal in own):
            found[tuple(own)] = None
    return TRUE if () in found else tuple(found)


def either(first: Sum, second: Sum) -> Sum:
    return simplified(first + second)


def both(first: Sum, second: Sum) -> Sum:
    return simplified(one + other for one in first for other in second)


def inverse(function: Sum) -> Sum:
    return reduce(both, (tuple((~own,) for own in product) for product in function), TRUE)


def choice(condition: Sum, if_one: Sum, if_zero: Sum) -> Sum:
    return either(both(condition, if_one), both(inverse(condition), if_zero))


def differ(first: Sum, second: Sum) -> Sum:
    return choice(first, inverse(second), second)
