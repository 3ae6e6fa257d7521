"""What the families' pin files have in common."""

import math
import re
from collections.abc import Iterator

from formats.errors import InputError
from formats.model.pads import PadBudget, PinConstraints

MOST_MHZ = 2000


def statements(text: str, name: str, comment: str, end: str) -> Iterator[tuple[str, str]]:
    """Each statement on one line, with where it starts. `comment` and `end` are patterns."""
    bare = re.sub(comment, lambda found: "\n" * found[0].count("\n"), text)
    line = 1
    for piece in re.split(f"({end})", bare):
        words = piece.replace("\\\n", " ").split()
        if words and not re.fullmatch(end, piece):
            blank = piece[: len(piece) - len(piece.lstrip())]
            yield " ".join(words), f"{name}:{line + blank.count(chr(10))}"
        line += piece.count("\n")


def positive_number(text: str, where: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"expected a number above 0, not '{text}'", where)
    return number


def add_frequency(found: PinConstraints, clock: str, mhz: float, where: str) -> None:
    if mhz > MOST_MHZ:
        raise InputError(f"{mhz:g} MHz is more than any of these chips can take", where)
    found.mhz[clock] = (mhz, where)


def add_site(found: PinConstraints, name: str, site: str, where: str) -> None:
    port = found.port(name, where)
    if port.site and port.site != site.upper():
        raise InputError(f"port '{name}' is already on pin {port.site}, at {port.where}", where)
    port.site, port.where = site.upper(), where


def volts_in(standard: str) -> float | None:
    """The supply that a name such as LVCMOS25 or SSTL135_I states."""
    digits = re.search(r"(\d)(\d{1,2})", standard)
    return float(f"{digits[1]}.{digits[2]}") if digits else None


def budget_in_words(budget: PadBudget) -> str:
    """For a comment, in a file that has no command for one. Sign-off times the whole path."""
    way = "before" if budget.is_input else "after"
    return f"budget {budget.port}: {budget.nanoseconds:.2f} ns {way} {budget.clock.net}"
