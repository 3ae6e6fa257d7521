"""What the block RAMs do, for `verify`. `models.py` says the same to other simulators."""

import re
from typing import Literal

from formats.families.gowin.models import RAM_PORTS, PortNames
from formats.model.block_ram import Bit, BlockRam, Pins, RamPort, Settings, Word, bits_at, bits_of

_SHOWS: tuple[Literal["last", "new", "old"], ...] = ("last", "new", "old")  # by WRITE_MODE


def block_ram_of(kind: str, settings: Settings, pins: Pins) -> BlockRam | None:
    named = re.fullmatch("(SP|pROM|SDP|DP)(X9)?B?", kind)
    if named is None or any(settings.get(port.read_mode) for port in RAM_PORTS[named[1]]):
        return None
    has_ninths = bool(named[2])
    rows = (
        bits_of(settings.get(f"INIT_RAM_{n:02X}"), 288 if has_ninths else 256) for n in range(64)
    )
    contents = [bit for row in rows for bit in row]
    ports = [_port(names, has_ninths, settings, pins) for names in RAM_PORTS[named[1]]]
    return BlockRam(Word.in_nines(contents) if has_ninths else Word(contents), ports)


def _port(names: PortNames, has_ninths: bool, settings: Settings, pins: Pins) -> RamPort:
    def bit(pin: str) -> Bit:
        return pin[-1] if pin.startswith("1'b") else bits_at(pins, pin, 1)[0]

    def word(bus: str) -> Word:
        bits = bits_at(pins, bus, width) if bus in pins else []
        return Word.in_nines(bits) if has_ninths else Word(bits)

    x, width = names.letter, int(str(settings[names.width]))
    address = bits_at(pins, f"AD{x}", 14)
    return RamPort(
        bit(f"CLK{x}"),
        bit(f"CE{x}"),
        address,
        word(names.output),
        word(names.data),
        bit(names.writes),
        address[: width // 8] if width >= 16 else ["1"],
        _SHOWS[int(str(settings.get(names.write_mode, 0)))],
        bit(f"RESET{x}"),
        "at once" if settings.get("RESET_MODE") == "ASYNC" else "at an edge",
    )
