"""Chooses which instances of a design are synthesised together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from formats.yosys.modules import Bit
from passes.runtime.scale import LARGE
from passes.synthesis.pieces.whole import TOP, Part, Whole
from passes.synthesis.primitive.attributes import passed_on

_PORT_WEIGHT = 2  # of a memory, for each bit
_SMALLEST_BLOCK_RAM = 256  # bits; a smaller memory is no better off in one
_LEAST_SHARE_OF_A_COPY = 8  # a repeated module may be this many times lighter than other pieces
_FOR_YOSYS_ALONE = {"init", "keep", "unused_bits", "force_downto", "single_bit_vector", "wiretype"}


def weight_of(part: Part) -> int:
    """Roughly the gates that a cell stands for, before anything is optimised."""
    width = len(part.outputs)
    operands = [len(set(part.reads.get(pin, ())) - {"0", "1", "x"}) for pin in "AB"]
    if part.kind == "$mul":
        return max(width, operands[0] * operands[1] // 8)  # DSP blocks may take the most of it
    if re.fullmatch(r"\$(div|mod|pow)\w*", part.kind):
        return width * width
    if re.fullmatch(r"\$(s?sh[lr]|shiftx?)", part.kind):
        return width * min(operands[1], width.bit_length()) if operands[0] else width
    if part.memory is not None:
        return (
            _PORT_WEIGHT * len(part.cell["connections"].get("DATA", ())) * ("init" not in part.kind)
        )
    return width if part.is_register or part.is_primitive else max(operands)


def choose_pieces(whole: Whole) -> list[list[str]]:
    """The instances of each piece. The first piece has the top."""
    groups = _Grouping(whole).groups
    outer = {part.scope for part in whole.parts if whole.meets_the_outside(part)} | {TOP}
    top = next(group for group in groups if TOP in group)
    groups = [sorted(outer.union(top)), *(sorted(set(g) - outer) for g in groups if g is not top)]
    piece_of = {scope: group for group in groups for scope in group}
    for one, other in _belonging_together(whole):
        if (first := piece_of[one]) is not (second := piece_of[other]):
            first += second
            piece_of |= dict.fromkeys(second, first)
            second.clear()
    return sorted(map(sorted, filter(None, groups)))


class _Grouping:
    """Takes apart each instance that is too heavy. Its light instances stay with it."""

    def __init__(self, whole: Whole) -> None:
        self.own: Counter[str] = Counter()
        for part in whole.parts:
            self.own[part.scope] += weight_of(part)
        self.inner: dict[str, list[str]] = defaultdict(list)
        self.total = Counter(self.own)
        for scope in sorted(whole.instances, reverse=True):  # each comes before its parent
            parent = whole.scope_of(scope)
            self.inner[parent].append(scope)
            self.total[parent] += self.total[scope]
        self.groups: list[list[str]] = []
        self._take_apart(TOP)

    def _all_of(self, scopes: list[str]) -> list[str]:
        return [each for scope in scopes for each in (scope, *self._all_of(self.inner[scope]))]

    def _take_apart(self, scope: str) -> None:
        if self.total[scope] <= LARGE.piece_gates:
            self.groups.append(self._all_of([scope]))
            return
        light = []
        alike = Counter(self.total[inner] for inner in self.inner[scope])
        for inner in sorted(self.inner[scope]):
            copies = min(alike[self.total[inner]], _LEAST_SHARE_OF_A_COPY)
            if self.total[inner] * copies >= LARGE.lone_instance_gates:
                self._take_apart(inner)
            else:
                light.append(inner)
        first, *others = self._bunches(light)
        self.groups += [[scope, *self._all_of(first)], *map(self._all_of, others)]

    def _bunches(self, scopes: list[str]) -> list[list[str]]:
        """Neighbours by name. They are halved by number, so that an edit seldom moves any."""
        if len(scopes) < 2 or sum(self.total[scope] for scope in scopes) <= LARGE.piece_gates:
            return [scopes]
        half = len(scopes) // 2
        return self._bunches(scopes[:half]) + self._bunches(scopes[half:])


def _belonging_together(whole: Whole) -> Iterator[tuple[str, str]]:
    """Pairs of instances that Yosys must see at once to build what it would of the whole."""
    readers: dict[Bit, list[Part]] = defaultdict(list)
    for part in whole.parts:
        if part.is_register or part.kind in ("$mux", "$pmux"):
            for pin in "ABD":
                for bit in part.reads.get(pin, ()):
                    readers[bit].append(part)
    for part in whole.parts:  # the value of an asynchronous reset may work out as a constant
        makers = map(whole.driver.get, part.reads.get("AD", ()) if part.is_register else ())
        yield from ((part.scope, maker.scope) for maker in makers if maker)
    for name, ports in whole.memories.items():
        yield from ((ports[0].scope, port.scope) for port in ports)
        shape = whole.module.get("memories", {}).get(name, {"width": 0, "size": 0})
        if shape["width"] * shape["size"] >= _SMALLEST_BLOCK_RAM:
            for port in (port for port in ports if port.kind.startswith("$memrd")):
                yield from ((port.scope, r.scope) for r in _registers_of(port, whole, readers))
    for scope, wires in whole.wires.items():  # such as ASYNC_REG, which registers take from a wire
        for wire in (
            wire for name, wire in wires if passed_on(name, wire).keys() - _FOR_YOSYS_ALONE
        ):
            for bit in whole.origins(wire["bits"]):
                beside = filter(None, [whole.driver.get(bit), *readers.get(bit, ())])
                yield from ((scope, part.scope) for part in beside if part.is_register)


def _registers_of(port: Part, whole: Whole, readers: dict[Bit, list[Part]]) -> list[Part]:
    """The registers that could make a memory's read port the clocked one of a block RAM.

    Those take its data, at most through the multiplexers of an enable and a reset, or else give
    its address.
    """
    bits = port.outputs[:1]
    for _ in range(3):
        parts = {part: None for bit in bits for part in readers.get(bit, ())}
        if registers := [part for part in parts if part.is_register]:
            return registers
        bits = [bit for part in parts for bit in part.outputs]
    drivers = [whole.driver.get(bit) for bit in port.reads["ADDR"] if isinstance(bit, int)]
    registers = [part for part in drivers if part and part.is_register]
    return registers if len(registers) == len(drivers) else []
