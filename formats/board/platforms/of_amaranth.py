"""Boards in the manner of `amaranth-boards`."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

from formats.board.platforms.platform import Platform, Use

_PLAIN_WORD = re.compile(r"[\w:=,. -]+")


def platforms_in(module: ModuleType) -> list[Platform]:
    """One for each class that the module itself defines."""
    own = (kind for name, kind in vars(module).items() if inspect.isclass(kind) and name[0] != "_")
    kinds = (kind for kind in own if kind.__module__ == module.__name__)
    return [_platform(k) for k in kinds if hasattr(k, "resources") and not inspect.isabstract(k)]


def _platform(kind: Any) -> Platform:
    connectors: dict[str, dict[str, str]] = {}
    for connector in kind.connectors:
        sites = {str(pin): _site(own, connectors) for pin, own in connector.mapping.items()}
        connectors[f"{connector.name}_{connector.number}"] = sites
    uses = [
        use
        for resource in kind.resources
        for use in _uses(resource, resource.name, str(resource.number), {}, connectors)
    ]
    clocks = (own.clock for own in kind.resources if own.name == kind.default_clk and own.clock)
    part = getattr(kind, "part", None)
    return Platform(
        kind.__name__.removesuffix("Platform").rstrip("_"),
        part if isinstance(part, str) else f"{kind.device}-{kind.package}",
        {"".join(name.rsplit("_", 1)).lower(): sites for name, sites in connectors.items()},
        uses,
        kind.default_clk or "",
        next((clock.frequency / 1e6 for clock in clocks), 0.0),
        _loader(kind),
    )


def _site(name: str, connectors: Mapping[str, Mapping[str, str]]) -> str:
    """A pin may be given as that of a connector."""
    connector, _, pin = name.rpartition(":")
    return connectors.get(connector, {}).get(pin, "") if connector else name


def _uses(
    signal: Any,
    resource: str,
    member: str,
    above: Mapping[str, str],
    connectors: Mapping[str, Mapping[str, str]],
) -> Iterator[Use]:
    settings = {**above, **{k: str(v) for k, v in signal.attrs.items() if not callable(v)}}
    for own in signal.ios:
        if hasattr(own, "ios"):
            yield from _uses(own, resource, own.name, settings, connectors)
            continue
        names = [*own.p.names, *own.n.names] if hasattr(own, "p") else own.names
        for name in names:
            yield Use(resource, member, _site(name, connectors), settings, own.invert, ":" in name)


def _loader(kind: Any) -> str:
    """The one command that the class runs with the bitstream as its last word. It is not run."""
    nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind.toolchain_program)))))
    programs = {
        ast.unparse(node.targets[0]): ast.literal_eval(node.value.args[1])
        for node in nodes
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call)
        if ast.unparse(node.value.func) == "os.environ.get" and node.value.args[1:]
    }
    calls = [n for n in nodes if isinstance(n, ast.Call) and "subprocess" in ast.unparse(n.func)]
    if len(calls) != 1 or not isinstance(command := calls[0].args[0], ast.List):
        return ""
    *given, last = command.elts
    words = [
        w.value if isinstance(w, ast.Constant) else programs.get(ast.unparse(w)) for w in given
    ]
    is_plain = all(isinstance(word, str) and _PLAIN_WORD.fullmatch(word) for word in words)
    return " ".join(map(str, words)) if is_plain and "bitstream" in ast.unparse(last) else ""
