"""Finds the host link's agent in a mapped design, so that each chip can have one of its own."""

from collections import defaultdict
from typing import NamedTuple

from formats.debug.settings import AGENT
from formats.model.hypergraph import NONE, Flags
from formats.model.netlist import FIRST_NET
from passes.packing.problem import Problem


class Agent(NamedTuple):
    users: dict[int, list[int]]  # for each of its cells, the cells outside it that depend on that
    inputs: list[int]  # the command wire and the clock


def agent_of(problem: Problem, may_copy: Flags) -> Agent:
    names, cells = problem.netlist.net_names, problem.cells
    named = {problem.cell_of[net] for net, name in enumerate(names) if name.startswith(AGENT)}
    if not named - {NONE}:
        return Agent({}, [])
    clocks = problem.clocks.root_of.keys()
    readers = defaultdict(list)
    for number, nets in enumerate(cells):
        for net in nets.inputs:
            readers[net].append(number)

    def sources_of(cell: int) -> list[int]:
        nets = (net for net in cells[cell].inputs if net >= FIRST_NET and net not in clocks)
        return [int(problem.cell_of[net]) for net in nets]

    def is_logic(cell: int) -> bool:
        own = cells[cell]
        return cell != NONE and clocks.isdisjoint((*own.inputs, *own.outputs))

    # Its registers keep their names. Its logic is what feeds them, and what reads nothing else.
    members = sorted(int(cell) for cell in named - {NONE} if not is_logic(int(cell)))
    for cell in members:
        members += {own for own in sources_of(cell) if is_logic(own)}.difference(members)
    inside = set(members)
    for cell in members:
        for reader in (own for net in cells[cell].outputs for own in readers[net]):
            if reader not in inside and is_logic(reader) and inside.issuperset(sources_of(reader)):
                inside.add(reader)
                members.append(reader)
    if not may_copy[members].all():
        return Agent({}, [])

    users = {}
    for cell in sorted(inside):
        reached, outside = [cell], set[int]()
        for own in reached:
            following = {reader for net in cells[own].outputs for reader in readers[net]}
            outside |= following - inside
            reached += (following & inside).difference(reached)
        users[cell] = sorted(outside)
    read = {net for cell in inside for net in cells[cell].inputs if net >= FIRST_NET}
    return Agent(users, sorted(net for net in read if problem.cell_of[net] not in inside))
