"""What sign-off does not time, each with its reason, and what has none."""

from collections import defaultdict
from collections.abc import Sequence

from formats.errors import abridged
from formats.model.constraints import FalsePath
from formats.results.fields import ExceptionFields
from formats.source_names import pattern_of


class Exceptions:
    def __init__(self, declared: Sequence[FalsePath]) -> None:
        self._declared = declared
        self._excused: dict[str, set[str]] = defaultdict(set)  # names, by their reason
        self._untimed: dict[str, set[str]] = defaultdict(set)  # by a sentence with a place for them

    def excuse(self, name: str, reason: str) -> None:
        self._excused[reason].add(name)

    def is_declared(self, start: str, ends: Sequence[str]) -> bool:
        """Whether the user has declared the paths from a clock to any of some names. Notes it."""
        for path in self._declared:
            if pattern_of(path.start).fullmatch(start) and any(
                map(pattern_of(path.end).fullmatch, ends)
            ):
                self.excuse(ends[0], f"{path.reason} ({path.where})")
                return True
        return False

    def refuse(self, name: str, sentence: str) -> None:
        self._untimed[sentence].add(name)

    def fields(self) -> list[ExceptionFields]:
        return [{"reason": why, "names": sorted(own)} for why, own in sorted(self._excused.items())]

    def untimed(self) -> list[str]:
        items = sorted(self._untimed.items())
        return [sentence.replace("{}", abridged(sorted(names)), 1) for sentence, names in items]
