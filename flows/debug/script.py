"""The commands of `fpgasplit debug`, one to a line."""

import re
import select
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flows.debug.board import RunningBoard
from formats.errors import InputError, unknown_name
from formats.results.figures import counted

_NUMBER = re.compile(r"(?i)(?:\d*'(?P<base>[bdh])|0(?P<prefix>[bx]))?(?P<digits>[0-9a-f_]+)")
_BASES = {"b": 2, "d": 10, "h": 16, "x": 16}


class Step(NamedTuple):
    """A command whose words have been checked."""

    name: str
    words: Sequence[str]


class Command(NamedTuple):
    usage: str
    shape: str  # a regular expression for its words, with one letter for each
    help: str


# In a shape, `n` is a number, `c` is NAME=VALUE, `w` is the word `within`, and `t` is other text.
COMMANDS = {
    "run": Command("run [N]", "n?", "let exactly N rising edges through, or run until `stop`"),
    "stop": Command("stop", "", "stop the design's clock"),
    "until": Command("until NAME=VALUE... [within N]", "c+(wn)?", "run until all of those hold"),
    "read": Command("read NAME...", ".+", "print traced signals; * and ? are wild"),
    "record": Command("record N FILE", "n.", "run N cycles, and write them as a VCD file"),
    "window": Command(
        "window NAME=VALUE... FILE [within N]", "c+.(wn)?", "record round that cycle, with no stop"
    ),
    "load": Command("load MEMORY FILE [BASE]", "..n?", "fill a block RAM: ELF, .bin or $readmemh"),
    "dump": Command("dump MEMORY FILE", "..", "write a block RAM to a .bin or $readmemh file"),
    "set": Command("set NAME=VALUE...", "c+", "drive inputs of a simulated board"),
    "send": Command("send TEXT", ".", "type a line on the design's serial port"),
    "console": Command("console N", "n", "say how many cycles a bit of that port takes"),
    "terminal": Command("terminal", "", "run, and be that port's terminal until Ctrl-C"),
    "list": Command("list", "", "name the traced signals and the block RAMs"),
    "help": Command("help", "", "list the commands"),
    "quit": Command("quit", "", "leave the design as it is"),
}


def number_in(text: str) -> int | None:
    """A number as C or Verilog writes it."""
    if match := _NUMBER.fullmatch(text):
        base = _BASES[(match["base"] or match["prefix"] or "d").lower()]
        digits = match["digits"].replace("_", "")
        if digits and len(digits) < 4000 and all(int(digit, 16) < base for digit in digits):
            return int(digits, base)
    return None


def steps_in(line: str, where: str) -> list[Step]:
    """The commands of a line, which `;` parts. `#` begins a comment."""
    # The apostrophe of a Verilog number is no quote.
    lexer = shlex.shlex(
        re.sub(r"(?<=[\d=])'(?=[bdhBDH])", r"\\'", line), posix=True, punctuation_chars=";"
    )
    lexer.whitespace_split, commands = True, [list[str]()]
    try:
        for word in lexer:
            commands.append([]) if word == ";" else commands[-1].append(word)
    except ValueError as error:
        raise InputError(str(error).lower(), where) from None
    return [_step(words, where) for words in commands if words]


def _step(words: list[str], where: str) -> Step:
    name, words = words[0].lower(), words[1:]
    if name not in COMMANDS:
        raise unknown_name("command", name, COMMANDS, where)
    if "c" in COMMANDS[name].shape:  # spaces may stand round an `=`
        words = re.sub(r"\0?==?\0?", "=", "\0".join(words)).split("\0")
    if not re.fullmatch(COMMANDS[name].shape, "".join(map(_letter_of, words))):
        raise InputError(f"expected `{COMMANDS[name].usage}`", where)
    return Step(name, words)


def _letter_of(word: str) -> str:
    name, _, value = word.rpartition("=")
    if number_in(value) is not None:
        return "c" if name else "n"
    return "w" if word.lower() == "within" else "t"


class Interpreter:
    def __init__(
        self, board: RunningBoard, say: Callable[[str], None], show: Callable[[bytes], None]
    ) -> None:
        """`show` gets the bytes of the design's own serial port."""
        self._board, self._say, self._show = board, say, show

    def do(self, step: Step) -> None:
        try:
            lines = list(self._results(step))
        finally:
            self._show(bytes(self._board.console.received))
            self._board.console.received.clear()
        for line in lines:
            self._say(line)

    def _results(self, step: Step) -> Iterator[str]:
        board, words = self._board, step.words
        numbers = [number_in(word) for word in words]
        pairs = (word.rpartition("=") for word in words if _letter_of(word) == "c")
        wanted = {name: number_in(value) or 0 for name, _, value in pairs}
        has_limit = "".join(map(_letter_of, words)).endswith("wn")
        within = numbers[-1] if has_limit else None
        match step.name:
            case "run":
                board.run(*numbers)
            case "stop":
                board.stop()
            case "until":
                yield f"stopped after {counted(board.until(wanted, within), 'cycle')}"
            case "read":
                for word in words:
                    values = board.read_all(word)
                    is_one = len(values) == 1 and not {*"*?"} & {*word}
                    yield from (f"{word if is_one else n} = {v:#x}" for n, v in values.items())
            case "record":
                board.record(numbers[0] or 0, words[1])
            case "window":
                board.window(wanted, words[-3 if has_limit else -1], within)
            case "load":
                yield f"loaded {counted(board.load(words[0], words[1], *numbers[2:]), 'word')}"
            case "dump":
                board.dump(words[0], words[1])
            case "set":
                for name, value in wanted.items():
                    board.set(name, value)
            case "send":
                board.send(words[0].encode(errors="surrogateescape") + b"\r")
            case "console":
                board.console.set_bit_cycles(numbers[0] or 0)
            case "terminal":
                self._be_a_terminal()
            case "list":
                record = board.record_of_link
                yield from (
                    f"{own.name}: {counted(len(own.bits), 'bit')}" for own in record.signals
                )
                yield from (f"{m.name}: {m.size} words of {m.width} bits" for m in record.memories)
            case "help":
                width = max(len(command.usage) for command in COMMANDS.values())
                yield from (f"{own.usage:{width}}  {own.help}" for own in COMMANDS.values())

    def _be_a_terminal(self) -> None:
        self._board.run()
        while True:
            self._show(self._board.received())
            if select.select([sys.stdin], [], [], 0.002)[0]:
                if not (line := sys.stdin.readline()):
                    return
                self._board.send(line.replace("\n", "\r").encode(errors="surrogateescape"))
