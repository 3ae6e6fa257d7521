"""What the block RAMs do, for `verify`. `models.py` says the same to other simulators."""

from typing import Literal, NamedTuple

from formats.model.block_ram import Bit, BlockRam, Pins, RamPort, Settings, Word, bits_at, bits_of

_BYTES = {"RAMB18E1": 2, "RAMB36E1": 4}  # of a port. In SDP mode, A reads and B writes twice that.
_SHOWS: dict[object, Literal["old", "last"]] = {"READ_FIRST": "old", "NO_CHANGE": "last"}


class _PortNames(NamedTuple):
    letter: str
    clock: str
    enable: str
    address: str
    writes: str
    reset: str


_PORTS = (
    _PortNames("A", "CLKARDCLK", "ENARDEN", "ADDRARDADDR", "WEA", "RSTRAMARSTRAM"),
    _PortNames("B", "CLKBWRCLK", "ENBWREN", "ADDRBWRADDR", "WEBWE", "RSTRAMB"),
)


def block_ram_of(kind: str, settings: Settings, pins: Pins) -> BlockRam | None:
    is_cascaded = settings.get("RAM_EXTENSION_A", "NONE") != "NONE"
    if kind not in _BYTES or is_cascaded or settings.get("DOA_REG") or settings.get("DOB_REG"):
        return None
    size = _BYTES[kind]
    data, ninths = (
        [bit for row in range(rows) for bit in bits_of(settings.get(f"{name}_{row:02X}"), 256)]
        for name, rows in (("INIT", 32 * size), ("INITP", 4 * size))
    )
    return BlockRam(Word(data, ninths), [_port(names, size, settings, pins) for names in _PORTS])


def _port(names: _PortNames, size: int, settings: Settings, pins: Pins) -> RamPort:
    def sides(width: int) -> str:
        return "AB" if width > 9 * size else names.letter

    def word(way: str, width: int) -> Word:
        data = [b for x in sides(width) for b in bits_at(pins, f"D{way}{x}D{way}", 8 * size)]
        ninths = [b for x in sides(width) for b in bits_at(pins, f"D{way}P{x}D{way}P", size)]
        return Word(data[: width - width // 9], ninths[: width // 9])

    def value(name: str) -> Word:
        """Each half of a setting has its data bits, and then its ninth bits."""
        half = min(reads, 9 * size)
        halves = [bits_of(settings.get(f"{name}_{x}"), 9 * size)[:half] for x in sides(reads)]
        data_bits = half - half // 9
        return Word(
            [bit for own in halves for bit in own[:data_bits]],
            [bit for own in halves for bit in own[data_bits:]],
        )

    def bit(pin: str) -> Bit:
        return bits_at(pins, pin, 1)[0]

    reads, writes = (
        int(str(settings.get(f"{way}_WIDTH_{names.letter}", 0))) for way in ("READ", "WRITE")
    )
    return RamPort(
        bit(names.clock),
        bit(names.enable),
        bits_at(pins, names.address, 13 + size // 2),
        word("O", reads),
        word("I", writes),
        "1",
        bits_at(pins, names.writes, max(writes // 9, 1)) if writes else [],
        _SHOWS.get(settings.get(f"WRITE_MODE_{names.letter}"), "new"),
        bit(names.reset),
        "if enabled",
        initial=value("INIT"),
        reset_value=value("SRVAL"),
    )
