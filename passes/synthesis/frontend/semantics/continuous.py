"""The continuous assignments of a design, with those that its ports and gates imply."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyslang.ast import ArgumentDirection, ExpressionKind, SymbolKind

from passes.synthesis.frontend.semantics.accesses import Accesses, Part, whole
from passes.synthesis.frontend.semantics.source import Node, Source


class Continuous(NamedTuple):
    expression: Node
    reads: list[Part]
    reads_in_calls: list[Part]
    writes: list[Part]


def continuous_assignments(source: Source) -> Iterator[Continuous]:
    context = source.new_context()

    def made_of(
        expression: Node, reads: Iterable[Part] = (), writes: Iterable[Part] = ()
    ) -> Continuous:
        found = Accesses(expression, context)
        targets = [*writes, *(write.part for write in found.writes)]
        return Continuous(expression, [*reads, *found.reads], found.reads_in_calls, targets)

    kinds = (
        SymbolKind.ContinuousAssign,
        SymbolKind.Net,
        SymbolKind.Instance,
        SymbolKind.PrimitiveInstance,
    )
    for symbol in source.all_of(*kinds):
        if symbol.kind == SymbolKind.ContinuousAssign:
            yield made_of(symbol.assignment)
        elif symbol.kind == SymbolKind.Net and symbol.initializer is not None:
            yield made_of(symbol.initializer, writes=[whole(symbol)])
        elif symbol.kind == SymbolKind.PrimitiveInstance:
            pins = [made_of(pin) for pin in symbol.portConnections]
            inputs = [part for pin in pins for part in pin.reads]
            yield from (pin._replace(reads=inputs) for pin in pins if pin.writes)
        elif symbol.kind == SymbolKind.Instance:
            for connection in symbol.portConnections:
                port, outer = connection.port, connection.expression
                if outer is None or port.kind != SymbolKind.Port or port.internalSymbol is None:
                    continue
                inner = [whole(port.internalSymbol)]
                if port.direction == ArgumentDirection.In:
                    yield made_of(outer, writes=inner)
                elif outer.kind == ExpressionKind.Assignment:
                    yield made_of(outer, reads=inner)


def followers_of(
    changed: dict[Node, int], assignments: Iterable[Continuous]
) -> dict[Node, set[Node]]:
    """For each signal, those of the `changed` variables that continuous assignments pass to it."""
    readers = defaultdict(list)
    for assignment in assignments:
        for part in assignment.reads:
            readers[part.signal].append((part.mask, assignment.writes))
    origins = defaultdict(set)
    for variable, bits in changed.items():
        reached, waiting = {variable: bits}, [variable]
        for signal in waiting:
            targets = (t for mask, own in readers[signal] if mask & reached[signal] for t in own)
            for target in list(targets):
                if target.mask & ~reached.get(target.signal, 0):
                    reached[target.signal] = reached.get(target.signal, 0) | target.mask
                    origins[target.signal].add(variable)
                    waiting.append(target.signal)
    return dict(origins)
