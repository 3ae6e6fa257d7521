"""Replaces a latch with a wire, where it can be proved that what the latch holds never counts.

A simulator makes a latch of a `case` with no `default`, whatever that promises. If the promise is
kept, the latch is always open.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from glob import escape
from itertools import chain
from pathlib import Path

from formats.errors import InputError
from formats.yosys.modules import (
    Bit,
    Json,
    connections,
    fresh_bits,
    initial_values,
    source_of,
    write_modules,
)
from passes.runtime.child_process import ToolError
from passes.runtime.tools import Tools
from passes.synthesis.frontend.liveness import is_a_block

# How many registers back from a latch each attempt looks; those beyond give any values. Nearly
# every promise rests on one state register, which takes a second to prove.
_DEPTHS = (1, 1_000)
_SECONDS = 30
_TOO_DEAR = ("$mul", "$div", "$mod", "$divfloor", "$modfloor", "$pow")  # these give any values too
_TO_GATES = (
    *("async2sync", "dffunmap", "formalff -clk2ff", "techmap", "setundef -zero"),
    *("opt_expr", "opt_clean", "aigmap", "opt_clean"),
)


def open_idle_latches(module: Json, files: Container[str], tools: Tools) -> None:
    """Try the latches of the files with these names. Any other is meant to be one."""
    cells = module["cells"]
    latches = [name for name, cell in cells.items() if cell["type"] in ("$dlatch", "$adlatch")]
    places = {name: Path(source_of(cells[name]).rpartition(":")[0]).name for name in latches}
    latches = [name for name, file in places.items() if file in files or not file]
    with_resets = {name: cells[name] for name in latches if cells[name]["type"] == "$adlatch"}
    fresh = fresh_bits(module)
    for name, cell in with_resets.items():
        cells |= _without_reset(name, cell, fresh)
    _open_plain_latches(module, [cells[name] for name in latches], tools)
    cells |= {name: cell for name, cell in with_resets.items() if cells[name]["type"] == "$dlatch"}


def _without_reset(name: str, latch: Json, fresh: Iterator[Bit]) -> Json:
    """A plain latch and two multiplexers. To Yosys, a branch that stores a constant is a reset."""
    pins, settings = latch["connections"], latch["parameters"]
    width, enable = len(pins["Q"]), next(fresh)
    value = list(str(settings["ARST_VALUE"]).zfill(width)[::-1][:width])
    opening = "1" if "1" in str(settings["EN_POLARITY"]) else "0"
    data = [next(fresh) for _ in range(width)]

    def chosen(usual: list[Bit], at_reset: Sequence[Bit], outputs: list[Bit]) -> Json:
        ways = (usual, at_reset) if "1" in str(settings["ARST_POLARITY"]) else (at_reset, usual)
        own = {"A": ways[0], "B": ways[1], "S": pins["ARST"], "Y": outputs}
        directions = dict.fromkeys("ABS", "input") | {"Y": "output"}
        cell = {"type": "$mux", "parameters": {"WIDTH": f"{len(outputs):032b}"}, "connections": own}
        return latch | cell | {"port_directions": directions}

    plain = {
        "type": "$dlatch",
        "parameters": {key: settings[key] for key in ("EN_POLARITY", "WIDTH")},
        "connections": {"EN": [enable], "D": data, "Q": pins["Q"]},
        "port_directions": {"EN": "input", "D": "input", "Q": "output"},
    }
    return {
        name: latch | plain,
        f"{name}$data": chosen(pins["D"], value, list(data)),
        f"{name}$enable": chosen(pins["EN"], [opening], [enable]),
    }


def _open_plain_latches(module: Json, latches: list[Json], tools: Tools) -> None:
    if latches and _never_count(module, latches, _DEPTHS, tools):
        _open(latches)
        return
    # One by one, so that a refusal names a latch that is at fault.
    by_place = defaultdict(list)
    for cell in latches:
        by_place[cell["attributes"].get("src")].append(cell)
    for own in by_place.values() if len(by_place) > 1 else ():
        if _never_count(module, own, _DEPTHS[:1], tools):
            _open(own)


def _open(latches: Iterable[Json]) -> None:
    for cell in latches:
        pins = cell["connections"]
        cell["type"], cell["parameters"] = "$buf", {"WIDTH": f"{len(pins['Q']):032b}"}
        cell["connections"] = {"A": pins["D"], "Y": pins["Q"]}
        cell["port_directions"] = {"A": "input", "Y": "output"}


def _never_count(module: Json, latches: list[Json], depths: Sequence[int], tools: Tools) -> bool:
    """Whether the latches never hold a value, or else never show one that they hold."""
    model = _Model(module, latches)
    return any(
        _is_never_one(model.cone_of(fault(), depth), tools)
        for depth in depths
        for fault in (model.holding, model.showing)
    )


def _is_never_one(model: Json, tools: Tools) -> bool:
    path = tools.scratch / "latches.json"
    write_modules(path, {"latches": model})
    write = ["write_aiger", "-zinit", str(path.with_suffix(".aig"))]
    try:
        tools.yosys("latches", [["read_json", escape(str(path))], *_TO_GATES, write])
        log = tools.abc("latches", f"read_aiger latches.aig; dprove -T {_SECONDS}")
    except (InputError, ToolError):  # a loop of logic, for one; the latches then stay
        return False
    return "Networks are equivalent" in log or "UNSATISFIABLE" in log  # with registers, or none


class _Model:
    """The design with some latches as wires, on one clock.

    Memories, primitives and other latches give any values, and the real clocks tick in any order.
    """

    def __init__(self, design: Json, latches: list[Json]) -> None:
        self._design, self._latches = design, latches
        self._fresh = fresh_bits(design)
        self._starts = initial_values(design)
        self._clock = next(self._fresh)
        self._drivers: dict[Bit, list[Json]] = defaultdict(list)
        self._logic = [cell for cell in design["cells"].values() if _is_logic(cell)]
        ticks: dict[tuple[Bit, str], Bit] = defaultdict(lambda: next(self._fresh))
        for cell in self._logic:
            self._keep(cell)
        for cell in design["cells"].values():
            if "CLK" in (pins := cell["connections"]) and not is_a_block(cell) and "Q" in pins:
                tick = ticks[pins["CLK"][0], str(cell["parameters"]["CLK_POLARITY"])]
                rising = cell | {"parameters": cell["parameters"] | {"CLK_POLARITY": 1}}
                data = self._chosen(tick, pins["Q"], pins["D"])
                self._keep(rising | {"connections": pins | {"CLK": [self._clock], "D": data}})
        self._holds = list(map(self._add_latch, latches))

    def _add_latch(self, latch: Json) -> Bit:
        """Returns a bit that is 1 while it holds a value. Until it has been open, it holds `x`."""
        pins = latch["connections"]
        is_open = pins["EN"][0]
        if "1" not in str(latch["parameters"]["EN_POLARITY"]):
            is_open = self._gate("$_NOT_", A=is_open)
        has_value: Bit = "1"
        if self._starts.keys().isdisjoint(pins["Q"]):
            has_value = next(self._fresh)
            data = self._gate("$_OR_", A=is_open, B=has_value)
            self._add("$_DFF_P_", {}, {"C": [self._clock], "D": [data]}, {"Q": [has_value]})
        self._add("$buf", {"WIDTH": len(pins["Q"])}, {"A": pins["D"]}, {"Y": pins["Q"]})
        return self._gate("$_ANDNOT_", A=has_value, B=is_open)

    def holding(self) -> Bit:
        """A bit that is 1 while any of the latches holds a value."""
        return self._any(self._holds)

    def showing(self) -> Bit:
        """A bit that is 1 while a held value could change a port, or what anything stores."""
        changed: dict[Bit, Bit] = {}
        for latch, holds in zip(self._latches, self._holds, strict=True):
            pins = latch["connections"]
            anything: list[Bit] = [next(self._fresh) for _ in pins["Q"]]
            changed.update(zip(pins["Q"], self._chosen(holds, pins["D"], anything), strict=True))
        twins = self._add_twin_of_logic_after(changed)
        ends = [bit for port in self._design["ports"].values() for bit in port["bits"]]
        for cell in self._design["cells"].values():
            ends += () if _is_logic(cell) else _inputs(cell)
        pairs = ((bit, twins[bit]) for bit in dict.fromkeys(ends) if bit in twins)
        return self._any([self._gate("$_XOR_", A=one, B=other) for one, other in pairs])

    def _add_twin_of_logic_after(self, changed: dict[Bit, Bit]) -> dict[Bit, Bit]:
        """Add the logic after some bits again, on their changed values. Returns each bit's twin."""
        readers = defaultdict(list)
        for cell in self._logic:
            for bit in set(_inputs(cell)):
                readers[bit].append(cell)
        twins, reached, waiting = dict(changed), {}, list(changed)
        for bit in waiting:
            for cell in readers[bit]:
                if id(cell) not in reached:
                    reached[id(cell)] = cell
                    twins |= {output: next(self._fresh) for output in cell["connections"]["Y"]}
                    waiting += cell["connections"]["Y"]
        for cell in reached.values():
            pins = {p: [twins.get(b, b) for b in bits] for p, bits in cell["connections"].items()}
            self._keep(cell | {"connections": pins})
        return twins

    def cone_of(self, fault: Bit, depth: int) -> Json:
        """A module with that bit as its output, and what leads to it over so many registers."""
        cells: dict[int, Json] = {}
        level = [fault]
        for passed in range(depth + 1):
            behind_registers: list[Bit] = []
            for bit in level:
                cell = self._drivers[bit][0] if len(self._drivers[bit]) == 1 else None
                if cell is None or id(cell) in cells or (_is_register(cell) and passed == depth):
                    continue
                cells[id(cell)] = cell
                (behind_registers if _is_register(cell) else level).extend(_inputs(cell))
            level = behind_registers
        return self._module_of(list(cells.values()), fault)

    def _module_of(self, cells: list[Json], fault: Bit) -> Json:
        driven = {bit for cell in cells for bits in connections(cell, "output") for bit in bits}
        read = {bit for cell in cells for bit in _inputs(cell)}
        free = sorted(bit for bit in read - driven if isinstance(bit, int))
        stored = [bit for cell in cells for bit in cell["connections"].get("Q", ())]
        starts = "".join(self._starts.get(bit, "0") for bit in reversed(stored))
        return {
            "ports": {
                "free": {"direction": "input", "bits": [*free, next(self._fresh)]},
                "fault": {"direction": "output", "bits": [fault]},
            },
            "cells": {f"${n}": cell | {"attributes": {}} for n, cell in enumerate(cells)},
            "netnames": {"stored": {"bits": stored, "attributes": {"init": starts}}},
        }

    def _keep(self, cell: Json) -> None:
        for bit in chain.from_iterable(connections(cell, "output")):
            self._drivers[bit].append(cell)

    def _add(self, kind: str, parameters: Json, inputs: Json, outputs: Json) -> None:
        directions = dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output")
        pins = {"connections": inputs | outputs, "port_directions": directions}
        self._keep({"type": kind, "parameters": parameters} | pins)

    def _gate(self, kind: str, **inputs: Bit) -> Bit:
        output = next(self._fresh)
        self._add(kind, {}, {pin: [bit] for pin, bit in inputs.items()}, {"Y": [output]})
        return output

    def _chosen(self, select: Bit, at_zero: list[Bit], at_one: list[Bit]) -> list[Bit]:
        outputs: list[Bit] = [next(self._fresh) for _ in at_zero]
        inputs = {"A": at_zero, "B": at_one, "S": [select]}
        self._add("$mux", {"WIDTH": len(outputs)}, inputs, {"Y": outputs})
        return outputs

    def _any(self, bits: list[Bit]) -> Bit:
        output, sizes = next(self._fresh), {"A_SIGNED": 0, "A_WIDTH": len(bits), "Y_WIDTH": 1}
        self._add("$reduce_or", sizes, {"A": bits}, {"Y": [output]})
        return output


def _inputs(cell: Json) -> Iterator[Bit]:
    return chain.from_iterable(connections(cell, "input"))


def _is_register(cell: Json) -> bool:
    return "Q" in cell["connections"]


def _is_logic(cell: Json) -> bool:
    """Whether a cell computes its outputs from its inputs, in a way that a proof can afford."""
    has_result = "Y" in cell["connections"] and not is_a_block(cell)
    return has_result and cell["type"] not in (*_TOO_DEAR, "$tribuf")
