"""Recounts a placement on a case's board from the result that was written."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from formats.circuits.board_case import BoardCase, Held
from formats.model.hypergraph import Amounts


class HopCount(NamedTuple):
    figures: dict[str, Any]
    faults: list[str]


def count_hops(case: BoardCase, result: Mapping[str, Held]) -> HopCount:
    """A net goes from its driver's home to each chip that reads it and lacks the driver."""
    graph, number = case.graph, {name: cell for cell, name in enumerate(case.cells)}
    holds = np.zeros((len(case.cells), len(case.chips)), np.bool_)
    is_home = holds.copy()
    for chip, name in enumerate(case.chips):
        is_home[[number[cell] for cell in result[name].homes], chip] = True
        holds[[number[cell] for cell in (*result[name].homes, *result[name].copies)], chip] = True
    shape = (len(graph.driver), len(holds))
    reads = csr_array((np.ones(len(graph.readers)), graph.readers, graph.reader_start), shape)
    nets, importer = (reads @ csr_array(holds)).nonzero()
    crosses = ~holds[graph.driver[nets], importer]
    nets, importer = nets[crosses], importer[crosses]
    source = is_home.argmax(axis=1)[graph.driver]
    hops, cut = _fewest_hops(case)[source[nets], importer], np.unique(nets)
    wires = np.zeros(len(case.chips), np.int64)
    np.add.at(wires, importer, graph.weight[nets])
    np.add.at(wires, source[cut], graph.weight[cut])
    loads = np.array([graph.size[column].sum(axis=0) for column in holds.T])

    faults = [f"'{case.cells[c]}' needs one home" for c in np.flatnonzero(is_home.sum(axis=1) != 1)]
    for chip, resource in np.argwhere(loads > case.capacity):
        amounts = f"{loads[chip, resource]} of resource {resource + 1}"
        faults.append(
            f"{case.chips[chip]} holds {amounts}, and has {case.capacity[chip, resource]}"
        )
    for chip in np.flatnonzero(wires > case.most_crossing).tolist():
        limit = case.most_crossing[chip]
        faults.append(f"{case.chips[chip]} needs {wires[chip]} wires, and has {limit}")
    for route in np.flatnonzero((hops < 0) | (hops > case.most_hops)):
        ends = f"'{case.cells[graph.driver[nets[route]]]}' to {case.chips[importer[route]]}"
        faults.append(f"no route of at most {case.most_hops} hops leads from {ends}")
    figures = {
        "hops": int(hops @ graph.weight[nets]),
        "most_hops": int(hops.max(initial=0)),
        "cut": int(graph.weight[cut].sum()),
        "km1": int(graph.weight[nets].sum()),
        "copies": int(holds.sum()) - len(holds),
        "wires": wires.tolist(),
        "loads": loads.tolist(),
    }
    return HopCount(figures, faults)


def _fewest_hops(case: BoardCase) -> Amounts:
    """The hops between each two chips, or -1 where no links join them."""
    count = len(case.chips)
    ends = np.array(case.links, np.int64).reshape(-1, 2).T
    linked = csr_array((np.ones(len(case.links)), (ends[0], ends[1])), (count, count))
    hops, reached = np.full((count, count), -1), np.eye(count, dtype=np.bool_)
    while reached.any():
        hops[reached] = hops.max() + 1
        reached = ((linked + linked.T) @ reached > 0) & (hops < 0)
    return hops
