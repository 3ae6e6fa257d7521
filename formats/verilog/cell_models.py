"""Takes out of the models of cells and memories what only a simulator can do. Lines stay put."""

import re
from collections.abc import Callable

from formats.verilog.source_text import code_of, rewritten

_SPECIFY = re.compile(r"(?s)\bspecify\b.*?\bendspecify\b")
_CHECK = re.compile(r"(?s)\$(?:setuphold|recrem)\s*\((.*?)\)\s*;")
_EVENT = re.compile(r"(?s)\s*(?:(?:pos|neg)edge\b|edge\s*\[.*?\])?\s*(.*?)\s*(?:&&&.*)?")
_MODULE = re.compile(r"(?s)\bmodule\b.*?\bendmodule\b")
_PULL = re.compile(r"\bpull(up|down)\b\s*[\w$]*\s*\(\s*([\w$]+)\s*\)\s*;")
_MAY_FLOAT = re.compile(r"\b(inout|(buf|not)if[01]|r?[cnp]mos|r?tran\w*)\b|'[bhBH]?[zZ]")
_SPOILING = re.compile(r"(#\s*(?:\([^()]*\)|[\w.`]+))\s*[\w$]+\s*=\s*\w*'[bh][xX]+\s*;")
_ARRAY = re.compile(r"\breg\s*\[[^\]]*\]\s*([\w$]+)\s*\[")


def without_timing(text: str) -> str:
    if "endspecify" in text:
        text = rewritten(text, _SPECIFY, _delayed_nets)
    if "`celldefine" in text and "pull" in text:
        text = _in_modules_with(_PULL, text, _tied)
    return _in_modules_with(_SPOILING, text, _memory) if _SPOILING.search(text) else text


def _delayed_nets(block: re.Match[str]) -> str:
    """A timing check drives the delayed copies of its two signals, which the cell's logic reads."""
    sources = {}
    for check in _CHECK.finditer(block[0]):
        arguments = re.split(r",(?![^(]*\))(?![^\[]*\])", check[1])
        for event, delayed in zip(arguments[:2], map(str.strip, arguments[7:]), strict=False):
            if delayed and (signal := _EVENT.fullmatch(event)):
                sources[delayed] = signal[1]
    return " ".join(f"assign {delayed} = {signal};" for delayed, signal in sources.items())


def _in_modules_with(sign: re.Pattern[str], text: str, change: Callable[[str], str]) -> str:
    def changed(module: re.Match[str]) -> str:
        own = text[module.start() : module.end()]
        return change(own) if sign.search(module[0]) else own

    return rewritten(text, _MODULE, changed)


def _tied(module: str) -> str:
    """A cell that ties a net high or low does so with a pull, and with nothing else on the net."""
    if _MAY_FLOAT.search(code_of(module)):
        return module
    return rewritten(module, _PULL, lambda pull: f"assign {pull[2]} = 1'b{int(pull[1] == 'up')};")


def _memory(module: str) -> str:
    """A model in OpenRAM's manner makes its output `x` soon after each edge. Ours keeps its value.

    It writes with `=` while another port reads. That port then gets the old word.
    """
    module = rewritten(module, _SPOILING, lambda _: ";")
    for array in _ARRAY.findall(module):
        write = re.compile(rf"\b{re.escape(array)}\s*(\[[^;=]*\]\s*)=(?!=)")
        module = rewritten(module, write, lambda found: f"{found[0][:-1]}<=")
    return module
