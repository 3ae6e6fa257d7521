"""Runs a Yosys script on an elaborated module, and reads the result as a netlist."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from glob import escape
from itertools import chain

from formats.errors import abridged
from formats.model.constraints import Rule
from formats.model.netlist import FLOATING, ONE, ZERO, Netlist
from formats.named_nets import undriven_error
from formats.yosys.modules import (
    ALIAS_MARK,
    DECLARED_PARAMETERS,
    REGISTER_MARK,
    Bit,
    Json,
    bit_names,
    bit_scopes,
    buffer_cell,
    initial_values,
    port_of,
    read_modules,
    source_of,
    verilog_constant,
    write_modules,
)
from passes.runtime.assignments import ASSIGNMENT
from passes.runtime.progress import Progress
from passes.runtime.tools import Command, Tools
from passes.synthesis.frontend.hierarchy import take_rules
from passes.synthesis.frontend.probes import PROBES
from passes.synthesis.frontend.records import SCRIPT_TOP, keep_checkpoints, with_checkpoints
from passes.synthesis.names.source import source_names, synonyms_in

OPEN_CONTENTS = "fpgasplit_open_contents"  # marks a memory that may start with any
# slang makes one such cell of an array's index, as wide as the index could count. Yosys's `check`
# takes the square of that width.
NARROW_WIDE_SELECTORS = ("demuxmap t:$demux r:S_WIDTH>7 %i", "bmuxmap t:$bmux r:S_WIDTH>7 %i")
MEMORIES_START_AT_ZERO = (
    "opt_clean",
    "memory_collect",
    f"setundef -zero -params t:$mem_v2 a:{OPEN_CONTENTS} %d",
)


_FOR_SIMULATION = ("$print", "$check", "$assert", "$assume", "$cover", "$live", "$fair", "$spec")


def prepare(module: Json) -> list[Rule]:
    """Make a module ready for a script. Returns the rules that attributes state."""
    remove_simulation(module)
    _split_assignments(module)
    return take_rules(module)


def _split_assignments(module: Json) -> None:
    """Give each bit of an assignment a cell of its own."""
    cells: Json = {}
    for name, cell in module["cells"].items():
        if cell["type"] == "$buf" and ASSIGNMENT in name:
            pairs = zip(cell["connections"]["A"], cell["connections"]["Y"], strict=True)
            cells |= {f"{name}${n}": buffer_cell(*pair) for n, pair in enumerate(pairs)}
        else:
            cells[name] = cell
    module["cells"] = cells


def remove_simulation(module: Json) -> None:
    """Remove what only a simulator needs."""
    for name, cell in list(module["cells"].items()):
        kind, pins = cell["type"], cell["connections"]
        if kind.startswith(_FOR_SIMULATION):
            del module["cells"][name]
        elif kind in ("$eqx", "$nex") and any(
            (isinstance(a, int) and b in ("x", "z")) or (isinstance(b, int) and a in ("x", "z"))
            for a, b in zip(pins["A"], pins["B"], strict=False)
        ):
            pins["A"], pins["B"] = ["0"] * len(pins["A"]), ["1"] * len(pins["B"])  # no wire is x


def start_at_zero(module: Json, exceptions: Mapping[Bit, str]) -> None:
    """State every initial value, or Yosys would choose whichever suits it."""
    stored: set[Bit] = set()
    starts = dict(exceptions)
    for cell in module["cells"].values():
        outputs = cell["connections"].get("Q", ())
        stored.update(outputs)
        if not cell["type"].startswith("$"):  # a primitive's own settings say how it starts
            starts |= dict.fromkeys(outputs, "x")
    initial = initial_values(module)
    for wire in module["netnames"].values():
        wire["attributes"].pop("init", None)
        if ALIAS_MARK not in wire["attributes"] and not stored.isdisjoint(wire["bits"]):
            values = (
                initial.get(bit, starts.get(bit, "0")) if bit in stored else "x"
                for bit in wire["bits"]
            )
            wire["attributes"] |= {"init": "".join(values)[::-1], REGISTER_MARK: "1"}


def run_script(
    module: Json,
    vectors: Mapping[str, list[Bit]],
    boxes: Json,
    script: Sequence[Command],
    tools: Tools,
    pads: Mapping[Bit, tuple[Bit, Bit]],
    step: str = "lower",
) -> tuple[Json, dict[Bit, Bit]]:
    """The module afterwards, and what became of each bit in `vectors`, which are by direction.

    Yosys sees only those plain ports, so it never has to reason about pads or undriven nets.
    `pads` are the three-state bits that are left to the caller, with their data and enable.
    """
    ports: Json = {
        f"$fpgasplit${way}": {"direction": way, "bits": nets}
        for way, bits in vectors.items()
        if (nets := [bit for bit in bits if isinstance(bit, int)])
    }
    plain = {key: module.get(key, {}) for key in ("cells", "memories", "netnames")}
    modules = {**boxes, SCRIPT_TOP: {"attributes": {"top": 1}, "ports": ports, **plain}}
    before, after = tools.scratch / "settled.json", tools.scratch / "lowered.json"
    write_modules(before, modules)
    steps = with_checkpoints(script, tools)
    tools.yosys(step, [["read_json", escape(str(before))], *steps, ["write_json", str(after)]])
    keep_checkpoints(ports, pads, tools)
    lowered = read_modules(after)[SCRIPT_TOP]
    pairs = (zip(p["bits"], lowered["ports"][n]["bits"], strict=True) for n, p in ports.items())
    return lowered, dict(chain.from_iterable(pairs))


def settle_undriven(
    netlist: Netlist, module: Json, bits: dict[int, Bit], progress: Progress, tie: bool
) -> Netlist:
    """An undriven net is a fault where logic needs it. An output that is only undriven floats."""
    if not bits:
        return netlist
    names = bit_names(module)
    undriven = {net: names.get(bit, ("an unnamed net", module)) for net, bit in bits.items()}
    if tie:
        return netlist.rewired(lambda net: ZERO if net in undriven else net)
    read = netlist.read_nets()
    if needed := [place for net, place in undriven.items() if net in read]:
        raise undriven_error([name for name, _ in needed], source_of(needed[0][1]))
    for port in netlist.ports:
        if loose := [port.bit_name(i) for i, bit in enumerate(port.bits) if bit in undriven]:
            progress.warn(f"nothing drives output {abridged(loose)}; it floats on the board")
    return netlist.rewired(lambda net: FLOATING if net in undriven else net)


class ModuleReader:
    """Numbers a module's bits as the nets of a new netlist."""

    def __init__(self, netlist: Netlist, module: Json, unknown: int) -> None:
        self.netlist = netlist
        self._module = module
        self._nets: dict[Bit, int] = defaultdict(self.netlist.add_net)
        self._nets.update({"0": ZERO, "1": ONE, "x": unknown, "z": unknown})

    def net(self, bit: Bit) -> int:
        return self._nets[bit]

    def output_net(self, bit: Bit) -> int:
        """The net for a bit that leaves the module, where an unknown value is 0."""
        return self.net(bit) if isinstance(bit, int) else int(bit == "1")

    def add_names(self) -> None:
        for bit, (name, _) in bit_names(self._module).items():
            self.netlist.net_names[self.net(bit)] = name
        self.netlist.scopes = {self.net(b): s for b, s in bit_scopes(self._module).items()}

    def add_ports(self, original: Json, after: Mapping[Bit, Bit]) -> dict[Bit, int]:
        """Those of the module before its script. Returns the net of each of its bits in `after`."""
        net_of: dict[Bit, int] = {"0": ZERO, "1": ONE, "x": ZERO, "z": FLOATING}
        net_of |= {old: self.output_net(new) for old, new in after.items()}
        self.netlist.ports = [
            port_of(name, port, tuple(net_of[bit] for bit in port["bits"]))
            for name, port in original["ports"].items()
        ]
        self.netlist.source_names = source_names(original).with_synonyms(synonyms_in(self._module))
        self.netlist.probes = original.get(PROBES, {})
        defaults = original.get("parameter_default_values", {})
        self.netlist.parameters = {name: verilog_constant(v) for name, v in defaults.items()}
        self.netlist.parameters = original.get(DECLARED_PARAMETERS, self.netlist.parameters)
        return net_of
