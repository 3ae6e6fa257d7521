"""Regroups wide ANDs, ORs and XORs, so that each device joins its own operands and sends one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from passes.planning.remapping.network import AND, MUX, Network, Place, devices_in
from passes.planning.remapping.opening import Opened

_NEW_SIZE = 3  # of a gate; a LUT's is about 8
_WIDELY_READ = 6  # such operands are joined first, since other gates may share the result
# Proving a wider one equal in another order takes a solver exponential time. `verify` must do that,
# and so must the patch of an edit, which gives each proof 1,000 conflicts.
_WIDEST_XOR = 12
_NEUTRAL = 0.5  # the chance that a tree with one far operand is rebuilt, so that later moves differ


class _Tree(NamedTuple):
    gates: list[int]  # that nothing outside it reads, but for the first, which is its root
    operands: list[int]


class _Operand(NamedTuple):
    literal: int
    devices: int  # that have it without this tree, one bit each


def readers_of(opened: Opened) -> dict[int, list[int]]:
    """For each signal, the keys of the places that read it."""
    network, readers = opened.network, defaultdict(list)
    for gate, node in network.gates.items():
        for literal in node[1:]:
            readers[literal >> 1].append(gate)
    for part in opened.frame:
        for net in part.nets.inputs:
            readers[network.roots.get(net, 2 * net) >> 1].append(part.key)
    return readers


def regroup(opened: Opened, dice: Random) -> None:
    """Rebuild the trees that span devices, and for the sake of later moves some that touch one."""
    network, readers, fanouts = opened.network, readers_of(opened), opened.network.fanouts()
    places, presence = network.places, dict[int, Counter[int]]()

    def operand(literal: int, tree: _Tree) -> _Operand:
        signal = literal >> 1
        if signal not in presence:
            presence[signal] = Counter(places[reader].holders for reader in readers[signal])
        own = Counter(places[gate].holders for gate in tree.gates if gate in readers[signal][:8])
        devices = places[signal].holders if signal in places else 0
        for holders in presence[signal] - own:
            devices |= holders
        return _Operand(literal, devices or places[tree.gates[0]].holders)

    chosen = []
    for tree in _trees(network, fanouts):
        holders = places[tree.gates[0]].holders
        signals = [*tree.gates, *(literal >> 1 for literal in tree.operands)]
        if all(
            signal not in places or places[signal].holders & holders == holders
            for signal in signals
        ):
            continue
        operands = [operand(literal, tree) for literal in tree.operands]
        is_cut = any(places[gate].holders != holders for gate in tree.gates)
        far = sum(own.devices & holders != holders for own in operands)
        if is_cut or far > 1 or (far and dice.random() < _NEUTRAL):
            chosen.append((tree.gates[0], operands))
    network.retire(root for root, _ in chosen)
    network.substitute(
        {root: _rebuilt(network, root, operands, fanouts, dice) for root, operands in chosen}
    )


def _trees(network: Network, fanouts: Counter[int]) -> Iterator[_Tree]:
    """The largest trees of one operator, with three operands or more."""
    gates, inner = network.gates, set[int]()
    for root in reversed(gates):
        operator, *waiting = gates[root]
        if operator == MUX or root in inner:
            continue
        tree = _Tree([root], [])
        for literal in waiting:
            signal = literal >> 1
            is_alike = signal in gates and gates[signal][0] == operator and not literal & 1
            if is_alike and fanouts[signal] == 1:
                tree.gates.append(signal)
                waiting += gates[signal][1:]
            else:
                tree.operands.append(literal)
        inner.update(tree.gates)
        if len(tree.operands) > 2 and (operator == AND or len(tree.operands) <= _WIDEST_XOR):
            yield tree


def _rebuilt(
    network: Network, root: int, operands: list[_Operand], fanouts: Counter[int], dice: Random
) -> int:
    place = network.places[root]
    join = network.both if network.gates[root][0] == AND else network.differ

    def joined(literals: list[int], at: Place) -> int:
        queue = sorted(literals, key=lambda own: -max(fanouts[own >> 1], _WIDELY_READ - 1))
        while len(queue) > 1:
            queue = [*queue[2:], join(*queue[:2])]
            network.settle(queue[-1], at, _NEW_SIZE)
        return queue[0]

    dice.shuffle(operands)
    near = [own.literal for own in operands if own.devices & place.holders == place.holders]
    far = [own for own in operands if own.devices & place.holders != place.holders]
    sums = [joined(near, place)] if near else []
    while far:
        votes = Counter(device for own in far for device in devices_in(own.devices))
        device = max(votes, key=lambda device: votes[device] + dice.random())
        sums.append(joined([o.literal for o in far if o.devices >> device & 1], Place.on(device)))
        far = [own for own in far if not own.devices >> device & 1]
    dice.shuffle(sums)
    return joined(sums, place)
