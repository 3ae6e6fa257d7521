"""Rewrites Verilog that a front end would misread or refuse. Every line keeps its number."""

import re
from collections.abc import Container, Iterator

from formats.text import line_at
from formats.verilog.source_text import code_of, hidden_spans, rewritten
from passes.synthesis.frontend.simulation_tasks import calls_in, without

_PROMISE = r"\b(full|parallel)_case\b"
_ATTRIBUTE = re.compile(r"(?s)\(\*(?!\s*\)).*?\*\)")
_HOT_COMMENT = re.compile(
    r"(?s)/\*\s*(?:synopsys|synthesis)\b.*?\*/|//[ \t]*(?:synopsys|synthesis)\b[^\n]*"
)
_QUALIFIER = re.compile(r"(begin\s*:\s*)?\b(unique0?|priority)(?=\s+(?:case[xz]?|if)\b)")
_CASE_WORD = re.compile(r"\b(case[xz]?|endcase)\b|(?<![{,\s])\s*\b(default)\b")
_MODULE = re.compile(
    r"(?s)(\(\*[^*]*\*\)\s*)*\bmodule\s+(?P<name>\w+)(\s+import\b[^;]*;)*[^;]*;"
    r"(?P<body>.*?)\bendmodule\b"
)
_DECLARATION = re.compile(
    r"(?s)(\(\*.*?\*\)\s*)*((input|output|inout|wire|reg)\b[^=]*$|parameter\b)"
)
_NOTIF0 = re.compile(r"(?<![\w$`])notif0\b[^;]*;")
_LATCH = re.compile(r"\balways_latch\b")
_TIED_WORD = re.compile(
    r"(?P<head>\balways_latch\s+begin\s*(:\s*\w+\s+)?(?P<name>\w+)\s*\[\s*\w+\s*\]\s*)"
    r"=(?P<value>\s*[\d'][\w']*\s*;)"
)
_INITIALISED = re.compile(r"(?m)^(?P<head>[ \t]*logic\s*(\[[^\]]*\])?\s+(?P<name>\w+))\s*=[^;,`]*;")
_FIRST_TEST = re.compile(r"(?s)((?!\bif\b|<=).)*\bif\s*\([\s(!~]*")
_CLOCKED = re.compile(
    r"\balways(?:_ff)?\s*@\s*\(\s*(pos|neg)edge\s+([\w$]+)\s*(?:or\b|,)"
    r"\s*(pos|neg)edge\s+([\w$]+)\s*\)\s*"
)


def without_promises(text: str) -> tuple[str, bool]:
    """The text without `full_case`, `parallel_case`, `unique` and `priority`.

    They change no value in a simulator. Also returns whether a choice with no default had promised
    to be full. Such a block may now hold a latch, so it must not be an `always_comb`.
    """
    if not re.search(rf"{_PROMISE}|\b(unique0?|priority)\b", text):
        return text, False
    code, letters = code_of(text), list(text)
    promises = [found.span(2) for found in _QUALIFIER.finditer(code) if not found[1]]
    choices = [start for start, end in promises if text[start:end] != "unique0"]
    for start, end in promises:
        letters[start:end] = " " * (end - start)
    for holder in (*_ATTRIBUTE.finditer(code), *_HOT_COMMENT.finditer(text)):
        for word in re.finditer(_PROMISE, holder[0]):
            letters[holder.start() + word.start()] = "_"  # no front end knows that name
            if word[1] == "full":
                is_attribute = holder[0].startswith("(")
                choices.append(
                    holder.start() if is_attribute else code.rfind("case", 0, holder.start())
                )
    open_choices = [start for start in choices if not _has_default(code, start)]
    for start in open_choices:
        block = code.rfind("always", 0, start)
        if code.startswith("always_comb", block):
            letters[block : block + len("always_comb")] = "always @(*)"
    return "".join(letters), bool(open_choices)


def _has_default(code: str, start: int) -> bool:
    """Whether the `case` that starts here has a `default` of its own."""
    if re.compile(r"\w+\s+if\b").match(code, start):
        return False
    depth = 0
    for word in _CASE_WORD.finditer(code, start):
        if word[2] and depth == 1:
            return True
        if word[1]:
            depth += -1 if word[1] == "endcase" else 1
            if depth <= 0:
                break
    return False


def with_plain_latches(text: str) -> str:
    """The front ends refuse an `always_latch` that also ties some word to a constant."""
    if "always_latch" not in text:
        return text

    def scheduled(tie: re.Match[str]) -> str:
        is_mixed = re.search(rf"\b{tie['name']}\s*\[[^;]*\]\s*<=", text)
        return f"{tie['head']}<={tie['value']}" if is_mixed else tie[0]

    return rewritten(rewritten(text, _TIED_WORD, scheduled), _LATCH, lambda _: "always @(*)")


def with_plain_inverters(text: str) -> str:
    """The text with a `bufif0` of the inverse for each `notif0`, which Yosys enables at 1."""

    def inverted(statement: re.Match[str]) -> str:
        code, start, depth, commas = statement[0], statement.start(), 0, list[int]()
        letters = list(text[start : statement.end()])
        for place, letter in enumerate(code):
            if letter in "([{" and not depth:
                is_a_delay, commas = code[:place].rstrip().endswith("#"), []
            depth += (letter in "([{") - (letter in ")]}")
            if letter == "," and depth == 1 and not is_a_delay:
                commas.append(place)
                letters[place] = ", ~(" if len(commas) == 1 else "),"
        return "bufif0" + "".join(letters[len("notif0") :])

    return rewritten(text, _NOTIF0, inverted) if "notif0" in text else text


def without_idle_initialisers(text: str) -> str:
    """The text without the initial value of each variable that nothing else names.

    People quiet a linter so, with signals that a front end refuses in an initial value.
    """

    def declared(own: re.Match[str]) -> str:
        is_idle = len(re.findall(_whole_name(own["name"]), text)) == 1
        return f"{own['head']};" if is_idle else text[own.start() : own.end()]

    return rewritten(text, _INITIALISED, declared) if _INITIALISED.search(text) else text


def with_plain_resets(text: str, refused_line: int = 0) -> str:
    """The text with one `if` round each block whose asynchronous reset is tested in another way.

    The front ends know a reset only as that `if`. Each branch is the whole block, with the reset
    as the constant that it then is. A block that starts with that `if` may have more after it, so
    it is rewritten once a front end has stopped in it, at `refused_line`.
    """
    code = code_of(text) if "edge" in text else ""
    for head, end in reversed(list(_blocks_with_two_edges(code))):
        body = code[head.end() : end]
        tested = [
            (edge, name)
            for edge, name in (head.group(1, 2), head.group(3, 4))
            if re.search(_whole_name(name), body)
        ]
        if len(tested) != 1 or "`" in re.sub(r"`(?!ifn?def|els|endif|define|include)", "", body):
            continue
        ((edge, name),) = tested
        uses = list(re.finditer(_whole_name(name), body))
        is_refused = line_at(code, head.start()) <= refused_line <= line_at(code, end)
        starts_with_test = len(uses) == 1 and _FIRST_TEST.fullmatch(body, 0, uses[0].start())
        if starts_with_test and not (is_refused and body.startswith("begin")):
            continue
        active, idle = ("1'b1", "1'b0") if edge == "pos" else ("1'b0", "1'b1")
        on_reset = without(body, list(calls_in(body)))  # or each would be warned of twice
        on_reset = re.sub(r"(begin|end)\s*:\s*[\w$]+", r"\1", on_reset).replace("\n", " ")
        on_reset = re.sub(_whole_name(name), active, on_reset)
        on_clock = text[head.end() : end]
        for use in reversed(uses):
            on_clock = on_clock[: use.start()] + idle + on_clock[use.end() :]
        test = name if edge == "pos" else f"!{name}"
        if not _needs_strings_or_escaped_names(on_clock):  # `body` has blanks for those
            text = f"{text[: head.end()]}if ({test}) {on_reset} else {on_clock}{text[end:]}"
    return text


def _needs_strings_or_escaped_names(text: str) -> bool:
    """Those that a simulator's tasks only print do not count."""
    for call in reversed(list(calls_in(text))):
        text = text[: call.start] + text[call.end :]
    return '"' in text or "\\" in text


def with_module_emptied(text: str, line: int) -> tuple[str, str]:
    """The name of the module round a line, and the text with nothing after that module's ports.

    There is no name if the module's text acts on the rest, as a macro's definition does.
    """
    for module in _MODULE.finditer(code_of(text)):
        start, end = module.span("body")
        is_round = line_at(text, start) <= line <= line_at(text, end)
        if is_round and not re.search(r"`|\bbind\b", module["body"]):
            blank = re.sub(r"[^\n]", " ", text[start:end])
            return module["name"], text[:start] + blank + text[end:]
    return "", text


def _whole_name(name: str) -> str:
    return rf"(?<![\w$.`']){re.escape(name)}(?![\w$])"


def _blocks_with_two_edges(code: str) -> Iterator[tuple[re.Match[str], int]]:
    """The head of each such block that does not start with `if`, and where its body ends."""
    for head in _CLOCKED.finditer(code):
        if re.compile(r"begin\b").match(code, head.end()):
            depth = 0
            for word in re.compile(r"\b(begin|end)\b(\s*:\s*[\w$]+)?").finditer(code, head.end()):
                depth += 1 if word[1] == "begin" else -1
                if depth == 0:
                    yield head, word.end()
                    break
        elif statement := re.compile(r"(?!(if|case[xz]?|for)\b)[^;]*;").match(code, head.end()):
            yield head, statement.end()


def without_hidden_code(text: str) -> str:
    """The text with spaces for all that lies between `translate_off` and `translate_on`."""
    for span in hidden_spans(text, is_read_by_slang=True):
        rest = re.compile(r"[^\n]*?\*/|[^\n]*").match(text, span.stop)  # of the last comment
        end = rest.end() if rest else span.stop
        text = text[: span.start] + re.sub(r"[^\n]", " ", text[span.start : end]) + text[end:]
    return text


def without_stubs(text: str, primitives: Container[str]) -> str:
    """The text without each empty module that has a primitive's name.

    People declare one for a vendor's tool or a simulator. A front end would take it for the real
    thing, and build nothing.
    """
    if not any(name in primitives for name in re.findall(r"\bmodule\s+(\w+)", text)):
        return text
    for module in _MODULE.finditer(code_of(text)):
        statements = (part.strip() for part in module["body"].split(";"))
        if module["name"] in primitives and all(map(_DECLARATION.match, filter(None, statements))):
            text = text[: module.start()] + re.sub(r"[^\n]", " ", module[0]) + text[module.end() :]
    return text
