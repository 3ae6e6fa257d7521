"""Finds the few old LUTs whose change makes the most sinks right.

An edit deep in the logic changes all that follows it. Mending it where it arises keeps the rest,
and with it the wires that the rest uses. A simulation shows what each LUT would have to give;
other rows for it, or a net of the new netlist, may give that. ABC then proves or refutes the guess,
and a refutation adds to the simulation.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from heapq import heappop, heappush
from operator import or_
from typing import NamedTuple

from formats.model.netlist import Gate
from passes.runtime.tools import Tools
from passes.synthesis.logic import in_order
from passes.synthesis.patch.joint import Changes, Joint, Proof, Sink
from passes.synthesis.patch.patterns import Patterns

# These trade the seconds that a large edit takes for the size of its patch.
_ROUNDS = 7
_DEEP = 0.5  # the share of its sinks' new logic that a deep fix needs at most
_DIFFERENCES_A_ROUND = 6
_EVALUATIONS_A_ROUND = 60_000


def best_proof(joint: Joint, tools: Tools) -> Proof:
    """The changes to the old side that leave least to be taken from the new, with their proof."""
    best = current = latest = joint.prove({}, tools)
    patterns = Patterns()
    for rounds_left in reversed(range(_ROUNDS)):
        if not _failing(joint, current):
            break
        is_informed = _learn_from(latest, joint, patterns, tools)
        if latest is not current and not is_informed:
            break
        changes = _Search(joint, current, patterns).changes(is_last=not rounds_left)
        if changes == current.changes:
            break
        latest = joint.prove(changes, tools)
        current = min(current, latest, key=lambda proof: len(_failing(joint, proof)))
        best = min(best, latest, key=lambda p: _Needs(joint, p).size(_failing(joint, p)))
    return best


def _failing(joint: Joint, proof: Proof) -> list[Sink]:
    return [sink for sink in joint.sinks if not proof.holds(sink)]


def _learn_from(proof: Proof, joint: Joint, patterns: Patterns, tools: Tools) -> bool:
    """Add patterns for the failing sinks that the simulation takes for right."""
    failing, gates = _failing(joint, proof), joint.gates_with(proof.changes)
    ends = [net for sink in failing for net in sink]
    values = patterns.simulate({net: gates[net] for net in in_order(gates, ends)}, ends)
    hidden = [sink for sink in failing if values[sink.old] == values[sink.new]]
    spread = hidden[:: max(len(hidden) // _DIFFERENCES_A_ROUND, 1)][:_DIFFERENCES_A_ROUND]
    return patterns.add_differences(spread, gates, tools)


class _Needs:
    """The new gates that each new net needs, as a set of bits: those that no old net equals."""

    def __init__(self, joint: Joint, proof: Proof) -> None:
        equals = {literal >> 1 for literal in joint.old_equals(proof, proof.usable)}
        followed = [
            gate.inputs[0] for gate in proof.changes.values() if _follows_new_net(gate, joint)
        ]
        equals -= {proof.literals[net] >> 1 for net in followed if net in joint.new_gates}
        lacking = {n: g for n, g in joint.new_gates.items() if proof.literals[n] >> 1 not in equals}
        self.of: dict[int, int] = defaultdict(int)
        for number, net in enumerate(in_order(lacking, lacking)):
            self.of[net] = self.union(lacking[net].inputs) | joint.is_real(net) << number
        self.taken = self.union(followed)

    def union(self, nets: Iterable[int]) -> int:
        return reduce(or_, (self.of[net] for net in nets), 0)

    def size(self, failing: list[Sink], more: int = 0) -> float:
        """The gates of the patch. A sink that must read another net counts a little too."""
        gates = self.union(sink.new for sink in failing) | self.taken | more
        return gates.bit_count() + len(failing) / 2


def _follows_new_net(change: Gate, joint: Joint) -> bool:
    return change.inputs != joint.old_gates[change.output].inputs


class _Fix(NamedTuple):
    gain: float
    gate: Gate
    mended: list[Sink]
    is_deep: bool = True  # it needs far less of the new logic than its sinks would


class _Search:
    def __init__(self, joint: Joint, proof: Proof, patterns: Patterns) -> None:
        self.joint, self.proof, self.needs = joint, proof, _Needs(joint, proof)
        self.gates, self.ones = joint.gates_with(proof.changes), patterns.ones
        self.values = patterns.simulate(self.gates, [net for sink in joint.sinks for net in sink])
        self.failing, self.evaluations = _failing(joint, proof), 0
        self.position = {net: number for number, net in enumerate(self.gates)}
        self.readers, self.sinks_at = defaultdict(list), defaultdict(list)
        for net in joint.old_gates:
            for source in self.gates[net].inputs:
                self.readers[source].append(net)
        for sink in joint.sinks:
            self.sinks_at[sink.old].append(sink)
        self.offers = [n for n in joint.new_gates if joint.is_real(n) and n not in joint.inner]

    def changes(self, is_last: bool) -> Changes:
        """The proof's changes, and those that the simulation suggests beside them.

        A shallow fix would hide the deep ones that may show once others are made, so it waits.
        """
        fixes = []
        for net in self._suspects():
            if self.evaluations < _EVALUATIONS_A_ROUND and (fix := self._fix_at(net)):
                fixes.append(fix)
        takes_any = is_last or not any(fix.is_deep for fix in fixes)
        changes = dict(self.proof.changes)
        for first in sorted(fixes, key=lambda fix: (not fix.is_deep, -fix.gain)):
            # An earlier fix may have mended the same sinks, or changed what this LUT reads.
            is_open = not set(first.mended).isdisjoint(self.failing)
            fix = self._fix_at(first.gate.output) if is_open else None
            if fix and (fix.is_deep or takes_any):
                changes[fix.gate.output] = self._apply(fix)
        return changes

    def _suspects(self) -> list[int]:
        """The old LUTs that may be at fault, first those that feed the most failing sinks."""
        joint, literals = self.joint, self.proof.literals
        old = {net: self.gates[net] for net in joint.old_gates}
        fed: dict[int, int] = defaultdict(int)
        for number, sink in enumerate(self.failing):
            fed[sink.old] |= 1 << number
        cone = in_order(old, list(fed))
        for net in reversed(cone):
            for source in old[net].inputs:
                fed[source] |= fed[net]
        wanted = {literals[net] for net in joint.new_gates}
        suspects = [
            net
            for net in reversed(cone)
            if joint.is_real(net) and net not in joint.inner
            if literals[net] not in wanted or self.sinks_at[net]
        ]
        return sorted(suspects, key=lambda net: -fed[net].bit_count())

    def _after(self, net: int, value: int) -> dict[int, int]:
        """The values that change if a net takes another."""
        changed, values = {net: value}, self.values
        waiting = sorted((self.position[reader], reader) for reader in set(self.readers[net]))
        seen = set(self.readers[net])
        while waiting:
            gate = self.gates[heappop(waiting)[1]]
            result = gate.evaluate([changed.get(n, values[n]) for n in gate.inputs], self.ones)
            self.evaluations += 1
            if result != values[gate.output]:
                changed[gate.output] = result
                for reader in (r for r in self.readers[gate.output] if r not in seen):
                    seen.add(reader)
                    heappush(waiting, (self.position[reader], reader))
        return changed

    def _fix_at(self, net: int) -> _Fix | None:
        """A change to one net that mends some sinks, and spoils none that is right."""
        values, flip, keep, mended = self.values, 0, 0, []
        for end, value in self._after(net, values[net] ^ self.ones).items():
            for sink in self.sinks_at[end]:
                wrong, seen = values[end] ^ values[sink.new], values[end] ^ value
                if not wrong:
                    keep |= seen
                elif not wrong & ~seen:
                    flip, keep = flip | wrong, keep | seen & ~wrong
                    mended.append(sink)
        if not mended or flip & keep:
            return None
        left = set(self.failing).difference(mended)
        rest = self.needs.union(sink.new for sink in left) | self.needs.taken
        now = self.needs.size(self.failing) - len(left) / 2
        if gate := self._with_other_rows(net, flip, keep):
            return _Fix(now - rest.bit_count(), gate, mended)
        if (gate := self._following(net, flip, keep, rest)) is None:
            return None
        needed, untaken = self.needs.of[gate.inputs[0]], ~self.needs.taken
        spared = self.needs.union(sink.new for sink in mended)
        is_deep = (needed & untaken).bit_count() <= _DEEP * (spared & untaken).bit_count()
        gain = now - (rest | needed).bit_count()
        return _Fix(gain, gate, mended, is_deep) if gain > 0 else None

    def _following(self, net: int, flip: int, keep: int, taken: int) -> Gate | None:
        """A gate by which a net follows the new net that gives what it must, and needs least."""
        values, wanted, care = self.values, self.values[net] ^ flip, flip | keep
        matching = [n for n in self.offers if (values[n] ^ wanted) & care in (0, care)]
        self.evaluations += len(self.offers) // 30
        if not matching:
            return None
        offer = min(matching, key=lambda n: (taken | self.needs.of[n]).bit_count())
        return Gate((offer,), net, ("0" if (values[offer] ^ wanted) & care else "1",))

    def _with_other_rows(self, net: int, flip: int, keep: int) -> Gate | None:
        """The net's LUT with the rows changed that must be, unless one of them must also stay."""
        gate = self.gates[net]
        if net not in self.joint.luts or _follows_new_net(gate, self.joint):
            return None
        rows = [self.ones]
        for value in map(self.values.__getitem__, gate.inputs):
            rows = [row & ~value for row in rows] + [row & value for row in rows]
        if any(row & flip and row & keep for row in rows):
            return None
        changed = sum(1 << number for number, row in enumerate(rows) if row & flip)
        return Gate.from_table(gate.inputs, net, gate.table() ^ changed)

    def _apply(self, fix: _Fix) -> Gate:
        """Make a fix in the simulation, and return the net's new gate."""
        gate, net, values = fix.gate, fix.gate.output, self.values
        if _follows_new_net(gate, self.joint):
            self.needs.taken |= self.needs.of[gate.inputs[0]]
        self.gates[net] = gate
        values |= self._after(net, gate.evaluate([values[n] for n in gate.inputs], self.ones))
        self.failing = [sink for sink in self.failing if sink not in fix.mended]
        return gate
