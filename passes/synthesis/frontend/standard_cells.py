"""Gives a design the standard cells of its Liberty files, as a library of Verilog modules."""

import re
from dataclasses import replace

from formats.liberty.modules import format_cells
from formats.text import read_text, write_text
from formats.verilog.source_text import code_of, defined_modules
from passes.runtime.tools import Tools
from passes.synthesis.frontend.sources import Sources


def with_standard_cells(sources: Sources, tools: Tools) -> Sources:
    """A module of the design's own comes before a cell of that name."""
    if not sources.liberty:
        return sources
    texts = list(map(read_text, sources.verilog_files()))
    words = {word for text in texts for word in re.findall(r"[\w$]+", code_of(text))}
    words |= {name for text in texts for name in re.findall(r"\\(\S+)", text)}
    words -= {name for text in texts for name in defined_modules(text)}
    path = tools.scratch / "standard_cells.v"
    write_text(path, format_cells(sources.liberty, words))
    return replace(sources, libraries=(*sources.libraries, path))
