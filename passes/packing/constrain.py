"""Puts the user's rules into a problem, as fixed, grouped and uncopyable cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from formats.errors import InputError, abridged, unknown_name
from formats.model.constraints import Rule
from formats.model.hypergraph import NONE
from formats.source_names import NameIndex, bus_of, is_from_source, pattern_of
from passes.packing.problem import Problem
from passes.packing.scopes import scopes_of
from passes.partitioning.clustering.contraction import clusters_of_links


def constrained(problem: Problem, rules: Sequence[Rule], blocks: Mapping[str, int]) -> Problem:
    """The problem under the rules. `blocks` numbers the devices that they name."""
    if not rules:
        return problem
    names, graph = _names_of_cells(problem), problem.graph
    chosen = [(rule, _matched(rule, problem, names)) for rule in rules]
    chosen.sort(key=lambda pair: pair[0].is_default)
    links = [(cells[0], c) for rule, cells in chosen if rule.kind == "together" for c in cells]
    group, copyable = clusters_of_links(len(graph.size), links), graph.copyable.copy()
    fixed, fixed_by = np.full(len(group), NONE, np.int32), dict[int, Rule]()
    for rule, cells in chosen:
        copyable[cells] = False
        for cell in cells if rule.kind == "fix" else ():
            other = fixed_by.setdefault(int(group[cell]), rule)
            if rule.is_default and other is not rule:
                continue
            if blocks[other.device] != blocks[rule.device]:
                bonds = (
                    r.where
                    for r, own in chosen
                    if r.kind == "together" and group[own[0]] == group[cell]
                )
                cause = f"fixes '{names[cell][0]}' to {rule.device}, "
                cause += f"but {other.where} to {other.device}"
                cause += "".join(f", by way of {at}" for at in bonds)
                if len(parts := problem.known_by(cell)[1]) > 1:
                    cause += f"; a chain or cascade ties {abridged(parts)} to one chip"
                raise InputError(cause, rule.where)
            fixed[group[cell]] = blocks[rule.device]
    graph = graph._replace(fixed=fixed[group], copyable=copyable)
    return replace(problem, graph=graph, group=group if links else None)


def _names_of_cells(problem: Problem) -> list[list[str]]:
    """Every name by which a rule may mean each cell."""
    netlist, scopes = problem.netlist, scopes_of(problem.netlist)
    ports = {net: port.bit_name(n) for port in netlist.ports for n, net in enumerate(port.bits)}
    return [
        [
            *map(netlist.label, outputs),
            *filter(None, (known.get(net) for known in (scopes, ports) for net in outputs)),
            *more,
        ]
        for outputs, more in map(problem.known_by, range(len(problem.cells)))
    ]


def _matched(rule: Rule, problem: Problem, names: list[list[str]]) -> list[int]:
    netlist, cells = problem.netlist, []
    net_of = {netlist.net_names[net]: net for net in netlist.drivers()}
    index = NameIndex(netlist.source_names, net_of)
    for text in rule.patterns:
        matches = pattern_of(text).fullmatch
        found = [cell for cell, own in enumerate(names) if any(map(matches, own))]
        others = index.find(text, bool(found))
        if others is None:
            known = [*(bus_of(name) for own in names for name in own[:2]), *index.signals()]
            named = dict.fromkeys(filter(is_from_source, known))
            raise unknown_name("instance, register or net", text, named, rule.where)
        found += [int(problem.cell_of[net_of[name]]) for name in others.nets]
        if not found:
            cause = f"no logic is left of '{text}': it is constant, or nothing reads it"
            raise InputError(cause, rule.where)
        cells += found
    return cells


def cells_under(rules: Sequence[Rule], problem: Problem) -> list[list[int]]:
    """The cells that each rule names."""
    names = _names_of_cells(problem) if rules else []
    return [_matched(rule, problem, names) for rule in rules]
