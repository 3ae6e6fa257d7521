"""What a DP16KD does, for `verify`. `models.py` says the same to other simulators."""

from typing import Literal

from formats.model.block_ram import Bit, BlockRam, Pins, RamPort, Settings, Word, bits_at, bits_of

_SHOWS: dict[object, Literal["old", "new"]] = {"READBEFOREWRITE": "old", "WRITETHROUGH": "new"}
_PADDED_WORD, _WORD = 20, 18  # in the initial contents


def block_ram_of(kind: str, settings: Settings, pins: Pins) -> BlockRam | None:
    if kind != "DP16KD" or "OUTREG" in (settings.get("REGMODE_A"), settings.get("REGMODE_B")):
        return None
    padded = [bit for row in range(64) for bit in bits_of(settings.get(f"INITVAL_{row:02X}"), 320)]
    contents = [bit for n, bit in enumerate(padded) if n % _PADDED_WORD < _WORD]
    return BlockRam(Word.in_nines(contents), [_port(x, settings, pins) for x in "AB"])


def _port(x: str, settings: Settings, pins: Pins) -> RamPort:
    def bit(pin: str) -> Bit:
        return bits_at(pins, pin, 1)[0]

    def word(bus: str) -> Word:
        """A port of 36 bits takes the pins of both."""
        buses = "AB" if width > _WORD else x
        return Word.in_nines([bit(f"{bus}{own}{n}") for own in buses for n in range(_WORD)][:width])

    width = int(str(settings.get(f"DATA_WIDTH_{x}", _WORD)))
    address = [bit(f"AD{x}{n}") for n in range(14)]
    is_read_by_b = x == "A" and (width > _WORD or settings.get("DATA_WIDTH_B") == 2 * _WORD)
    return RamPort(
        bit(f"CLK{x}"),
        bit(f"CE{x}"),
        address,
        Word() if is_read_by_b else word("DO"),
        word("DI"),
        bit(f"WE{x}"),
        address[: width // 9] if width >= _WORD else ["1"],
        _SHOWS.get(settings.get(f"WRITEMODE_{x}"), "last"),
        bit(f"RST{x}"),
        "at once" if settings.get("RESETMODE") == "ASYNC" else "at an edge",
        is_falling=settings.get(f"CLK{x}MUX") == "INV",
    )
