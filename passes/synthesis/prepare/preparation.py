"""The step between reading a design and mapping it."""

from collections.abc import Sequence

from formats.debug.record import keep_host_link
from formats.errors import abridged, unknown_name
from formats.model.family import Family
from formats.results.clock_tree import Preparation, keep_preparation
from formats.sdc.reader import Sdc
from formats.source_names import signal_pattern
from formats.yosys.modules import Bit, Json, instance_of, port_of, public_wires
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.debug.host_link import add_host_link
from passes.synthesis.frontend.read_design import Design
from passes.synthesis.frontend.records import (
    AS_WRITTEN,
    SOURCE,
    WITHOUT_HOST,
    keep_design,
    packed_design,
)
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.prepare.asynchronous import (
    read_blocks_with_several_edges,
    separate_starts_from_resets,
)
from passes.synthesis.prepare.clocks import ClockRules, convert_clocks
from passes.synthesis.prepare.masks import enable_masked_writes


def prepare_design(
    design: Design, sdc: Sdc, family: Family, tools: Tools, progress: Progress
) -> Preparation:
    """Rewrite the design's module, and keep it as it was before and as it is after."""
    if design.elaborated is None:
        return Preparation()
    sources, module, boxes = design.sources, design.elaborated.module, design.elaborated.boxes
    if sources.is_mapped or sources.is_ours:  # these are built cell for cell
        keep_design(SOURCE, packed_design(module, boxes), tools)
        return Preparation()
    read_blocks_with_several_edges(module)
    as_written = packed_design(module, boxes)
    has_changed = enable_masked_writes(module)
    preparation, has_converted = convert_clocks(module, _rules(module, sources, sdc, family))
    has_changed |= has_converted
    if family.starts_as_reset:
        has_changed |= separate_starts_from_resets(module)
    keep_preparation(preparation, tools.logs)
    prepared = packed_design(module, boxes) if has_changed else as_written
    if has_changed:
        keep_design(AS_WRITTEN, as_written, tools)
    _warn(preparation, sources, family, progress)
    if wish := sources.debugging:
        keep_design(WITHOUT_HOST, prepared, tools)
        link = add_host_link(module, design.elaborated.top, wish, family, tools, progress)
        keep_host_link(link, tools.logs)
        prepared = packed_design(module, boxes)
    keep_design(SOURCE, prepared, tools)
    return preparation


def _rules(module: Json, sources: Sources, sdc: Sdc, family: Family) -> ClockRules:
    def clock_pins(cell: Json) -> Sequence[str]:
        return family.clocked_pins(instance_of("", cell, hash))

    stated, generated = list[Bit](), list[Bit]()
    for clock in sdc.clocks.values():
        for pattern in clock.sources:
            bits = _bits_named(pattern, module, clock.where)
            (generated if clock.is_generated else stated).extend(bits)
    return ClockRules(clock_pins, family.has_latches, sources.keeps_clocks, stated, generated)


def _bits_named(pattern: str, module: Json, where: str) -> list[Bit]:
    matches, found = signal_pattern(pattern).fullmatch, list[Bit]()
    wires = [port_of(name, wire) for name, wire in public_wires(module)]
    for wire in wires:
        is_whole = matches(wire.name)
        if is_whole or pattern.startswith(f"{wire.name}["):
            found += (
                bit for n, bit in enumerate(wire.bits) if is_whole or matches(wire.bit_name(n))
            )
    if not found:
        raise unknown_name("port, pin or net", pattern, (wire.name for wire in wires), where)
    return found


def _warn(preparation: Preparation, sources: Sources, family: Family, progress: Progress) -> None:
    converted = [clock for clock in preparation.clocks if clock["became"] == "enables"]
    if sources.keeps_clocks and (
        names := [own["name"] for own in converted if own["kind"] == "gate"]
    ):
        cause = f"{family.name} has no latch with which to gate a clock"
        progress.warn(f"{cause}, so these still become enables: {abridged(names)}")
    for clock in (own for own in converted if own["inputs"]):
        cause = (
            f"'{clock['name']}' becomes enables, and {abridged(clock['inputs'], 3)} can change it"
        )
        effect = f"the board acts only at the edges of '{clock['root']}'"
        progress.warn(f"{clock['where']}: {cause} at any time; {effect}")
    for where, name in preparation.races:
        cause = f"'{name}' has a divided clock, and takes values that its source has just changed"
        advice = "as in a simulator; create_generated_clock in an SDC gives it the old ones"
        progress.warn(f"{where}: {cause}, {advice}")
    for latch in preparation.latches:
        if latch["is_incomplete_block"] and latch["became"] != "enable":
            names = [f"'{name}'" for name in latch["names"]]
            cause = (
                f"this block leaves {abridged(names, 1)} unassigned on some ways, which is a latch"
            )
            progress.warn(f"{latch['where']}: {cause}; write `always_latch` if that is meant")
