"""The bytes between the host and `controller.v`.

A byte has a 1 as its lowest bit, then a bit that says whether it is a verb, and then six more. The
chip answers each byte with one, whose lowest six bits count. A frame is a verb that opens it, bits
for the agents and fetches, and a check: a CRC of all that the chip has heard and said.

A frame that changes anything ends in OBEY, which the chip heeds only after a right check. A commit
also names its turn, the number of commits before it. So they are obeyed in order, and none twice.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum, IntFlag
from typing import NamedTuple

NODE_BITS, OPERAND_BITS = 6, 18
WORD_BITS = NODE_BITS + OPERAND_BITS
COMMITS_COUNTED = 32
BITS_A_BYTE = 10  # with its start and stop bits
# A byte's start bit is measured in whole cycles, so the last bit of a shorter one would be missed.
LEAST_BIT_CYCLES, MOST_BIT_CYCLES = 24, 255
EXACT_BIT_CYCLES = 6  # will do in a simulator, where a bit is a whole number of cycles
_PAYLOAD_BITS, _CRC_BITS, _NUMBER_BITS = 6, 24, 12
_POLYNOMIAL = 0x800063  # CRC-24B of 3GPP TS 36.212, which has few terms
# A byte's kind and its reply enter the register at places far apart. At only one, damage to them
# could be undone by damage to one later byte.
_VERB_TAPS, _REPLY_TAPS = 0x108104, 0x082481
_ONES = (1 << _CRC_BITS) - 1


class Verb(IntEnum):
    FETCH, OBEY, OPEN, OPEN_TO_READ = range(4)
    COMMIT, HALT, ATTACH, DETACH = range(4, 8)  # each begins a check, which covers it too
    COMMIT_IN_TURN = 32  # plus the turn


class Node(IntEnum):
    """What the lowest bits of a word name. Traces and memories are numbered from FIRST_FREE."""

    UNLOCK, SET_FLAGS, RUN, UNTIL, WATCH, STATUS, SET_BIT_TIME, CONSOLE, FIRST_FREE = range(9)


class Flag(IntFlag):
    """The operand of SET_FLAGS."""

    COASTING = 1  # the design runs by itself
    RECORDING = 2  # from the first slot on, until the next fetch
    OPEN = 4  # a fetch reads a memory, through the design's own register


class Symbol(NamedTuple):
    is_verb: bool
    payload: int  # its highest bit goes first


class DamagedError(Exception):
    """The answer to a frame is not what a chip would give that had heard it."""


def word_of(node: int, operand: int = 0) -> int:
    return operand << NODE_BITS | node


def shifting(value: int, width: int) -> list[Symbol]:
    """The symbols that shift a value in, after as many zeros as fill the first."""
    places = range(-(-width // _PAYLOAD_BITS) * _PAYLOAD_BITS - _PAYLOAD_BITS, -1, -_PAYLOAD_BITS)
    return [Symbol(False, value >> place & 0x3F) for place in places]


def command(node: int, operand: int = 0) -> list[Symbol]:
    return shifting(word_of(node, operand), WORD_BITS)


def saying(verb: Verb) -> Symbol:
    return Symbol(True, verb)


def order(body: Sequence[Symbol], verb: Verb = Verb.COMMIT, turn: int | None = None) -> bytes:
    """A frame that changes something. With a `turn`, it counts only after so many commits."""
    crc = _Crc()
    symbols = [*body, saying(verb) if turn is None else Symbol(True, Verb.COMMIT_IN_TURN + turn)]
    for symbol in symbols:
        crc.take(symbol)
    return _encoded(
        [saying(Verb.OPEN), *symbols, *shifting(crc.value, _CRC_BITS), saying(Verb.OBEY)]
    )


class Question:
    """A frame that fetches some words, each of which shifts out as the next is asked for."""

    def __init__(self, fetches: Sequence[tuple[int, int]], number: int) -> None:
        """Each fetch is a word for the agents, and the width of what it gives.

        The question's `number` keeps a late answer to an earlier one from passing for its own.
        """
        self._widths = [width for _, width in fetches]
        self._symbols = [saying(Verb.OPEN_TO_READ), *shifting(number, _NUMBER_BITS)]
        for (word, _), width_before in zip(fetches, [0, *self._widths], strict=False):
            self._symbols += [*shifting(word, max(WORD_BITS, width_before)), saying(Verb.FETCH)]
        self._symbols += [*shifting(0, self._widths[-1]), saying(Verb.ATTACH)]

    def encoded(self) -> bytes:
        return _encoded([*self._symbols, *shifting(0, _CRC_BITS)])

    def values_in(self, answer: bytes) -> list[int] | None:
        """What was fetched, or None if the chip was busy. Raises DamagedError."""
        replies = _checked(self._symbols, answer)
        if replies[-1]:  # the reply to a verb says so
            return None
        runs = _runs_after_verbs(self._symbols, replies)[1:]
        return [int(run[:width], 2) for run, width in zip(runs, self._widths, strict=False)]


def _checked(symbols: Sequence[Symbol], answer: bytes) -> list[int]:
    """The reply to each of a question's symbols, if its check is right."""
    checks = shifting(0, _CRC_BITS)
    if len(answer) != len(symbols) + len(checks):
        raise DamagedError
    replies, crc = [_REVERSED[byte & 0x3F] for byte in answer], _Crc()
    for symbol, reply in zip(symbols[1:], replies[1:], strict=False):
        crc.take(symbol, reply)
    if [crc.take(symbol) for symbol in checks] != replies[len(symbols) :]:
        raise DamagedError
    return replies[: len(symbols)]


def _runs_after_verbs(symbols: Sequence[Symbol], replies: Sequence[int]) -> list[str]:
    runs: list[list[str]] = []
    for symbol, reply in zip(symbols, replies, strict=True):
        if symbol.is_verb:
            runs.append([])
        else:
            runs[-1].append(f"{reply:06b}")
    return ["".join(run) for run in runs]


class _Crc:
    """The controller's register, step for step."""

    def __init__(self) -> None:
        self.value = _ONES

    def take(self, symbol: Symbol, reply: int = 0) -> int:
        """Returns the six bits that leave the register."""
        left = 0
        for heard, said in zip(_bits(symbol.payload), _bits(reply), strict=True):
            top = self.value >> _CRC_BITS - 1
            left = left << 1 | top
            feedback = _POLYNOMIAL * (top ^ heard)
            self.value = (
                (self.value << 1 & _ONES)
                ^ feedback
                ^ symbol.is_verb * _VERB_TAPS
                ^ said * _REPLY_TAPS
            )
        return left


def _bits(payload: int) -> Iterator[int]:
    return (payload >> place & 1 for place in reversed(range(_PAYLOAD_BITS)))


# A serial port sends a byte's lowest bit first.
_REVERSED = [int(f"{payload:06b}"[::-1], 2) for payload in range(64)]


def _encoded(symbols: Sequence[Symbol]) -> bytes:
    return bytes(_REVERSED[payload] << 2 | is_verb << 1 | 1 for is_verb, payload in symbols)
