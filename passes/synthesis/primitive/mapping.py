"""Maps an elaborated module to a family's primitives, by Yosys's own script for that family."""

import json
from collections.abc import Set
from enum import Enum
from functools import partial
from typing import NamedTuple

from formats.errors import InputError
from formats.model.family import OPAQUE
from formats.model.netlist import FIRST_NET, FLOATING, Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import NameSpace
from formats.verilog.primitive_models import primitive_modules
from formats.yosys.modules import (
    Bit,
    Json,
    fresh_bits,
    instance_of,
    port_of,
    read_modules,
    source_of,
    synchroniser_bits,
    without_x,
)
from passes.runtime.progress import Progress
from passes.runtime.tools import Command, Tools
from passes.synthesis.frontend.drivers import Pad, settle_drivers
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.frontend.hierarchy import mark_scopes, stated_uses
from passes.synthesis.frontend.records import (
    BLOCKS_ARE_DONE,
    BLOCKS_COME_NEXT,
    SCRIPT_TOP,
    checkpoint,
    keep_aliases,
)
from passes.synthesis.frontend.scripts import (
    MEMORIES_START_AT_ZERO,
    NARROW_WIDE_SELECTORS,
    ModuleReader,
    prepare,
    run_script,
    settle_undriven,
    start_at_zero,
)
from passes.synthesis.partial.earlier import EarlierMapping
from passes.synthesis.partial.mapping import partial_mapping
from passes.synthesis.partial.record import (
    MappingRecord,
    keep_record,
    places_of_ports,
    registers_in,
)
from passes.synthesis.primitive.attributes import keep_synchronisers, passed_on
from passes.synthesis.primitive.images import with_images_hidden
from passes.synthesis.primitive.lost_drivers import CHECK_DRIVERS, has_lost_a_driver
from passes.synthesis.primitive.lut_names import with_lut_names
from passes.synthesis.primitive.memory_styles import drop_collision_promises, drop_unmet_style
from passes.synthesis.primitive.new_images import RamLayout
from passes.synthesis.primitive.pad_aliases import pad_pins_of
from passes.synthesis.primitive.register_names import restore_register_names
from passes.synthesis.primitive.registers import (
    other_starts,
    refuse_unbuildable,
)

_GLOBAL_RESET = "GSR"  # the pin, on the kinds whose names end so
_BEFORE_LUTS = "before_luts.json"
_ADDED_REGISTERS = "t:$*dff* %co1:+[Q] w:$auto$mem* %i"
# Yosys can fold one register into two DSP blocks, and leave an input of one with no driver.
# It can do the same with an adder before a product.
_KEEP_PRODUCTS_APART = (
    "opt_clean",
    "setattr -set keep 1 t:$mul %co8 %a w:* %i w:$* %d",
    "scratchpad -set xilinx_dsp.multonly 1",
)
_TIDY = ("opt_clean", "blackbox =A:whitebox", "hierarchy -purge_lib")
_RELEASE_ADDED_WIRES, _RELEASE_ALL_WIRES = (
    f"setattr -unset keep w:{w}" for w in ("$auto$mem*", "*")
)


class LutMapping(Enum):
    """How ABC makes the LUTs. Each value is its script, where that is not Yosys's own."""

    USUAL = ""
    # ABC makes each piece as fast as it can be, which costs more LUTs than in a whole design,
    # where most paths have time to spare. So this works harder on area than Yosys's own script. It
    # leaves out that script's `&mfs`, which takes five sixths of the time to save 1% of the LUTs.
    OF_A_PIECE = "+&sweep;&dc2;&dc2;&dch,-f,-r;&if,{W},-F,2,-A,3,-C,12"


def script_of(
    family: PrimitiveFamily, available: Set[str], luts: LutMapping = LutMapping.USUAL
) -> list[Command]:
    """The Yosys script that maps a design to the family's primitives.

    It stops before Yosys gives every net and cell a long name of its own making.
    """
    switches = [flags[resource in available] for resource, flags in family.switches.items()]
    switches += family.piece_switches * (luts is LutMapping.OF_A_PIECE)
    synthesis = f"{family.synthesis} {' '.join(switches)} -run"
    memories = "map_memory" if family.synthesis.startswith("synth_xilinx") else "map_ram"
    return [
        "scratchpad -set abc9.verify 0",  # ABC's check can take minutes, and `verify` has its own
        *[("scratchpad", "-set", "abc9.script", luts.value)] * (luts is not LutMapping.USUAL),
        *NARROW_WIDE_SELECTORS,
        *MEMORIES_START_AT_ZERO,
        f"{synthesis} :{memories}",
        *CHECK_DRIVERS,
        BLOCKS_COME_NEXT,
        f"{synthesis} {memories}:map_ffram",
        *BLOCKS_ARE_DONE,
        f"setattr -set keep 1 {_ADDED_REGISTERS}",  # so that we see which of them become one
        f"{synthesis} map_ffram:map_luts",
        checkpoint(_BEFORE_LUTS),
        _RELEASE_ADDED_WIRES,
        "opt_clean",
        f"{synthesis} map_luts:{'map_cells' if family.last_steps else 'check'}",
        *family.last_steps,
        *_TIDY,
    ]


def _as_far_as_blocks(script: list[Command]) -> list[Command]:
    return [*script[: script.index(BLOCKS_ARE_DONE[-1]) + 1], *_TIDY]


def _from_blocks_on(script: list[Command]) -> list[Command]:
    """The rest of a script, after its settings and the step that loads the family's cells."""
    settings = script[: script.index(NARROW_WIDE_SELECTORS[0])]
    synthesis = str(script[script.index(BLOCKS_COME_NEXT) + 1]).rpartition(" ")[0]
    return [*settings, f"{synthesis} begin:begin", *script[script.index(BLOCKS_ARE_DONE[-1]) + 1 :]]


def _without_ram_step(
    script: list[Command], module: Json, family: PrimitiveFamily
) -> list[Command]:
    """The script, less its step for RAMs if there are none. That step loads slowly even then."""
    kinds = {cell["type"] for cell in module["cells"].values()}
    has_ram = any(k.startswith("$mem") or "ram" in family.primitive(k).uses for k in kinds)
    if has_ram or BLOCKS_COME_NEXT not in script:
        return script
    step = script.index(BLOCKS_COME_NEXT) + 1
    return [*script[:step], *script[step + 1 :]]


def ram_layout_of(family: PrimitiveFamily, script: list[Command]) -> RamLayout:
    step = script[script.index(BLOCKS_COME_NEXT) + 1]
    return RamLayout(step, lambda kind: "ram" in family.primitive(kind).uses)


def map_to_primitives(
    design: Elaborated,
    family: PrimitiveFamily,
    script: list[Command],
    tools: Tools,
    progress: Progress,
    tie_undriven: bool,
    earlier: EarlierMapping | None = None,
) -> Netlist:
    """The design's netlist. What is as it was in an `earlier` mapping is taken from there."""
    module = design.module
    rules, ports = prepare(module), module["ports"].values()
    refuse_unbuildable(module, family)
    keep_synchronisers(module)
    drop_collision_promises(module)
    detached = _detach_pads(module, family)
    boundary = settle_drivers(module)
    start_at_zero(module, other_starts(module, family))
    _buffer_three_states(module, boundary.pads, family)
    _hide_global_reset(module, family)
    for cell, pin, bits in detached:
        cell["connections"][pin] = bits
    pads = [*boundary.pads, *(bit for _, _, bits in detached for bit in bits)]
    given = [bit for port in ports if port["direction"] != "output" for bit in port["bits"]]
    # Yosys gives a whole vector one direction, so a pad that is only read goes with the inputs.
    sensed = [b for c, pin, bits in detached if c["port_directions"][pin] == "input" for b in bits]
    inputs = [bit for bit in (*given, *boundary.undriven) if bit not in pads]
    vectors = {
        "output": [bit for port in ports for bit in port["bits"] if bit not in pads],
        "input": list(dict.fromkeys([*inputs, *sensed])),
        "inout": [bit for bit in pads if bit not in sensed],
    }
    kinds = {name: _plain_kind(name, box) for name, box in design.boxes.items()}
    boxes = {n: box for n, box in design.boxes.items() if kinds[n] not in primitive_modules(family)}
    for cell in module["cells"].values():
        if cell["type"].startswith("$paramod"):  # a black box that Yosys gave its parameters
            settings = design.boxes[cell["type"]].get("parameter_default_values", {})
            cell["attributes"]["fpgasplit_parameters"] = json.dumps(settings)
    script = with_images_hidden(script, module)
    mark_scopes(module)
    places = places_of_ports(module, vectors)
    yosys, part, now = _Yosys(boxes, family, tools, progress), None, dict[Bit, Bit]()
    if earlier:
        words, after = yosys.run(module, vectors, _as_far_as_blocks(script))
        part = partial_mapping(earlier, words, places, family)
    if part:
        progress.note("mapping only what has changed")
        small = part.small
        mapped, now = yosys.run(small.module, small.vectors, _from_blocks_on(script), "changes")
        after = {old: now.get(small.stand_ins.get(bit, bit), bit) for old, bit in after.items()}
    else:
        mapped, after = yosys.run(module, vectors, script)
    gates = None
    if checkpoint(_BEFORE_LUTS) in script:
        gates = read_modules(tools.scratch / _BEFORE_LUTS)[SCRIPT_TOP]
        restore_register_names(mapped, gates)
        keep_record(MappingRecord(places, registers_in(gates, family)), tools.logs)
    keep_aliases(mapped, tools)
    reader = ModuleReader(Netlist(design.top), mapped, FLOATING)
    _add_instances(reader, mapped, family, kinds)
    netlist, net_of = reader.netlist, reader.add_ports(module, after)
    small_nets = {bit: reader.output_net(own) for bit, own in now.items()}
    netlist.rules = rules
    stated = {
        n.removeprefix("\\"): passed_on(n, module["netnames"].get(n, {})) for n in module["ports"]
    }
    netlist.port_attributes = {name: own for name, own in stated.items() if own}
    if gates:
        netlist = with_lut_names(reader, mapped, gates, tools)
    if part:
        netlist = part.spliced(netlist, small_nets, tools)
    for name, box in boxes.items():
        if any(cell.kind == kinds[name] for cell in netlist.instances):
            netlist.boxes[kinds[name]] = [port_of(n, port) for n, port in box["ports"].items()]
            if (uses := stated_uses(box)) is not None:
                netlist.box_uses[kinds[name]] = uses
    _refuse_shared_pads(netlist, source_of(module))
    undriven = {net_of[bit]: bit for bit in boundary.undriven if bit not in pads}
    return settle_undriven(netlist, module, undriven, progress, tie_undriven)


class _Yosys(NamedTuple):
    """Runs a script, and again with a change if Yosys has gone wrong in a way that we know."""

    boxes: Json
    family: PrimitiveFamily
    tools: Tools
    progress: Progress

    def run(
        self, module: Json, vectors: Json, script: list[Command], step: str = "lower"
    ) -> tuple[Json, dict[Bit, Bit]]:
        """As `run_script`."""
        tools, progress = self.tools, self.progress
        script = _without_ram_step(script, module, self.family)
        run = partial(run_script, module, vectors, self.boxes, tools=tools, pads={}, step=step)
        while True:
            try:
                mapped, after = run(script)
                break
            except InputError as error:
                if not (memory := drop_unmet_style(module, error)):
                    raise
                cause = f"{self.family.name} has no RAM of the style that '{memory}' asks for"
                progress.warn(cause)
        if BLOCKS_COME_NEXT in script and has_lost_a_driver(tools):
            script = [*_KEEP_PRODUCTS_APART, *script]
            mapped, after = run(script)
            if has_lost_a_driver(tools):
                cause = "a product cannot be put into a DSP block here; choose parts with none"
                raise InputError(cause, source_of(module))
        if _RELEASE_ADDED_WIRES in script and (lost := _kept_wire_with_x(mapped)):
            cause = f"Yosys leaves the kept wire '{lost}' undefined"
            progress.warn(f"{cause}; mapping again without `keep`")
            script = [_RELEASE_ALL_WIRES if own == _RELEASE_ADDED_WIRES else own for own in script]
            mapped, after = run(script)
        return mapped, after


def _kept_wire_with_x(mapped: Json) -> str | None:
    """Yosys's abc9 can drop the driver of a kept wire that is only another signal inverted."""
    kept = (item for item in mapped["netnames"].items() if "keep" in item[1]["attributes"])
    return next((name for name, wire in kept if "x" in wire["bits"]), None)


def _plain_kind(name: str, box: Json) -> str:
    return str(box["attributes"].get("hdlname", name)).removeprefix("\\")


def _detach_pads(module: Json, family: PrimitiveFamily) -> list[tuple[Json, str, list[Bit]]]:
    """The design's own IO buffers keep their ports to themselves."""
    ports, detached = {bit for port in module["ports"].values() for bit in port["bits"]}, []
    for name, cell in module["cells"].items():
        for pin in pad_pins_of(cell, family):
            if not ports.issuperset(cell["connections"][pin]):
                cause = f"pin {pin} of '{name}' must be wired straight to a port"
                raise InputError(cause, source_of(cell))
            detached.append((cell, pin, cell["connections"].pop(pin)))
    return detached


def _buffer_three_states(module: Json, pads: dict[Bit, Pad], family: PrimitiveFamily) -> None:
    """What read such a port now reads its buffer."""
    cells, buffer = module["cells"], family.buffers["inout"]
    fresh = fresh_bits(module)
    sensed = {bit: next(fresh) for bit in pads}
    for cell in cells.values() if pads else ():
        for bits in cell["connections"].values():
            bits[:] = [sensed.get(bit, bit) for bit in bits]
    for bit, pad in pads.items():
        control = pad.driven if family.enables_pads else next(fresh)
        if not family.enables_pads:
            cells[f"$floats{bit}"] = _cell("$_NOT_", {}, {"A": pad.driven}, {"Y": control}, {})
        reads, drives = (
            {buffer.data: pad.data, buffer.control: control},
            {buffer.sense: sensed[bit]},
        )
        cells[f"$pad{bit}"] = _cell(
            buffer.kind, dict(buffer.parameters), reads, drives, {buffer.pad: bit}
        )


def _hide_global_reset(module: Json, family: PrimitiveFamily) -> None:
    """Put a LUT before the chip-wide reset.

    Yosys would else unwire the reset of each register that has the same one, and then neither a
    simulator nor a proof could see that it is reset.
    """
    lut, cells = family.carry.lut, module["cells"]
    for name, cell in list(cells.items()):
        if family.is_chip_wide(cell["type"]) and cell["type"].endswith(_GLOBAL_RESET):
            if not any(cell["connections"].values()):
                raise InputError(
                    f"'{name}' resets the chip, but is wired to nothing", source_of(cell)
                )
            if not (bits := cell["connections"].get(_GLOBAL_RESET)):
                continue
            hidden = next(fresh_bits(module))
            reads = dict.fromkeys(family.carry.idle, "0") | {lut.data: bits[0]}
            cells[f"$before{name}"] = _cell(
                lut.kind, dict(lut.parameters), reads, {lut.sense: hidden}, {}
            )
            cell["connections"][_GLOBAL_RESET] = [hidden]


def _cell(kind: str, parameters: Json, *pins: Json) -> Json:
    ways = dict(zip(("input", "output", "inout"), pins, strict=True))
    return {
        "type": kind,
        "parameters": parameters,
        "attributes": {"keep": 1} if ways["inout"] else {},
        "port_directions": {pin: way for way, own in ways.items() for pin in own},
        "connections": {pin: [bit] for own in pins for pin, bit in own.items()},
    }


def _add_instances(
    reader: ModuleReader, mapped: Json, family: PrimitiveFamily, kinds: Json
) -> None:
    netlist, space, marked = reader.netlist, NameSpace(), synchroniser_bits(mapped)
    reader.add_names()
    single = set(map(reader.net, marked))
    for name, item in mapped["cells"].items():
        kind = kinds.get(item["type"], item["type"])
        if kind == "$scopeinfo":
            continue
        cell = instance_of(name, item, reader.net, family.primitive(kind).pads)
        label = netlist.label(min(cell.outputs, key=lambda n: not netlist.net_names[n], default=0))
        if kind.startswith("$"):
            cause = f"'{label}' comes from a {kind} cell, which {family.name} cannot hold"
            raise InputError(cause, source_of(item))
        if family.primitive(kind) is OPAQUE and kind in primitive_modules(family):
            cause = (
                f"'{cell.name}' is a {kind}, which fpgasplit cannot place on any {family.name} part"
            )
            raise InputError(cause, source_of(item))
        is_synchroniser = not single.isdisjoint(cell.outputs)
        mark = (
            {"ASYNC_REG": "TRUE"} if is_synchroniser and "ff" in family.primitive(kind).uses else {}
        )
        settings = (
            json.loads(item["attributes"].get("fpgasplit_parameters", "{}")) or cell.parameters
        )
        netlist.instances.append(
            cell._replace(
                name=space.claim(f"{label}_{kind}" if "$" in name else cell.name),
                kind=kind,
                parameters=without_x(settings),
                drives={
                    pin: tuple(n if n >= FIRST_NET else netlist.add_net() for n in nets)
                    for pin, nets in cell.drives.items()
                },
                synchroniser=is_synchroniser,
                attributes=mark | passed_on(name, item),
            )
        )


def _refuse_shared_pads(netlist: Netlist, where: str) -> None:
    pads = [net for cell in netlist.instances for nets in cell.pads.values() for net in nets]
    read = netlist.read_nets()
    for net in (net for net in pads if net in read or pads.count(net) > 1):
        cause = f"port '{netlist.label(net)}' meets an IO buffer, so nothing else may touch it"
        raise InputError(cause, where)
