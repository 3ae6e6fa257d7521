"""The failures that users see, each with its exit code."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_LONGEST_CAUSE = 2000  # a name, or the path round a loop, can be as long as its file


class FpgasplitError(Exception):
    """A failure with a message for the user."""

    exit_code = 1


class BudgetError(FpgasplitError):
    """A budget is broken, or nothing fits."""


class InputError(FpgasplitError):
    """Bad input or usage. `where` is a file, or `file:line`."""

    exit_code = 2

    def __init__(self, cause: str, where: object = "") -> None:
        if len(cause) > _LONGEST_CAUSE:
            cause = f"{cause[: _LONGEST_CAUSE * 3 // 4]} ... {cause[-_LONGEST_CAUSE // 5 :]}"
        super().__init__(f"{where}: {cause}" if where else cause)


def unknown_name(kind: str, name: str, valid: Iterable[str], where: object = "") -> InputError:
    """An error that suggests the nearest valid name and lists the others."""
    by_folded = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(name[:200].lower(), by_folded, n=1)
    hint = f" (did you mean '{by_folded[nearest[0]]}'?)" if nearest else ""
    choices = abridged(by_folded.values(), 12)
    return InputError(f"unknown {kind} '{name}'{hint}; choose from {choices}", where)


def abridged(names: Iterable[str], most: int = 5) -> str:
    """A list short enough for one line of a message."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


class ShortOfWiresError(BudgetError):
    """Nothing fits, for lack of pins or of wires between the chips."""

    def __init__(self, message: str, missing: int | None = None) -> None:
        super().__init__(message)
        self.missing = missing  # the pins or wires that the closest board lacks


class ShortOfRoomError(BudgetError):
    """A planned device lacks room for what the board adds to it. Another plan may have it."""

    def __init__(self, cause: str, amounts: Mapping[str, int]) -> None:
        super().__init__(cause)
        self.amounts = amounts
