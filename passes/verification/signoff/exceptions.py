"""What sign-off does not time, each with its reason, and what has none."""

from collections import defaultdict
from collections.abc import Sequence

from formats.errors import abridged
from formats.model.constraints import FalsePath, PathRule
from formats.results.fields import ExceptionFields
from formats.source_names import pattern_of


class Exceptions:
    def __init__(self, declared: Sequence[FalsePath], rules: Sequence[PathRule]) -> None:
        self._declared, self._rules = declared, rules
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

    def rules_from(self, *starts: str) -> tuple[PathRule, ...]:
        """The SDC's rules for the paths that leave a register, given its name and its clock's."""
        return tuple(r for r in self._rules if any(map(pattern_of(r.start).fullmatch, starts)))

    def cycles_to(self, rules: Sequence[PathRule], *ends: str) -> int:
        """How many cycles a path may take, or 0 if it is false. Notes any that is not 1."""
        own = [rule for rule in rules if any(map(pattern_of(rule.end).fullmatch, ends))]
        if not own:
            return 1
        rule = min(own, key=lambda rule: rule.cycles)
        what = f"it has {rule.cycles} cycles" if rule.cycles else "it is a false path"
        self.excuse(ends[0], f"{what} ({rule.where})")
        return rule.cycles

    def refuse(self, name: str, sentence: str) -> None:
        self._untimed[sentence].add(name)

    def fields(self) -> list[ExceptionFields]:
        return [{"reason": why, "names": sorted(own)} for why, own in sorted(self._excused.items())]

    def untimed(self) -> list[str]:
        items = sorted(self._untimed.items())
        return [sentence.replace("{}", abridged(sorted(names)), 1) for sentence, names in items]
