"""The files that the host loads into a memory, and dumps one to: ELF, raw bytes and `$readmemh`."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile

from formats.debug.record import MemoryNode
from formats.errors import InputError
from formats.results.output_folder import replacing
from formats.text import kind_of
from formats.verilog.memory_image import Load, read_image

_ELF, _RAW = b"\x7fELF", (".bin", ".raw", ".img")


def read_memory_image(path: Path, memory: MemoryNode, base: int | None) -> dict[int, int]:
    """The words by their addresses. `base` is the memory's address in an ELF file."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if data.startswith(_ELF):
        words = _words_of_elf(data, path, memory, base)
    elif base is not None:
        raise InputError("only an ELF file has a base address", path)
    elif kind_of(path) in _RAW:
        words = _words_of([(0, data)], "little", path, memory)
    else:
        load = Load(memory.first, memory.first + memory.size - 1, memory.width)
        found = read_image(path, True, load)
        words = {word.address: int(word.bits.replace("x", "0"), 2) for word in found}
    if not words:
        raise InputError(f"holds nothing for '{memory.name}'", path)
    return words


def _bytes_a_word(memory: MemoryNode) -> int:
    return -(-memory.width // 8)


def _words_of_elf(data: bytes, path: Path, memory: MemoryNode, base: int | None) -> dict[int, int]:
    """With no base, the memory is aligned to its size, and must hold all of the file."""
    try:
        program = ELFFile(io.BytesIO(data))
        segments = [own for own in program.iter_segments("PT_LOAD") if own["p_filesz"]]
        parts = [(int(own["p_paddr"]), bytes(own.data())) for own in segments]
    except ELFError as error:
        raise InputError(f"is a damaged ELF file: {error}", path) from None
    if any(len(part) != own["p_filesz"] for (_, part), own in zip(parts, segments, strict=True)):
        raise InputError("is an ELF file that is cut short", path)
    size = memory.size * _bytes_a_word(memory)
    if base is None:
        alignment = 1 << (size - 1).bit_length()
        base = min((start for start, _ in parts), default=0) // alignment * alignment
    else:
        parts = [(at, part) for at, part in parts if at < base + size and at + len(part) > base]
    order: Literal["little", "big"] = "little" if program.little_endian else "big"
    return _words_of([(start - base, part) for start, part in parts], order, path, memory)


def _words_of(
    parts: Sequence[tuple[int, bytes]],
    order: Literal["little", "big"],
    path: Path,
    memory: MemoryNode,
) -> dict[int, int]:
    """The rest of a word that some bytes only begin is 0."""
    step, chunks = _bytes_a_word(memory), dict[int, bytearray]()
    for start, part in parts:
        if start < 0 or start + len(part) > memory.size * step:
            cause = f"{len(part)} bytes at offset {start:#x} lie outside '{memory.name}'"
            raise InputError(f"{cause}, which has {memory.size * step}", path)
        for at, byte in enumerate(part, start):
            chunks.setdefault(at // step, bytearray(step))[at % step] = byte
    words = {memory.first + n: int.from_bytes(chunk, order) for n, chunk in sorted(chunks.items())}
    for address in (address for address, word in words.items() if word >> memory.width):
        raise InputError(f"word {address:#x} has more than {memory.width} bits", path)
    return words


def write_memory_image(path: Path, memory: MemoryNode, words: Sequence[int]) -> None:
    with replacing(path) as file:
        if kind_of(path) in _RAW:
            file.buffer.write(
                b"".join(own.to_bytes(_bytes_a_word(memory), "little") for own in words)
            )
        else:
            file.writelines(f"{word:0{-(-memory.width // 4)}x}\n" for word in words)
