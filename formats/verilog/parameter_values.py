"""The values that `-P` gives to parameters, as Verilog."""

import re
from typing import NamedTuple

from formats.errors import InputError
from formats.verilog.syntax import string_literal

_DIGITS = r"\d[\d_]*"
_BASED = (
    rf"(?:{_DIGITS}\s*)?'s?"
    r"(?:b\s*[01xz?][01xz?_]*|o\s*[0-7xz?][0-7xz?_]*|h\s*[\da-fxz?][\da-fxz?_]*"
    rf"|d\s*(?:{_DIGITS}|[xz?]_*))"
)
_INTEGER = re.compile(rf"[-+]?(?:{_DIGITS}|{_BASED})", re.IGNORECASE | re.ASCII)
_REAL = re.compile(rf"[-+]?{_DIGITS}(?:\.{_DIGITS})?(?:e[-+]?{_DIGITS})?", re.IGNORECASE | re.ASCII)
_FILL = re.compile(r"'[01xz]", re.IGNORECASE)


class ParameterValue(NamedTuple):
    name: str
    verilog: str
    word: str = ""  # text without quotes, which SystemVerilog may know as a constant's name
    needs_slang: bool = False  # Yosys's own front end would change it


def parameter_value(setting: str) -> ParameterValue:
    """What NAME=VALUE means. A value that starts as a number does is never taken for text."""
    name, _, value = setting.partition("=")
    value = value.strip()
    if not re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII) or not value:
        raise InputError(f"-P {setting}: expected NAME=VALUE")
    if _INTEGER.fullmatch(value):
        return ParameterValue(name, _sized("".join(value.split())))
    if _REAL.fullmatch(value):
        real = float(value.replace("_", ""))
        return ParameterValue(name, value, needs_slang=float(f"{real:f}") != real)
    if _FILL.fullmatch(value) or value.startswith("'{"):
        return ParameterValue(name, value, needs_slang=True)
    if len(value) > 1 and value[0] == value[-1] == '"':
        return ParameterValue(name, string_literal(value[1:-1]))
    if re.match(r"[-+~({]*\s*\.?[\d']", value):
        is_hexadecimal = re.fullmatch(r"0[xX][\da-fA-F_]+", value)
        hint = f"write 'h{value[2:]}" if is_hexadecimal else "text needs double quotes"
        raise InputError(f"-P {setting}: {value} is not a Verilog number; {hint}")
    return ParameterValue(name, string_literal(value), value)


def _sized(integer: str) -> str:
    """The integer, with a size if the 32 bits that it would otherwise get are too few."""
    digits = integer.lstrip("+-").replace("_", "")
    if not digits.isdecimal() or len(digits) > 1000 or int(digits) < 2**31:
        return integer
    return f"{'-' * integer.startswith('-')}{int(digits).bit_length() + 1}'sd{digits}"
