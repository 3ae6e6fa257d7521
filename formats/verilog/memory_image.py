"""The files that `$readmemh` and `$readmemb` load, by the grammar of IEEE 1800, section 21.4."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.text import line_at, read_text

# A comment ends a word as white space does.
_ITEM = re.compile(
    r"(?s)(?P<skipped>\s+|//[^\n]*|/\*.*?\*/)|(?P<open>/\*)|(?P<text>@?(?:[^\s/@]|/(?![/*]))+|@)"
)
_ADDRESS = re.compile(r"@[0-9a-f][0-9a-f_]*")
_AS_IN_C = re.compile(r"0x[0-9a-f]{2,}")
_WORD = {4: re.compile(r"[0-9a-fxz][0-9a-fxz_]*"), 1: re.compile(r"[01xz][01xz_]*")}
_BITS_OF_DIGIT: dict[int, dict[int, str]] = {
    4: str.maketrans({f"{n:x}": f"{n:04b}" for n in range(16)} | dict.fromkeys("xz", "xxxx")),
    1: str.maketrans({"z": "x"}),
}


class Load(NamedTuple):
    """Where an image goes."""

    first: int  # the address at which loading starts
    last: int  # the one at which it ends, which may be the lower
    width: int  # of a word
    words_per_address: int = 1  # more than 1 in an array of several dimensions


class Word(NamedTuple):
    address: int
    part: int  # which of the words at that address
    bits: str  # of "01x", the highest first


def read_image(path: Path, is_hex: bool, load: Load) -> Iterator[Word]:
    """The words of an image, in the file's order. Anything outside the grammar is refused."""
    text, digit_bits = read_text(path), 4 if is_hex else 1
    lowest, highest = sorted((load.first, load.last))
    step = 1 if load.first <= load.last else -1
    address, part = load.first, 0

    def fault(item: re.Match[str], cause: str) -> InputError:
        line = line_at(text, item.start())
        return InputError(cause, f"{path}:{line}")

    for item in _ITEM.finditer(text):
        if item["skipped"]:
            continue
        if item["open"]:
            raise fault(item, "this comment has no `*/`")
        written = item["text"].lower()
        if _ADDRESS.fullmatch(written):
            address, part = int(written[1:].replace("_", ""), 16), 0
            if not lowest <= address <= highest:
                cause = f"address {written} is outside @{lowest:x} to @{highest:x}"
                raise fault(item, f"{cause}; addresses count the memory's words, not bytes")
            continue
        # By the grammar `0x11` is a word with an unknown digit, but no one means that.
        if not _WORD[digit_bits].fullmatch(written) or (is_hex and _AS_IN_C.fullmatch(written)):
            kind = "hexadecimal" if is_hex else "binary"
            cause = f"'{item['text'][:40]}' is neither a {kind} word nor an @address"
            raise fault(item, f"{cause}; write bare digits, with spaces between the words")
        bits = written.replace("_", "").translate(_BITS_OF_DIGIT[digit_bits])
        spare_digits = bits[: max(0, len(bits) - load.width) // digit_bits * digit_bits]
        if "1" in spare_digits:
            cause = f"'{item['text'][:40]}' has more digits than a word of {load.width} bits"
            raise fault(item, f"{cause}; write the image in words of that width")
        if lowest <= address <= highest:
            yield Word(address, part, bits[-load.width :].zfill(load.width))
        elif "1" in bits:  # an image may be padded with zeros
            cause = f"the image goes on past the last word to load, at @{load.last:x}"
            raise fault(item, f"{cause}; shorten it, or enlarge the memory")
        part += 1
        if part == load.words_per_address:
            address, part = address + step, 0
