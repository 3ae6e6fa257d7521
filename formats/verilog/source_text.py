"""What can be told of Verilog from its text, without elaborating it."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from formats.text import read_text

_NOT_CODE = re.compile(r'(?s)\\\S+|//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"')
_HIDDEN_FROM_SLANG = re.compile(
    r"(?s)(?://|/\*)[ \t]*(?:pragma|synopsys|synthesis|xilinx)[ \t]+(translate|synthesis)_off\b"
    r".*?(?:\1_on\b|\Z)"
)
_HIDDEN_FROM_YOSYS = re.compile(
    r"(?s)(?://|/\*)[ \t]*(?:synopsys|synthesis)[ \t]*translate_off[ \t\r]*(?:\*/|\n)"
    r".*?(?:(?:synopsys|synthesis)[ \t]*translate_on[ \t\r]*(?:\*/|\n)|\Z)"
)
_INCLUDE = re.compile(r'`include\s*"([^"\n]+)"')
_DEFINITION = re.compile(
    r"\b(?:module|interface|primitive)\s+(?:automatic\s+|static\s+)?(\w+)(?![\w`])"
)
_INSTANCE = re.compile(
    r"(?<![\w$`.])([A-Za-z_][\w$]*)(?=\s*#|\s+[A-Za-z_`][\w$]*\s*[\[(]|\s+  +\()"
)


def code_of(text: str) -> str:
    """The text with spaces for comments, strings and escaped names. All else keeps its place."""
    return _NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)


def rewritten(text: str, pattern: re.Pattern[str], change: Callable[[re.Match[str]], str]) -> str:
    """The text with each match in its code changed. The lines after one keep their numbers."""
    parts, done = [], 0
    for found in pattern.finditer(code_of(text)):
        new = change(found)
        parts += [text[done : found.start()], new, "\n" * (found[0].count("\n") - new.count("\n"))]
        done = found.end()
    return "".join([*parts, text[done:]])


def with_escaped_names(text: str, change: Callable[[str], str]) -> str:
    """The text with each escaped name changed."""
    return _NOT_CODE.sub(lambda found: change(found[0]) if found[0][0] == "\\" else found[0], text)


def hidden_spans(text: str, is_read_by_slang: bool) -> list[range]:
    """The stretches that comments such as `translate_off` hide from one of the two front ends."""
    pattern = _HIDDEN_FROM_SLANG if is_read_by_slang else _HIDDEN_FROM_YOSYS
    return [range(*found.span()) for found in pattern.finditer(text)] if "_off" in text else []


def with_includes(files: Iterable[Path], folders: Sequence[Path]) -> list[Path]:
    """The files, and all that an `include` in them could mean, whichever macros are defined."""
    found = list(dict.fromkeys(path.absolute() for path in files))
    for path in found:
        for name in _INCLUDE.findall(read_text(path)):
            for folder in (Path.cwd(), path.parent, *folders):
                included = (folder / name).absolute()
                if included.is_file() and not any(map(included.samefile, found)):
                    found.append(included)
    return found


def defined_modules(text: str) -> list[str]:
    return _DEFINITION.findall(code_of(text))


def instantiated_modules(text: str) -> list[str]:
    """The words that stand where the module of an instance would. Some may be keywords."""
    return list(dict.fromkeys(_INSTANCE.findall(_DEFINITION.sub(";", code_of(text)))))
