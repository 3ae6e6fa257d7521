"""Says, for the report, where each clock of a design comes from and what became of it."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from functools import cache
from pathlib import Path

from formats.results.clock_tree import Preparation
from formats.results.fields import LatchFields, TreeClockFields
from formats.text import read_text
from formats.yosys.modules import Bit, port_of, public_wires, source_of
from passes.synthesis.prepare.conversion import Conversion
from passes.synthesis.prepare.formulas import Formulas
from passes.synthesis.prepare.roots import Roots
from passes.synthesis.prepare.stores import Registers, Store


def described(
    roots: Roots, conversions: Mapping[Bit, Conversion], native: Sequence[Store], early: Set[Store]
) -> Preparation:
    return Preparation(
        _Tree(roots, conversions).clocks(),
        _latches(roots, conversions, native),
        roots.bits,
        [bit for store in roots.of if store in early for bit in store.outputs],
    )


def _short(where: str) -> str:
    """A place from the current folder if it lies below that, so that a report can be moved."""
    return where and os.path.normpath(Path(where).absolute()).removeprefix(f"{Path.cwd()}{os.sep}")


class _Tree:
    """Clocks go by the nodes of their formulas, so that buffers and inverters make no new ones."""

    def __init__(self, roots: Roots, conversions: Mapping[Bit, Conversion]) -> None:
        self._roots, self._conversions = roots, conversions
        self._formulas = Formulas(roots.logic)  # it sees through the kept clocks too
        self._bits = {self._node(bit): bit for bit in roots.bits}
        self._root_of = dict(self._bits)
        self._loads = Counter[int]()
        for store, root in roots.of.items():
            if root is not None:
                node = self._node(store.control)
                self._bits.setdefault(node, self._formulas.deepest(store.control))
                self._root_of.setdefault(node, root)
                self._loads[node] += len(store.outputs) or 1
        self._names, self._registers = self._best_names(), Registers(roots.logic)

    def _node(self, bit: Bit) -> int:
        return self._formulas.of(bit) >> 1

    def _best_names(self) -> dict[int, str]:
        """Of the wires that carry each clock and not its inverse, the nearest to the top."""
        module, found = self._roots.logic.module, defaultdict(list)
        alike = {b: own for b, own in self._formulas.known.items() if own >> 1 in self._bits}
        for name, wire in public_wires(module):
            for position, bit in enumerate(wire["bits"]):
                if bit in alike:
                    is_inverse = alike[bit] != self._formulas.of(self._bits[alike[bit] >> 1])
                    rank = (is_inverse, name not in module["ports"], name.count("."), len(name))
                    found[alike[bit] >> 1].append((rank, port_of(name, wire).bit_name(position)))
        return {node: min(names)[1] for node, names in found.items()}

    def _name(self, node: int) -> str:
        if node not in self._names:
            store = next(own for own in self._roots.of if self._node(own.control) == node)
            held = self._registers.name_of((*store.outputs, "0")[0])
            self._names[node] = f"the {'enable' if store.is_latch else 'clock'} of {held}"
        return self._names[node]

    def clocks(self) -> list[TreeClockFields]:
        clocks = (self._clock(node, bit) for node, bit in self._bits.items())
        return sorted(clocks, key=lambda own: (own["became"] != "root", own["name"]))

    def _clock(self, node: int, bit: Bit) -> TreeClockFields:
        roots, (kind, parents) = self._roots, self._origin(node, bit)
        conversion = self._conversions.get(self._root_of[node])
        steering = conversion.latches.steering(bit) if conversion and bit not in roots else []
        drivers = roots.logic.drivers.get(bit)
        return {
            "name": self._name(node),
            "kind": kind,
            "parents": list(map(self._name, parents)),
            "root": self._name(self._node(self._root_of[node])),
            "became": "kept" if bit in roots.kept else "root" if bit in roots else "enables",
            "reason": roots.kept.get(bit),
            "registers": self._loads[node],
            "inputs": list(dict.fromkeys(map(self._registers.name_of, steering))),
            "where": _short(source_of(drivers[0].cell)) if drivers else "",
        }

    def _origin(self, node: int, bit: Bit) -> tuple[str, list[int]]:
        """A clock's kind, and the clocks from which it is made."""
        formulas, roots = self._formulas, self._roots
        if bit in roots.outside:
            return "port" if roots.logic.is_port(bit) else "block", []
        cone = list(formulas.cone(2 * node, self._bits.keys() - {node}))
        if parents := [own for own in cone[1:] if own in self._bits]:
            levels = ((2 * node ^ a, 2 * parents[0] ^ b) for a in (0, 1) for b in (0, 1))
            is_gate = not parents[1:] and not all(formulas.are_possible(*own) for own in levels)
            return "gate" if is_gate else "multiplexer", parents
        stores = (roots.store_at.get(formulas.variable_of(2 * own) or "0") for own in cone)
        parents = [self._node(store.control) for store in stores if store and roots.of[store]]
        return "divider" if parents else "logic", list(dict.fromkeys(parents))[:1]


def _latches(
    roots: Roots, conversions: Mapping[Bit, Conversion], native: Sequence[Store]
) -> list[LatchFields]:
    """The latches of each place in the source that were built in the same way."""
    latches = [*(store for store, root in roots.of.items() if store.is_latch and root), *native]
    clocks = (store.control for store in roots.of if latches)
    gating = {source for bit in dict.fromkeys(clocks) for source in roots.sources_of(bit)}
    names, groups = Registers(roots.logic), defaultdict(list)
    for latch in latches:
        conversion = conversions.get(roots.of.get(latch) or "0")
        if conversion is None:
            became = "latch"
        elif latch in conversion.latches.stable:
            became = "flip-flop"
        else:
            became = "enable" if gating.issuperset(latch.outputs) else "flip-flop with a bypass"
        groups[source_of(latch.cell), became].append(latch)
    lines_of = cache(lambda file: read_text(Path(file)).split("\n") if Path(file).is_file() else [])
    found: list[LatchFields] = []
    for (where, became), own in groups.items():
        file, _, line = where.rpartition(":")
        text = lines_of(file)[int(line or 1) - 1 : int(line or 1)]
        found.append(
            {
                "names": list(dict.fromkeys(names.name_of(latch.outputs[0]) for latch in own)),
                "bits": sum(len(latch.outputs) for latch in own),
                "became": became,
                "where": _short(where),
                "is_incomplete_block": bool(re.search(r"\balways\b(?!_latch)", "".join(text))),
            }
        )
    return found
