"""Tells a monitor, such as an instruction tracer, from a module that can affect the design."""

from pyslang.ast import ArgumentDirection, ExpressionKind, SymbolKind

from passes.synthesis.frontend.semantics.accesses import Accesses
from passes.synthesis.frontend.semantics.source import Node, Source, nodes_in

_REACHING_OUT = (
    ExpressionKind.HierarchicalValue,
    SymbolKind.DefParam,
    SymbolKind.Instance,
    SymbolKind.PrimitiveInstance,
    SymbolKind.UninstantiatedDef,
)


def is_a_monitor(source: Source, module: str) -> bool:
    """Whether a module below the top has only inputs, and changes nothing outside itself."""
    bodies = [body for body in source.all_of(SymbolKind.InstanceBody) if body.name == module]
    is_top = any(top.body.name == module for top in source.tops)
    return bool(bodies) and not is_top and all(_only_watches(source, body) for body in bodies)


def _only_watches(source: Source, body: Node) -> bool:
    ports = list(body.portList)
    if any(p.kind != SymbolKind.Port or p.direction != ArgumentDirection.In for p in ports):
        return False
    if nodes_in(body, *_REACHING_OUT) or source.errors_in(body):
        return False
    own = set(nodes_in(body, SymbolKind.Net, SymbolKind.Variable, SymbolKind.FormalArgument))
    own -= {port.internalSymbol for port in ports}
    return all(write.part.signal in own for write in Accesses(body, source.new_context()).writes)
