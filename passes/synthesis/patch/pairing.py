"""Guesses which anchors of an old and a new netlist are the same.

A guess only says which old net stands for a new one. Whatever is then kept is proved equal, so a
wrong guess makes the patch larger, and never wrong.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from difflib import SequenceMatcher

from formats.model.netlist import FIRST_NET, ONE, Cell, Instance, Netlist
from formats.source_names import NameIndex, bus_of, is_from_source
from passes.synthesis.logic import Logic, in_order, random_bits
from passes.synthesis.names.made import is_named_block

_PATTERNS = 512
_ONES = (1 << _PATTERNS) - 1
# An input that more anchors have, such as a clock, says nothing of which is which.
_MOST_SHARERS = 8
_MOST_RENAMED = 200  # buses; each is compared with each


def paired_anchors(
    old: Netlist, new: Netlist, before: Logic, after: Logic
) -> tuple[dict[int, int], dict[int, int]]:
    """The old anchor for each new one, by position; and the old net for each input and output."""
    pairing = _Pairing(old, new, before, after)
    pairing.by_names(with_synonyms=False)
    pairing.by_names(with_synonyms=True)
    pairing.by_inputs(all_of_them=True)
    pairing.renamed_buses()
    pairing.by_inputs(all_of_them=False)
    pairing.by_readers()
    return pairing.anchors, pairing.nets


def port_bits(netlist: Netlist) -> dict[str, int]:
    return {port.bit_name(n): net for port in netlist.ports for n, net in enumerate(port.bits)}


def paired_inputs(old: Netlist, new: Netlist) -> dict[int, int]:
    """The old net for each new input. An output that repeats an input may now repeat another."""
    before, after = (
        port_bits(replace(side, ports=[port for port in side.ports if port.direction != "output"]))
        for side in (old, new)
    )
    old_inputs, inputs, pairs = set(old.input_nets()), set(new.input_nets()), dict[int, int]()
    for name, net in after.items():
        if net in inputs and net not in pairs and before.get(name) in old_inputs:
            pairs[net] = before[name]
            old_inputs.remove(before[name])
    return pairs


def _shape(anchor: Instance) -> object:
    """What two anchors must share, if the one's nets are to stand for the other's."""
    if len(anchor.outputs) == 1:
        return bool(anchor.pads)
    return anchor.kind, *(
        (pin, len(nets)) for pin, nets in {**anchor.drives, **anchor.pads}.items()
    )


class _Pairing:
    def __init__(self, old: Netlist, new: Netlist, before: Logic, after: Logic) -> None:
        self.old, self.new = old, new
        self.before, self.after = before, after
        self.anchors: dict[int, int] = {}
        self.free = dict.fromkeys(range(len(self.before.anchors)))
        self.nets = paired_inputs(old, new)
        self.values = _Values("old", {ONE: _ONES})
        gates = {gate.output: gate for gate in self.before.gates}
        for net in in_order(gates, gates):
            self.values[net] = gates[net].evaluate(
                [self.values[n] for n in gates[net].inputs], _ONES
            )

    def _pair(self, new: int, old: int) -> None:
        first, second = self.after.anchors[new], self.before.anchors[old]
        if new not in self.anchors and old in self.free and _shape(first) == _shape(second):
            self.anchors[new] = old
            del self.free[old]
            self.nets.update(zip(first.outputs, second.outputs, strict=True))

    def _unpaired(self) -> list[int]:
        return [number for number in range(len(self.after.anchors)) if number not in self.anchors]

    def by_names(self, with_synonyms: bool) -> None:
        index = NameIndex(self.new.source_names, ())
        old_names = _names(self.old, self.before.anchors)
        new_names = _names(self.new, self.after.anchors)
        by_name = {name: number for number in self.free for name in old_names[number]}
        for number in self._unpaired():
            for name in new_names[number]:
                for other in index.other_names(name) if with_synonyms else [name]:
                    if other in by_name:
                        self._pair(number, by_name[other])

    def renamed_buses(self) -> None:
        """Pair each bus of registers that has appeared with the likest one that has gone."""
        gone = _buses(self.old, self.before.anchors, self.free)
        appeared = _buses(self.new, self.after.anchors, self._unpaired())
        if max(len(gone), len(appeared)) > _MOST_RENAMED:
            return
        likeness = [
            (-SequenceMatcher(None, name, other).ratio(), name, other)
            for name, bits in appeared.items()
            for other, old_bits in gone.items()
            if bits.keys() == old_bits.keys()
        ]
        for _, name, other in sorted(likeness):
            for index, number in appeared[name].items():
                self._pair(number, gone[other][index])

    def by_inputs(self, all_of_them: bool) -> None:
        """Pair anchors that read the same values, each after those that feed it."""
        sharers = defaultdict(list)
        for number in self.free:
            for mark in _marks(self.old, self.before.anchors[number], self.values, all_of_them):
                sharers[mark].append(number)
        anchor_of = {n: a for a in self._unpaired() for n in self.after.anchors[a].outputs}
        gates = {gate.output: gate for gate in self.after.gates}
        drivers: dict[int, Cell] = {
            **gates,
            **{n: self.after.anchors[a] for n, a in anchor_of.items()},
        }
        values = _Values("new", {ONE: _ONES} | {n: self.values[o] for n, o in self.nets.items()})
        for net in in_order(drivers, anchor_of):
            if gate := gates.get(net):
                values[net] = gate.evaluate([values[source] for source in gate.inputs], _ONES)
                continue
            votes = Counter[int]()
            for mark in _marks(self.new, self.after.anchors[anchor_of[net]], values, all_of_them):
                if all_of_them or len(sharers[mark]) <= _MOST_SHARERS:
                    votes.update(number for number in sharers[mark] if number in self.free)
            for number, _ in votes.most_common():
                self._pair(anchor_of[net], number)
            if net in self.nets:
                values[net] = self.values[self.nets[net]]

    def by_readers(self) -> None:
        """Pair anchors that feed the same pin of a pair, as the start of a carry chain does."""
        old_of, new_of = (
            {net: number for number, anchor in enumerate(side.anchors) for net in anchor.outputs}
            for side in (self.before, self.after)
        )
        waiting = list(self.anchors)
        for number in waiting:
            had = self.before.anchors[self.anchors[number]].reads
            for pin, nets in self.after.anchors[number].reads.items():
                for net, old_net in zip(nets, had.get(pin, ()), strict=False):
                    if net in new_of and net not in self.nets and old_net in old_of:
                        self._pair(new_of[net], old_of[old_net])
                        waiting += [new_of[net]] * (net in self.nets)


class _Values(dict[int, int]):
    """Simulated values. A net that has none yet gets random ones."""

    def __init__(self, seed: str, known: dict[int, int]) -> None:
        super().__init__(known)
        self._seed = seed

    def __missing__(self, net: int) -> int:
        self[net] = random_bits(f"{self._seed}{net}", _PATTERNS) if net >= FIRST_NET else 0
        return self[net]


def _marks(netlist: Netlist, anchor: Instance, values: _Values, all_of_them: bool) -> list[object]:
    """What an anchor may have in common with its old self."""
    name = netlist.net_names[anchor.outputs[0]] if anchor.outputs else ""
    reads = [
        (anchor.kind, pin, position, values[net])
        for pin, nets in anchor.reads.items()
        for position, net in enumerate(nets)
    ]
    if all_of_them:
        return [tuple(reads), (name, *reads)]
    return [*(read for read in reads if read[-1] not in (0, _ONES)), (anchor.kind, name)]


def _names(netlist: Netlist, anchors: list[Instance]) -> list[list[str]]:
    """The names that the source has for each anchor: its own, or those of what it alone drives."""
    ports = {net: name for name, net in reversed(port_bits(netlist).items())}
    names = []
    for anchor in anchors:
        own = [f"cell {anchor.name}"] if anchor.name and is_named_block(anchor) else []
        own += [ports[net] for nets in anchor.pads.values() for net in nets if net in ports]
        if len(anchor.outputs) == 1:
            own += [netlist.net_names[anchor.outputs[0]], ports.get(anchor.outputs[0], "")]
        names.append(list(filter(is_from_source, own)))
    return names


def _buses(
    netlist: Netlist, anchors: list[Instance], numbers: Iterable[int]
) -> dict[str, dict[str, int]]:
    """Some anchors by the bus that they drive, and then by their index in it."""
    buses: dict[str, dict[str, int]] = defaultdict(dict)
    for number in (number for number in numbers if len(anchors[number].outputs) == 1):
        if is_from_source(name := netlist.net_names[anchors[number].outputs[0]]):
            buses[bus_of(name)][name.removeprefix(bus_of(name))] = number
    return buses
