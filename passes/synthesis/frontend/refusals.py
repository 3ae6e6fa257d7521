"""Says why a front end has stopped in the user's terms: the place, the cause and the way out."""

import re

from formats.errors import InputError
from formats.text import line_at, read_text
from formats.verilog.source_text import code_of
from formats.verilog.state_tables import UNBUILDABLE
from passes.runtime.tools import Tools, YosysError
from passes.synthesis.frontend.second_reader import SecondReader

_UNROLLED = (
    "a chip unrolls each loop, so it must be a `for` whose start, end and step are constants"
)
_ADVICE = "rewrite it, or put it under `ifndef SYNTHESIS if only a simulator needs it"
UNTOLD_RESET = (
    "this block wakes on several edges, but does not tell its reset from its clock; write "
    "`if (reset) q <= constant; else ...`, with one edge and one `if` for each reset"
)
# Yosys's words, and ours. A pattern's `word` is sought in the source if Yosys gives no line.
_REWORDINGS = (
    (
        rf"Module '{UNBUILDABLE}' referenced in module '.*' in cell '(?P<word>.*)' is not part",
        r"the table of the primitive '\1' is no logic, latch or flip-flop with one clock",
    ),
    (r"Can't find object for defparam .(.*)`!", r"no parameter is named '\1'"),
    (
        r"Module '(?P<word>.*)' referenced in module '.*' in cell '(.*)' is not part of the design",
        r"'\2' is an instance of '\1', which no file defines; add its file, or check --library",
    ),
    (
        r"Module '(.*)' referenced in module '.*' in cell '(?P<word>.*)'"
        r" does not have an? (\w+) named '(.*)'",
        r"'\2' is an instance of '\1', which has no \3 '\4'; check its spelling",
    ),
    (
        r"Re-definition of module '(?:\$abstract\\)?(.*)'",
        r"module '\1' is defined twice; leave out one of the two, or its file",
    ),
    (
        r"Can't open include file '(?P<word>.*)'",
        r"the included file '\1' is not found; name its folder with -I",
    ),
    (
        r"Unimplemented compiler directive or undefined macro `(\w+)",
        r"the macro `\1 is not defined; give it with -D, or put its file first",
    ),
    (
        r"Can't resolve (function|task) name '([^$].*)'",
        r"no \1 is named '\2'; declare it in this module",
    ),
    (r"expression of \w+ for-loop is not constant|(While|Repeat) loops (are|outside)", _UNROLLED),
    (r"Multiple edge sensitive events|non-synthesizable event list", UNTOLD_RESET),
    (r"Async reset \S+ yields non-constant value", UNTOLD_RESET),
    (r"simple if-else pattern expected|condition cannot be matched to any signal", UNTOLD_RESET),
    (
        r"Latch inferred for signal '(?:.*\\)?(.*)' from always_comb",
        r"'\1' is not assigned on every way through this `always_comb`; give it a default first",
    ),
    (
        r"Failed to get a constant init value for \\?([^\s:]*)|Non-constant \w+ in memory init",
        "an initial value here is no constant; use parameters, or a reset",
    ),
    (
        r"Identifier '(.*)' is implicitly declared and .default_nettype is set to none",
        r"'\1' is not declared; declare it, or check its spelling",
    ),
    (
        r"Can't resolve function name '(\$.*)'|System task '(\$.*)' outside initial block",
        r"only a simulator has \1\2; put it under `ifndef SYNTHESIS",
    ),
)
_OURS = "the limit of|holds itself"  # found inside Yosys's process, and so reported as its errors
_PROCESS = re.compile(r"(?:process|async reset \S+ in) .[^\n]*?\$proc\$([^\n]*:\d+)\$\d+'")
_PLACED = re.compile(r"(?s)(?:(.*?:\d+): )?(.*)")


def reworded(error: InputError, second: SecondReader, top: str | None, tools: Tools) -> InputError:
    """The front end's error in our words. One that is ours already stays as it is."""
    place, cause = _PLACED.fullmatch(str(error)).groups("")  # type: ignore[union-attr]
    if re.search("syntax error|event list", cause):
        second.refuse_unreadable(top)
    if "syntax error" in cause:
        return InputError(f"synthesis cannot build this statement; {_ADVICE}", place)
    for pattern, ours in _REWORDINGS:
        if found := re.search(pattern, cause):
            word = found.groupdict().get("word")
            place = place or (_line_with(word, second) if word else _line_of_last_process(tools))
            return InputError(found.expand(ours), place)
    if isinstance(error, YosysError) and not re.search(_OURS, cause):
        return InputError(f"synthesis cannot build this ({cause.rstrip('.!')}); {_ADVICE}", place)
    return error


def _line_with(word: str, second: SecondReader) -> str:
    for path in second.verilog:
        text = read_text(path)
        as_name = re.search(rf"(?<![\w$.]){re.escape(word)}\s*[#(\[\w\\]", code_of(text))
        if found := as_name or re.search(f'`include\\s*"{re.escape(word)}"', text):
            line = line_at(text, found.start())
            return f"{path}:{line}"
    return ""


def _line_of_last_process(tools: Tools) -> str:
    """Yosys logs each `always` block as it turns to it, and then stops without a place."""
    logs = sorted(tools.logs.glob("*.log"), key=lambda log: log.stat().st_mtime_ns)
    places = [place for log in logs for place in _PROCESS.findall(read_text(log))]
    return places[-1] if places else ""
