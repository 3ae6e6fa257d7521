"""PCF files, as nextpnr reads them."""

from collections.abc import Mapping

from formats.errors import InputError
from formats.families.pin_syntax import (
    add_frequency,
    add_site,
    budget_in_words,
    positive_number,
    statements,
)
from formats.model.pads import ClockLine, PadBudget, PinConstraints, PinFile, Standard

_SETTINGS = {
    "-pullup": ("yes", "no", "1", "0"),
    "-pullup_resistor": ("3P3K", "6P8K", "10K", "100K"),
}
_QUIET = ("-nowarn", "--warn-no-port")


def _read(text: str, name: str) -> PinConstraints:
    found = PinConstraints()
    for statement, where in statements(text, name, "#.*", "\n"):
        command, *words = statement.split()
        if command.lower() == "set_io":
            _read_pin(words, found, where)
        elif command.lower() == "set_frequency" and len(words) == 2:
            add_frequency(found, words[0], positive_number(words[1], where), where)
        else:
            raise InputError("expected `set_io PORT PIN` or `set_frequency NET MHZ`", where)
    return found


def _read_pin(words: list[str], found: PinConstraints, where: str) -> None:
    settings, plain, is_optional, rest = {}, [], False, iter(words)
    for word in rest:
        if choices := _SETTINGS.get(word.lower()):
            value = next(rest, "").lower()
            if not (chosen := [choice for choice in choices if choice.lower() == value]):
                raise InputError(f"{word} takes one of {', '.join(choices)}", where)
            settings[word.lower()] = {"1": "yes", "0": "no"}.get(chosen[0], chosen[0])
        elif word.lower() in _QUIET:
            is_optional = True
        elif word.startswith("-"):
            raise InputError(f"nextpnr has no setting {word}", where)
        else:
            plain.append(word)
    if len(plain) != 2:
        raise InputError("expected `set_io PORT PIN`", where)
    add_site(found, plain[0], plain[1], where)
    found.ports[plain[0]].settings |= settings
    found.ports[plain[0]].is_optional = is_optional


def _format_pin(port: str, site: str, settings: Mapping[str, str]) -> str:
    return " ".join(["set_io", *(f"{k} {v}" for k, v in settings.items()), port, site]) + "\n"


def _format_clock(clock: ClockLine) -> str:
    return f"set_frequency {clock.net} {clock.mhz:g}\n"


def _format_budget(budget: PadBudget) -> str:
    return f"# {budget_in_words(budget)}\n"


def _standard_of(settings: Mapping[str, str]) -> Standard:
    """A PCF states none: a pad has the voltage of its bank."""
    return Standard()


PCF = PinFile(
    ".pcf",
    _read,
    _format_pin,
    _format_clock,
    _format_budget,
    _standard_of,
    pull_up={"-pullup": "yes"},
)
