"""Options as fields of a dataclass, from which the command line and the Python API are made."""

import os
from dataclasses import dataclass, field, fields
from math import inf
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

from formats.errors import unknown_name

SHORTEST: Final = "min"  # as a period
PeriodGoal = float | Literal["min"] | None


@dataclass(frozen=True)
class Kind:
    """A kind of value. This plain one is any text."""

    def checked(self, given: Any) -> Any:
        """A Python caller's value as the flows take it. Raises ValueError if it will not do."""
        return os.fspath(given) if isinstance(given, os.PathLike) else str(given)


class Flag(Kind):
    def checked(self, given: Any) -> bool:
        return bool(given)


class File(Kind):
    def checked(self, given: Any) -> Path:
        return Path(given)


@dataclass(frozen=True)
class Number(Kind):
    least: float = -inf
    most: float = inf
    is_whole: bool = False
    excludes_least: bool = False

    def checked(self, given: Any) -> Any:
        is_number = isinstance(given, Integral if self.is_whole else Real)
        least = self.least + 1e-9 if self.excludes_least else self.least
        if not is_number or not least <= float(given) <= self.most:
            reach = (
                f"from {least:g} to {self.most:g}" if self.most < inf else f"of at least {least:g}"
            )
            raise ValueError(f"expected a {'whole ' * self.is_whole}number {reach}")
        return int(given) if self.is_whole else float(given)


@dataclass(frozen=True)
class NumberOrWord(Kind):
    """A number, or one word that stands for "the best there is"."""

    number: Number
    word: str

    def checked(self, given: Any) -> Any:
        return given if given in (self.word, None) else self.number.checked(given)


@dataclass(frozen=True)
class Choice(Kind):
    words: tuple[str, ...]

    def checked(self, given: Any) -> Any:
        if given not in self.words:
            raise unknown_name("choice", str(given), self.words)
        return given


TEXT, FLAG, FILE = Kind(), Flag(), File()
AMOUNT, SHARE = Number(0), Number(0, 1, excludes_least=True)
POSITIVE = Number(0, excludes_least=True)
PERIOD = NumberOrWord(POSITIVE, SHORTEST)
EFFORT = Choice(("fast", "default", "quality"))
SYNTHESIS = Choice(("flat", "modules"))


class Option(NamedTuple):
    field: str
    flag: str
    metavar: str | None
    kind: Kind
    help: str
    default: Any  # () if the option may be repeated

    @property
    def keyword(self) -> str:
        """Its name in the Python API."""
        return self.flag.lstrip("-").replace("-", "_")


def option(usage: str, kind: Kind, help_text: str, default: Any = None) -> Any:
    """A dataclass field that is an option. `usage` is the flag, and then what it takes."""
    flag, _, metavar = usage.partition(" ")
    return field(default=default, metadata={"option": (flag, metavar or None, kind, help_text)})


def options_of(holder: type) -> list[Option]:
    return [Option._make((f.name, *f.metadata["option"], f.default)) for f in fields(holder)]
