"""Rewrites a tree of multiplexers as a sum of terms, each a select and the signal that it chooses.

A device that has some of those signals can then take their selects, and send back one result. The
selects are shared by every bit of a word, so that takes fewer wires than sending the buses.
"""

from collections import Counter
from typing import NamedTuple

from passes.planning.remapping.network import AND, FALSE, MUX, TRUE, Network

_WORD = 6  # the fewest readers of a signal that is taken for a select
_NEW_SIZE = 2  # of a gate; a LUT's is about 8


class _Term(NamedTuple):
    selects: tuple[int, ...]
    chosen: int


class _Sum(NamedTuple):
    root: int  # a literal
    terms: list[_Term]
    gates: list[int]


def select_at_the_sources(network: Network) -> None:
    """Rewrite the words of multiplexers that choose between signals of other devices."""
    fanouts, sums, inner = network.fanouts(), [], set[int]()
    for gate in reversed(network.gates):
        if gate not in inner:
            options = [_sum_at(network, 2 * gate + inverts, fanouts) for inverts in (0, 1)]
            widest = max(options, key=lambda own: len(own.terms))
            if len(widest.terms) > 2:
                inner.update(widest.gates)
                sums += [widest] * _may_gain(network, widest)
    sharing = Counter(frozenset(term.selects) for own in sums for term in own.terms)
    sums = [
        own
        for own in sums
        if all(len(term.selects) < 2 or sharing[frozenset(term.selects)] > 2 for term in own.terms)
    ]
    network.retire(own.root >> 1 for own in sums)
    network.substitute(
        {own.root >> 1: _rebuilt(network, own, fanouts) ^ own.root & 1 for own in sums}
    )


def _sum_at(network: Network, root: int, fanouts: Counter[int]) -> _Sum:
    found, waiting = _Sum(root, [], []), [_Term((), root)]
    for selects, literal in waiting:
        signal, inverts = literal >> 1, literal & 1
        is_inner = signal in network.gates and (literal == root or fanouts[signal] == 1)
        operator, *operands = network.gates[signal] if is_inner else (None,)
        if operator == AND:
            operands.sort(key=lambda own: -fanouts[own >> 1])
        if operator == AND and inverts:
            waiting += [_Term(selects, operand ^ 1) for operand in operands]
        elif operator in (AND, MUX) and fanouts[operands[0] >> 1] >= _WORD:
            select, *choices = operands
            for value, choice in enumerate(choices):
                waiting.append(_Term((*selects, select ^ value), choice ^ inverts))
        else:
            found.terms.append(_Term(selects, literal))
            continue
        found.gates.append(signal)
    return found


def _may_gain(network: Network, found: _Sum) -> bool:
    """Whether the tree spans devices, and is not yet a plain sum."""
    places = network.places
    home = places[found.root >> 1].home
    chosen = (places.get(term.chosen >> 1) for term in found.terms)
    far = Counter(place.home for place in chosen if place and not place.holders >> home & 1)
    is_nested = any(len(term.selects) > 1 for term in found.terms)
    has_mux = any(network.gates[gate][0] == MUX for gate in found.gates)
    return (is_nested or has_mux) and max(far.values(), default=0) > 1


def _rebuilt(network: Network, found: _Sum, fanouts: Counter[int]) -> int:
    place, total = network.places[found.root >> 1], []
    for selects, chosen in found.terms:
        product = TRUE
        for literal in (*sorted(selects, key=lambda own: (-fanouts[own >> 1], own)), chosen):
            first = network.next_signal
            product = network.both(product, literal)
            if product not in (literal, FALSE) or network.next_signal > first:
                network.settle(product, place, _NEW_SIZE)
        total.append(product)
    while len(total) > 1:
        total = [*total[2:], network.either(*total[:2])]
        network.settle(total[-1], place, _NEW_SIZE)
    return total[0]
