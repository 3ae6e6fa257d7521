"""An elaborated module to simple gates and flip-flops."""

import re
from glob import escape
from pathlib import Path

from formats.errors import InputError
from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist, ThreeState
from formats.model.truth_table import all_ones
from formats.yosys.modules import (
    Bit,
    Json,
    initial_values,
    source_of,
    synchroniser_bits,
)
from passes.runtime.progress import Progress
from passes.runtime.tools import Command, Tools
from passes.synthesis.frontend.drivers import settle_drivers
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.frontend.hierarchy import mark_scopes
from passes.synthesis.frontend.records import BLOCKS_ARE_DONE, BLOCKS_COME_NEXT, keep_aliases
from passes.synthesis.frontend.scripts import (
    MEMORIES_START_AT_ZERO,
    ModuleReader,
    prepare,
    run_script,
    settle_undriven,
    start_at_zero,
)
from passes.synthesis.sweep import remove_unread

_RIPPLE_CARRY = escape(str(Path(__file__).with_name("ripple_carry.v")))
OPTIMISE: tuple[Command, ...] = (
    *MEMORIES_START_AT_ZERO,
    "opt_expr",
    "opt_clean",
    "opt -nosdff",
    "wreduce",
    "peepopt",
    "opt_clean",
    "alumacc",
    "share",
    "opt -full -nosdff",
    BLOCKS_COME_NEXT,
    *BLOCKS_ARE_DONE,
    "memory_map",
    "setundef -zero",
    "opt -full -nosdff",
    ("techmap", "-map", "+/techmap.v", "-map", _RIPPLE_CARRY),
    "setundef -zero",
    "opt -fast -nosdff",
    "dffunmap -srst-only",
    "opt_clean",
)
TRANSLATE: tuple[Command, ...] = (
    *MEMORIES_START_AT_ZERO,
    "memory_map",
    "techmap",
    "dffunmap -srst-only",
    "opt_expr -keepdc",
    "opt_clean",
)

KEEP_LUTS = tuple("techmap t:$lut %n" if step == "techmap" else step for step in TRANSLATE)

GATES = {
    "$_BUF_": ("A", "1"), "$_NOT_": ("A", "0"), "$_AND_": ("AB", "11"), "$_NAND_": ("AB", "0- -0"),
    "$_OR_": ("AB", "1- -1"), "$_NOR_": ("AB", "00"), "$_XOR_": ("AB", "01 10"),
    "$_XNOR_": ("AB", "00 11"), "$_ANDNOT_": ("AB", "10"), "$_ORNOT_": ("AB", "1- -0"),
    "$_MUX_": ("ABS", "1-0 -11"), "$_NMUX_": ("ABS", "0-0 -01"), "$_AOI3_": ("ABC", "0-0 -00"),
    "$_OAI3_": ("ABC", "00- --0"), "$_AOI4_": ("ABCD", "0-0- 0--0 -00- -0-0"),
    "$_OAI4_": ("ABCD", "00-- --00"),
}  # fmt: skip
_FLIP_FLOP = re.compile(r"\$_DFFE?_([NP])(?:([NP])([01]))?([NP])?_")
_LATCH = re.compile(r"\$_DLATCH_([NP])_")
_UNBUILDABLE = {
    "$_DLATCH": "is a level latch; a CLB has only flip-flops",
    "$_SR_": "is a set-reset latch; a CLB has only flip-flops",
    "$_DFFSR": "has both an asynchronous set and an asynchronous reset; a CLB has only one",
    "$_ALDFF": "is loaded asynchronously, or both set and reset; a CLB can only be cleared",
}


def lower(
    design: Elaborated,
    script: tuple[Command, ...],
    tools: Tools,
    progress: Progress,
    tie_undriven: bool = False,
) -> Netlist:
    module = design.module
    rules = prepare(module)
    for name, cell in module["cells"].items():
        if not cell["type"].startswith("$") or cell["type"].startswith("$paramod"):
            cause = f"'{name}' is a black box ({cell['type']}); a CLB cannot hold it"
            raise InputError(f"{cause}, so give its source", source_of(cell))
    boundary = settle_drivers(module)
    start_at_zero(module, {})
    given = [b for p in module["ports"].values() if p["direction"] != "output" for b in p["bits"]]
    wanted = [b for p in module["ports"].values() for b in p["bits"]]
    vectors = {
        "output": [*wanted, *(bit for pad in boundary.pads.values() for bit in pad)],
        "input": list(dict.fromkeys([*given, *boundary.pads, *boundary.undriven])),
    }
    mark_scopes(module)
    lowered, after = run_script(module, vectors, {}, script, tools, boundary.pads)
    keep_aliases(lowered, tools)
    reader = _GateReader(design.top, lowered)
    netlist, net_of = reader.netlist, reader.add_ports(module, after)
    netlist.rules = rules
    for bit, pad in boundary.pads.items():
        disable = netlist.add_gate([net_of[pad.driven]], "0")
        netlist.three_states.append(ThreeState(net_of[pad.data], disable, net_of[bit]))
    undriven = {net_of[bit]: bit for bit in boundary.undriven}
    netlist = settle_undriven(remove_unread(netlist), module, undriven, progress, tie_undriven)
    reader.refuse_unbuildable(netlist)
    netlist.gates = netlist.ordered_gates(source_of(module))
    return netlist


class _GateReader(ModuleReader):
    def __init__(self, top: str, module: Json) -> None:
        super().__init__(Netlist(top), module, ZERO)
        self._initial = initial_values(module)
        self._unbuildable: dict[int, Json] = {}
        marked = synchroniser_bits(module)
        for cell in module["cells"].values():
            self._add_cell(cell, marked)
        self.add_names()

    def _add_cell(self, cell: Json, marked: set[Bit]) -> None:
        pins = {pin: self.net(bits[0]) for pin, bits in cell["connections"].items() if bits}
        if cell["type"] in GATES:
            operands, cubes = GATES[cell["type"]]
            inputs = tuple(pins[pin] for pin in operands)
            self.netlist.gates.append(Gate(inputs, pins["Y"], tuple(cubes.split())))
        elif cell["type"] == "$lut":
            inputs = tuple(map(self.net, cell["connections"]["A"]))
            table = int(cell["parameters"]["LUT"].replace("x", "0"), 2) & all_ones(len(inputs))
            self.netlist.gates.append(Gate.from_table(inputs, pins["Y"], table))
        elif kind := _FLIP_FLOP.fullmatch(cell["type"]):
            edge, reset, reset_value, enable = kind.groups()
            (stored,) = cell["connections"]["Q"]
            flip_flop = FlipFlop(pins["D"], pins["Q"], pins["C"], falling=edge == "N")
            self.netlist.flip_flops.append(
                flip_flop._replace(
                    enable=self._active_high(pins["E"], enable) if enable else ONE,
                    reset=self._active_high(pins["R"], reset) if reset else ZERO,
                    reset_value=reset_value == "1",
                    initial=self._initial.get(stored) == "1",
                    synchroniser=stored in marked,
                )
            )
        elif (kind := _LATCH.fullmatch(cell["type"])) and pins["D"] in (ZERO, ONE):
            # What Yosys makes of a flip-flop that only its reset ever changes.
            self.netlist.flip_flops.append(
                FlipFlop(
                    pins["Q"],
                    pins["Q"],
                    ZERO,
                    reset=self._active_high(pins["E"], kind[1]),
                    reset_value=pins["D"] == ONE,
                    initial=self._initial.get(cell["connections"]["Q"][0]) == "1",
                )
            )
        else:
            for pin, bits in cell["connections"].items():
                if cell["port_directions"][pin] != "input":
                    self._unbuildable.update(dict.fromkeys(map(self.net, bits), cell))

    def _active_high(self, net: int, polarity: str) -> int:
        return net if polarity == "P" else self.netlist.add_gate([net], "0")

    def refuse_unbuildable(self, netlist: Netlist) -> None:
        """Raise an error for any net in use that no gate, flip-flop or port drives."""
        known = {ZERO, ONE, *netlist.input_nets(), *(e.output for e in netlist.elements())}
        used = [*netlist.output_nets(), *(n for e in netlist.cells() for n in e.inputs)]
        for net in (net for net in used if net not in known):
            name = netlist.label(net)
            if (
                net not in self._unbuildable
            ):  # Yosys merges a ring of plain assignments into one net
                raise InputError(f"combinational loop: {name} -> {name}", source_of(self._module))
            cell = self._unbuildable[net]
            causes = (why for kind, why in _UNBUILDABLE.items() if cell["type"].startswith(kind))
            cause = next(causes, f"comes from a {cell['type']} cell, which a CLB cannot hold")
            raise InputError(f"'{name}' {cause}", source_of(cell))
