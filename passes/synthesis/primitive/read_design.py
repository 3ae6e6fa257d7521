"""Any source to a netlist of a family's primitives."""

from collections.abc import Set
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from formats.families.table import PRIMITIVE_FAMILIES
from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.text import write_text
from formats.verilog.gates import format_verilog
from formats.verilog.primitive_models import NO_MODELS, primitive_modules
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.frontend.elaborate import Elaborated, elaborate
from passes.synthesis.frontend.read_design import (
    Design,
    as_gates,
    language_of,
    read_design,
    with_safe_names,
)
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.partial.earlier import EarlierMapping
from passes.synthesis.pieces.synthesis import FLAT, in_pieces
from passes.synthesis.primitive.attributes import keep_blocks
from passes.synthesis.primitive.mapping import (
    LutMapping,
    map_to_primitives,
    ram_layout_of,
    script_of,
)
from passes.synthesis.primitive.new_images import mapped_once_for_all_images
from passes.synthesis.primitive.pad_aliases import join_pad_aliases
from passes.synthesis.primitive.spram import SPRAM, open_long_memories, warn_of_inferred_spram


@dataclass(frozen=True)
class PrimitiveMapper:
    family_name: str
    available: tuple[str, ...]  # the resources that some device has
    is_mapped: bool
    tie_undriven: bool
    luts: LutMapping = LutMapping.USUAL

    def __call__(
        self,
        design: Elaborated,
        tools: Tools,
        progress: Progress,
        earlier: EarlierMapping | None = None,
    ) -> Netlist:
        family = PRIMITIVE_FAMILIES[self.family_name]
        script = script_of(family, set(self.available), self.luts)
        if self.is_mapped:
            script = [
                *(f"read_verilog -lib -nowb +/{name}" for name in family.cell_files),
                "opt_clean",
                "hierarchy -purge_lib",
            ]
        if SPRAM in self.available:
            open_long_memories(design.module)
        return map_to_primitives(
            design, family, script, tools, progress, self.tie_undriven, earlier
        )

    def is_hurried(self) -> bool:
        return False


def read_with_primitives(
    sources: Sources, family: PrimitiveFamily, tools: Tools, progress: Progress
) -> Design:
    """Read a design that may hold the family's primitives. Yosys gets even BLIF as Verilog."""
    gates = None
    if language_of(sources.files) != "Verilog":
        gates = as_gates(read_design(sources, tools, progress), tools, progress)
        write_text(path := tools.scratch / "design.v", format_verilog(gates))
        sources = Sources((path,), gates.name, is_ours=True, synthesis=FLAT)
    if sources.is_mapped:  # a netlist of ours has models of its primitives, for simulators
        sources = replace(sources, defines=(*sources.defines, NO_MODELS))
    elaborated = elaborate(sources, tools, progress, family.cell_files, primitive_modules(family))
    join_pad_aliases(elaborated.module, family)
    keep_blocks(elaborated.module, family)
    return Design(sources, elaborated, gates)


def map_design(
    design: Design,
    family: PrimitiveFamily,
    available: Set[str],
    tools: Tools,
    executor: Executor,
    progress: Progress,
) -> Netlist:
    """Map a design to primitives. `available` are the resources that some device has."""
    sources, elaborated, gates, earlier = design
    assert elaborated
    kinds = {cell["type"] for cell in elaborated.module["cells"].values()}
    stocked = tuple(sorted(available))
    mapper = PrimitiveMapper(family.name, stocked, sources.is_mapped, sources.tie_undriven)
    of_pieces = replace(mapper, luts=LutMapping.OF_A_PIECE)
    netlist = in_pieces(elaborated, sources, family, of_pieces, tools, executor, progress)
    if netlist is None:
        layout = ram_layout_of(family, script_of(family, available))
        afresh = partial(mapper, elaborated, tools, earlier=earlier)
        netlist = mapped_once_for_all_images(elaborated, mapper, layout, afresh, tools, progress)
    warn_of_inferred_spram(kinds, netlist, family, progress)
    if gates:
        netlist.probes = gates.probes
        netlist.source_names = gates.source_names.with_synonyms(netlist.source_names.synonyms)
    return with_safe_names(netlist, progress)
