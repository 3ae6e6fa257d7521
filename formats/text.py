"""Text files as people save them: any line ending, a byte-order mark, UTF-16, gzip."""

import gzip
import json
import zlib
from collections.abc import Iterator
from io import BufferedIOBase, BufferedReader
from pathlib import Path
from typing import Any

from formats.errors import InputError

MAX_FILE_BYTES = 1 << 30
_CHUNK = 1 << 20
_GZIP = b"\x1f\x8b"


def _plain_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def kind_of(path: Path) -> str:
    """The suffix that says what a file holds, such as `.blif` for `CPU.BLIF.gz`."""
    return _plain_name(path).suffix.lower()


def stem_of(path: Path) -> str:
    return _plain_name(path).stem


def read_text(path: Path) -> str:
    """The file's text, with `\\n` between lines."""
    try:
        with path.open("rb") as file:
            data = _unpacked(file, path)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {cause}", path) from None
    # A stray byte, as in a Latin-1 comment, becomes its escape, so that names stay distinct.
    text = data.decode(json.detect_encoding(data), "backslashreplace")
    if "\0" in text:
        raise InputError("not a text file; save it as UTF-8", path)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\n\ufeff", "\n").rstrip("\x1a")  # joined files keep their marks


def _unpacked(file: BufferedReader, path: Path) -> bytes:
    stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
    if file.seekable():  # measure it first, so that a refusal costs no memory
        for _ in _chunks(stream, path):
            pass
        stream.seek(0)
    return b"".join(_chunks(stream, path))


def _chunks(stream: BufferedIOBase, path: Path) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB", path)
        yield chunk


def lines_of(text: str) -> Iterator[str]:
    """The text's lines, without holding all of them at once."""
    start = 0
    while (end := text.find("\n", start + _CHUNK)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds that character, counted from 1."""
    return 1 + text.count("\n", 0, offset)


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), path)


def parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", f"{path}:{error.lineno}") from None
    except ValueError:
        raise InputError("a number in the JSON is too long", path) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply", path) from None


def write_text(path: Path, text: str) -> None:
    """Write a file, with the same bytes on every platform and in every locale."""
    try:
        path.write_bytes(text.encode("utf-8", errors="replace"))
    except OSError as error:
        error.filename = error.filename or str(path)  # or a full disk would not say which
        raise
