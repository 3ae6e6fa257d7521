"""Users' TOML files: keys in any case, no misspelt key, and errors that name the line."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from formats.errors import InputError, unknown_name
from formats.text import kind_of, line_at, read_text

MAX_COUNT = 10**9


class _WrittenFloat(float):
    """A number that remembers its digits, since `1.000` may have been meant as a thousand."""

    def __init__(self, text: str) -> None:
        self.text = text


class Table:
    def __init__(self, fields: object, where: str, text: str = "") -> None:
        if not isinstance(fields, Mapping):
            raise InputError(f"expected a table of KEY = VALUE, not '{fields}'", where)
        self.where, self._text = where, text
        self.fields: dict[str, Any] = {}
        for key, value in fields.items():
            if self.fields.setdefault(_plain(key), value) is not value:
                raise InputError(f"'{key}' is given twice", where)

    def allow(self, *keys: str) -> "Table":
        for key in (key for key in self.fields if key not in keys):
            raise unknown_name("key", key, keys, self.line_of(key))
        return self

    def line_of(self, key: str) -> str:
        found = re.search(rf"(?im)^[ \t\[]*{re.escape(key)}\b", self._text)
        return f"{self.where}:{self._line(found)}" if found else self.where

    def _line(self, found: re.Match[str]) -> int:
        return line_at(self._text, found.start())

    def check_format(self, what: str, newest: int) -> None:
        check_format(self.fields.get("format", newest), what, newest, self.where)

    def tables(self, key: str) -> list["Table"]:
        entries = self.fields.get(key, [])
        entries = entries if isinstance(entries, list) else [entries]
        head = re.escape(key).replace("_", "[-_]")
        starts = list(re.finditer(rf"(?im)^[ \t]*\[\[?\s*{head}s?\s*\]", self._text))
        starts = starts or list(re.finditer(r"(?m)^[ \t]*\{", self._text))
        if len(starts) != len(entries):
            return [Table(entry, self.where) for entry in entries]
        lines = (f"{self.where}:{self._line(start)}" for start in starts)
        return [Table(entry, line) for entry, line in zip(entries, lines, strict=True)]

    def text(self, key: str, default: str | None = None) -> str:
        value = self.fields.get(key, default)
        if not isinstance(value, str | int) or (default is None and not str(value).strip()):
            raise InputError(f"'{key}' needs a name in quotes", self.where)
        return str(value).strip()

    def texts(self, key: str) -> tuple[str, ...]:
        return names_in(self.fields.get(key), f"'{key}'", self.where)

    def counts(self, keys: Iterable[str]) -> dict[str, int]:
        return {k: whole_number(self.fields[k], k, self.where, 0) for k in keys if k in self.fields}


def _plain(key: object) -> str:
    return str(key).strip().lower().replace("-", "_")


def read_toml(path: Path, what: str) -> Table:
    text = read_text(path).replace("\xa0", " ")
    try:
        return Table(tomllib.loads(text, parse_float=_WrittenFloat), str(path), text)
    except tomllib.TOMLDecodeError as error:
        if kind_of(path) != ".toml":
            raise InputError(f"a {what} file must be TOML", path) from None
        line = re.search(r" \(at line (\d+).*", str(error))
        cause, where = (str(error)[: line.start()], f"{path}:{line[1]}") if line else (error, path)
        raise InputError(f"not valid TOML: {cause}", where) from None
    except RecursionError:
        raise InputError("the TOML is nested too deeply", path) from None


def names_in(value: object, what: str, where: str) -> tuple[str, ...]:
    """A list of names, or one name."""
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(n, str | int) and str(n).strip() for n in names):
        raise InputError(f"{what} needs a name in quotes, or a list of them", where)
    return tuple(str(name).strip() for name in names)


def check_format(value: object, what: str, newest: int, where: str) -> None:
    if whole_number(value, "format", where, 1) > newest:
        raise InputError(f"{what} format {value} needs a newer fpgasplit", where)


def whole_number(value: object, field: str, where: str, least: int) -> int:
    text = str(value).strip()
    if isinstance(value, _WrittenFloat) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value.text):
        cause = f"{field} '{value.text}' is ambiguous; write it without the point"
        raise InputError(cause, where)
    if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", text) and not isinstance(value, float):
        text = re.sub(r"\D", "", text)  # a count has no fraction, so these are thousands
    number = re.fullmatch(r"\+?(\d{1,10})([.,]0*)?", text)
    if not number or not least <= int(number[1]) <= MAX_COUNT:
        raise InputError(f"{field} must be a whole number from {least} up, not '{value}'", where)
    return int(number[1])


def toml_string(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda c: f"\\u{ord(c[0]):04x}", text) + '"'
