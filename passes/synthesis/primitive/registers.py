"""How a design's registers start in a family of primitives, and which of them it cannot build."""

from collections.abc import Iterator

from formats.errors import InputError
from formats.model.primitive_family import PrimitiveFamily
from formats.yosys.modules import Bit, Json, bit_names, initial_values, source_of

_OPEN = "x"  # as an initial value: Yosys may choose
_UNBUILDABLE = {
    **dict.fromkeys(("$dlatch", "$adlatch", "$dlatchsr"), "is a level latch"),
    "$dffsr": "is a flip-flop with both an asynchronous set and reset",
}


def other_starts(module: Json, family: PrimitiveFamily) -> dict[Bit, str]:
    """The initial value of each register that does not simply start at 0 if it states none."""
    starts = dict.fromkeys(_read_addresses(module), _OPEN)
    return starts | _starts_as_reset(module, family.name) if family.starts_as_reset else starts


def refuse_unbuildable(module: Json, family: PrimitiveFamily) -> None:
    """Refuse registers that the family lacks. Yosys would too, but by a name of its own making."""
    for cell in module["cells"].values():
        cause = _UNBUILDABLE.get(cell["type"])
        if cause and not (family.has_latches and "latch" in cell["type"]):
            name = _register_name(module, cell["connections"]["Q"][0])
            raise InputError(f"'{name}' {cause}, which {family.name} lacks", source_of(cell))


def _assigned_from(module: Json) -> dict[Bit, Bit]:
    assignments = (c["connections"] for c in module["cells"].values() if c["type"] == "$_BUF_")
    return {pins["Y"][0]: pins["A"][0] for pins in assignments}


def _read_addresses(module: Json) -> set[Bit]:
    """An address register can become a block RAM's only while its initial value is open."""
    cells, source = module["cells"].values(), _assigned_from(module)
    bits = [b for c in cells if c["type"].startswith("$memrd") for b in c["connections"]["ADDR"]]
    for bit in bits:
        bits += [source.pop(bit)] if bit in source else []
    return set(bits)


def _register_name(module: Json, stored: Bit) -> str:
    return bit_names(module).get(stored, ("a register",))[0]


def _asynchronous_resets(module: Json) -> Iterator[tuple[Json, Bit, Bit]]:
    """Each bit that is reset without a clock: its cell, itself, and the value that it gets.

    slang states every reset as a load, and so does Yosys where the value comes by a wire.
    """
    source = _assigned_from(module)

    def origin(bit: Bit) -> Bit:
        passed = set()
        while bit in source and bit not in passed:
            passed.add(bit)
            bit = source[bit]
        return bit

    for cell in module["cells"].values():
        pins = cell["connections"]
        if cell["type"].startswith("$aldff"):
            values = list(map(origin, pins["AD"]))
        else:
            values = cell["parameters"].get("ARST_VALUE", "")[::-1]
        for stored, value in zip(pins.get("Q", ()), values, strict=False):
            yield cell, stored, value


def _starts_as_reset(module: Json, family: str) -> dict[Bit, str]:
    """The value to which each register is reset asynchronously. None may start at another."""
    starts, stated = {}, initial_values(module)
    for cell, stored, value in _asynchronous_resets(module):
        if {stated.get(stored), value} == {"0", "1"}:
            name = _register_name(module, stored)
            cause = f"'{name}' starts at {stated[stored]} but is reset asynchronously to {value}"
            raise InputError(f"{cause}; in {family} the two must be equal", source_of(cell))
        # Yosys starts a register at the constant that it works out.
        starts[stored] = _OPEN if isinstance(value, int) else "1" if value == "1" else "0"
    return starts
