"""Any source to a netlist of a family's primitives."""

from collections.abc import Set

from formats.model.primitive_family import PrimitiveFamily
from formats.model.primitive_netlist import PrimitiveNetlist
from formats.text import write_text
from formats.verilog.gates import format_verilog
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.frontend.elaborate import Sources, elaborate
from passes.synthesis.frontend.read_design import language_of, read_design, with_safe_names
from passes.synthesis.frontend.records import keep_source
from passes.synthesis.primitive.mapping import map_to_primitives, script_of
from passes.synthesis.primitive.pad_aliases import join_pad_aliases
from passes.synthesis.primitive.spram import SPRAM, open_long_memories, warn_of_inferred_spram


def read_as_primitives(
    sources: Sources, family: PrimitiveFamily, available: Set[str], tools: Tools, progress: Progress
) -> PrimitiveNetlist:
    """Read a design and map it to primitives.

    `available` are the resources that some device has.
    """
    design = None
    if language_of(sources.files) != "Verilog":
        design, path = read_design(sources, tools, progress), tools.scratch / "design.v"
        write_text(path, format_verilog(design))
        sources = Sources((path,), design.name, is_ours=True)
    elaborated = elaborate(sources, tools, progress, family.cell_files)
    join_pad_aliases(elaborated.module, family)
    keep_source(elaborated.module, elaborated.boxes, tools)
    script = script_of(family, available)
    if sources.is_mapped:
        script = [
            *(f"read_verilog -lib -nowb +/{name}" for name in family.cell_files),
            "opt_clean",
            "hierarchy -purge_lib",
        ]
    kinds = {cell["type"] for cell in elaborated.module["cells"].values()}
    if SPRAM in available:
        open_long_memories(elaborated.module)
    netlist = map_to_primitives(elaborated, family, script, tools, progress, sources.tie_undriven)
    warn_of_inferred_spram(kinds, netlist, family, progress)
    if design:
        netlist.probes = design.probes
        netlist.source_names = design.source_names.with_synonyms(netlist.source_names.synonyms)
    return with_safe_names(netlist, progress)
