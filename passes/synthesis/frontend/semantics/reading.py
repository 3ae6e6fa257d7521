"""Holds a front end's flat module to what a simulator would show of the source."""

import re
from pathlib import Path

from pyslang.ast import ExpressionKind, SymbolKind
from pyslang.syntax import SyntaxKind

from formats.errors import InputError
from formats.input_limits import MAX_MEMORY_BITS, refuse_past
from formats.verilog.source_text import code_of
from formats.yosys.modules import Json
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.hidden_code import refuse_hidden_effects
from passes.synthesis.frontend.semantics.initial_values import set_initial_values
from passes.synthesis.frontend.semantics.power_up import PowerUp
from passes.synthesis.frontend.semantics.processes import (
    is_checked,
    process_of,
    refuse_mismatches,
)
from passes.synthesis.frontend.semantics.source import Complaint, Node, Source, nodes_in
from passes.synthesis.frontend.semantics.undriven import leave_undriven_open

# Yosys takes these, no simulator does, and they have only one meaning.
_HARMLESS = (
    "MisplacedTrailingSeparator",
    "AssignToNet",
    "UnknownDirective",
)
_ASSIGNMENTS = (SyntaxKind.AssignmentExpression, SyntaxKind.NonblockingAssignmentExpression)


def hold_to_simulation(source: Source, module: Json, has_hidden_code: bool) -> list[Path]:
    """Give the module a simulator's initial values, and refuse what would still differ.

    Returns the memory images that were read.
    """
    cells = module["cells"].items()
    source.boxes = {name for name, cell in cells if not cell["type"].startswith("$scopeinfo")}
    design = Behaviour(source, module)
    _refuse_unread(design)
    if has_hidden_code:
        refuse_hidden_effects(design)
    _refuse_late_loads(design)
    refuse_mismatches(design)
    power_up = PowerUp(source)
    set_initial_values(design, power_up)
    if source.is_read_by_slang:
        leave_undriven_open(design, power_up.assigned)
    return power_up.images


def refuse_huge_memories(source: Source) -> None:
    """Refuse an array past the limit, before a front end unrolls the loop that fills it."""
    for variable in source.all_of(SymbolKind.Variable):
        if variable.type.isUnpackedArray and not source.is_hidden(variable.location):
            place = source.place(variable.location)
            refuse_past(MAX_MEMORY_BITS, variable.type.bitstreamWidth, "memory bits", place)


def refuse_unreadable(source: Source) -> None:
    """Refuse what is no Verilog, and events that no hardware has."""
    _refuse_first(source.syntax_errors, source)
    for block in source.blocks:
        if is_checked(block) and not source.is_hidden(block.location):
            process_of(block, source)


def _refuse_first(errors: list[Complaint], source: Source) -> None:
    for error in errors:
        if error.name not in _HARMLESS and not source.is_hidden(error.location):
            raise InputError(f"not valid Verilog: {error.text}", source.place(error.location))


def _refuse_unread(design: Behaviour) -> None:
    """Refuse what slang could not read, since it cannot be checked."""
    source = design.source
    _refuse_first(source.syntax_errors, source)
    if not source.tops:
        raise InputError("a simulator would not find the top module; name it with --top")
    for block in (block for block in source.blocks if block.body.bad):
        code = code_of(str(block.syntax))
        if "$readmem" in code or nodes_in(block.syntax, *_ASSIGNMENTS):
            errors = source.errors_in(block)
            _refuse_first(errors, source)
            is_harmless = errors and all(error.name in _HARMLESS for error in errors)
            if ("$readmem" in code or not is_harmless) and not _is_for_itself(source, block):
                what = errors[0].text if errors else "it uses something that has an error"
                raise source.refusal(f"cannot tell what this block does: {what}", block)


def _is_for_itself(source: Source, block: Node) -> bool:
    """Whether a block is hidden, and assigns nothing that is declared in sight."""
    written = " ".join(str(found.left) for found in nodes_in(block.syntax, *_ASSIGNMENTS))
    names = re.findall(r"[\w$]+", re.sub(r"\[.*?\]", "", code_of(written)))
    targets = filter(None, map(block.parentScope.lookupName, names))
    return all(source.is_hidden(symbol.location) for symbol in (block, *targets))


def _refuse_late_loads(design: Behaviour) -> None:
    for block, accesses in design.always.items():
        for call in nodes_in(block.body, ExpressionKind.Call) if accesses.writes else ():
            if call.subroutineName.startswith("$readmem"):
                cause = "a chip gets its images at power-up; move this into an `initial` block"
                raise design.source.refusal(cause, call)
