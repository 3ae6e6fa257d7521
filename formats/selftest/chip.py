"""One chip's part in the self-test, as Verilog and as a pin file. `tester.v` does the work."""

import re
from collections.abc import Mapping, Sequence
from math import ceil, log2
from pathlib import Path
from typing import NamedTuple

from formats.model.family import Buffer
from formats.model.primitive_family import PrimitiveFamily
from formats.results.figures import counted
from formats.yosys.modules import verilog_constant

TESTER = Path(__file__).with_name("tester.v")
BAUD = 9600
TICKS_A_SECOND = 8 * BAUD
MOST_WIRES = 9999  # a frame has four digits
_FASTEST_MHZ = 32  # the test reaches only 39 MHz on an UltraPlus, and misses 100 on any iCE40
_PHRASE_LENGTH = 32
_LONGEST_NAME, _LONGEST_LABEL = 10, 16  # of a chip and of a pin, so that each phrase fits
_OTHER_WIRE = "\x04\x03\x02\x01"  # the printer puts the digits that it heard in their place


class Pad(NamedTuple):
    site: str
    settings: Mapping[str, str] = {}
    is_active_low: bool = False


class WireEnd(NamedTuple):
    number: int
    label: str  # of this chip's pin
    pad: Pad


class TestedChip(NamedTuple):
    device: str
    name: str  # that the user knows it by
    clock: Pad
    mhz: float
    sent: Sequence[WireEnd]
    heard: Sequence[WireEnd]
    uart: Pad | None
    led: Pad | None
    lent_clocks: Sequence[Pad] = ()  # at which it gives its clock to boards that have none

    @property
    def halvings(self) -> int:
        """Of a fast oscillator, for the test."""
        return max(ceil(log2(self.mhz / _FASTEST_MHZ)), 0)

    @property
    def own_mhz(self) -> float:
        return self.mhz / (1 << self.halvings)


def format_pin_file(chip: TestedChip, family: PrimitiveFamily, whole_chip: Sequence[str]) -> str:
    pads = _pads_of(chip, family).items()
    lines = (family.pin_file.format_pin(port, pad.site, pad.settings) for port, pad in pads)
    return "".join([*(f"{line}\n" for line in whole_chip), *lines])


def _pads_of(chip: TestedChip, family: PrimitiveFamily) -> dict[str, Pad]:
    """The pad of each port. Every wire under test is pulled up."""
    own = {"clk": chip.clock, "tx": chip.uart, "led": chip.led}
    pads = {port: pad for port, pad in own.items() if pad}
    pads |= {f"lent_{number}": pad for number, pad in enumerate(chip.lent_clocks)}
    for end in (*chip.sent, *chip.heard):
        settings = {**end.pad.settings, **family.pin_file.pull_up}
        pads[f"wire_{end.number}"] = end.pad._replace(settings=settings)
    return pads


def _pulled_up(buffer: Buffer, family: PrimitiveFamily) -> Buffer:
    pull_up = family.pad_parameters(family.pin_file.pull_up)
    return buffer._replace(parameters={**buffer.parameters, **pull_up})


def format_chip(chip: TestedChip, family: PrimitiveFamily) -> str:
    buffers = family.buffers
    ports = ["input wire clk"]
    ports += [f"inout wire wire_{end.number}" for end in chip.sent]
    ports += [f"input wire wire_{end.number}" for end in chip.heard]
    body = [
        "wire oscillator, clock, tick, text, is_lit;",
        "wire [13:0] first_bad;",
        _buffer(buffers["input"], "clk", sense="oscillator"),
        *_divider(chip.halvings),
        "selftest_pace #(.STEP(STEP)) pace (.clk(clock), .tick(tick));",
        *_sender(chip.sent, family),
        *_judge(chip, _pulled_up(buffers["input"], family)),
    ]
    for number in range(len(chip.lent_clocks)):
        ports.append(f"output wire lent_{number}")
        body.append(_buffer(buffers["output"], f"lent_{number}", data="oscillator"))
    ports += ["output wire tx"] * bool(chip.uart) + ["output wire led"] * bool(chip.led)
    body += reporting_lines(chip.uart, chip.led, "clock", family)
    lines = [
        f"// The self-test of {chip.device}, for a clock of {chip.mhz:g} MHz.",
        f"module {chip.device} #(parameter STEP = {step_at(chip.own_mhz)}, BEAT = 14) (",
        ",\n".join(f"  {port}" for port in ports),
        ");",
        *(f"  {line}" for line in body),
        "endmodule",
    ]
    return "\n".join([*lines, ""])


def step_at(mhz: float) -> int:
    """The `STEP` of `selftest_pace`."""
    return round(TICKS_A_SECOND / (mhz * 1e6) * 2**24)


def _divider(halvings: int) -> list[str]:
    if not halvings:
        return ["assign clock = oscillator;"]
    return [
        f"reg [{halvings - 1}:0] count = 0;",
        "always @(posedge oscillator) count <= count + 1;",
        f"assign clock = count[{halvings - 1}];",
    ]


def reporting_lines(
    uart: Pad | None, led: Pad | None, clock: str, family: PrimitiveFamily
) -> list[str]:
    """Bring `text` to the port `tx`, and flash `first_bad` on `led`."""
    output = family.buffers["output"]
    lines = [_buffer(output, "tx", data="text")] if uart else []
    if led:
        lines += [
            "selftest_lamp #(.BEAT(BEAT)) lamp",
            f"  (.clk({clock}), .tick(tick), .number(first_bad), .is_lit(is_lit));",
            _buffer(output, "led", data="!is_lit" if led.is_active_low else "is_lit"),
        ]
    return lines


def _sender(ends: Sequence[WireEnd], family: PrimitiveFamily) -> list[str]:
    if not ends:
        return []
    lines = [
        f"wire [{len(ends) - 1}:0] pulls_low;",
        f"selftest_sender #(.WIRES({len(ends)}), .DIGITS({numbers_of(ends, 'h')})) sender",
        "  (.clk(clock), .tick(tick), .pulls_low(pulls_low));",
    ]
    buffer = _pulled_up(family.buffers["inout"], family)
    for position, end in enumerate(ends):
        control = f"pulls_low[{position}]" if family.enables_pads else f"!pulls_low[{position}]"
        lines.append(_buffer(buffer, f"wire_{end.number}", data="1'b0", control=control))
    return lines


def _judge(chip: TestedChip, buffer: Buffer) -> list[str]:
    ends = chip.heard
    if not ends:
        return ["assign first_bad = 0, text = 1;"]
    return [
        f"wire [{len(ends) - 1}:0] lines;",
        *(_buffer(buffer, f"wire_{e.number}", sense=f"lines[{n}]") for n, e in enumerate(ends)),
        f"selftest_judge #(.WIRES({len(ends)}),",
        f"  .DIGITS({numbers_of(ends, 'h')}),",
        f"  .NUMBERS({numbers_of(ends, 'd')}),",
        "  .TEXT({",
        *text_lines(_phrases(chip)),
        "})) judge (.clk(clock), .tick(tick), .lines(lines), .first_bad(first_bad), .tx(text));",
    ]


def _phrases(chip: TestedChip) -> list[str]:
    """In the order that `selftest_judge` takes them."""
    name = name_phrase(chip.name)
    return [
        "open\r\n",
        "shorted to ground\r\n",
        "shorted to another wire\r\n",
        f"swapped with wire {_OTHER_WIRE}\r\n",
        f"{name}: {counted(len(chip.heard), 'wire')} good\r\n",
        f"{name}: mend those\r\n\r\n",
        *map(wire_phrase, chip.heard),
    ]


def name_phrase(name: str) -> str:
    return re.sub(r"[^ -~]", "?", name)[:_LONGEST_NAME]


def wire_phrase(end: WireEnd) -> str:
    return f"wire {end.number} at {end.label[-_LONGEST_LABEL:]}: "


def text_lines(phrases: list[str]) -> list[str]:
    """The parts of one constant, whose lowest byte is the first phrase's first character."""
    assert max(map(len, phrases)) < _PHRASE_LENGTH
    words = [f"{8 * _PHRASE_LENGTH}'h{phrase.encode()[::-1].hex()}" for phrase in phrases[::-1]]
    return [f"    {word}," for word in words[:-1]] + [f"    {words[-1]}"]


def numbers_of(ends: Sequence[WireEnd], base: str) -> str:
    """The wires' numbers as one constant. Read in base 16, a number gives its decimal digits."""
    return "{" + ", ".join(f"16'{base}{end.number}" for end in reversed(ends)) + "}"


def _buffer(buffer: Buffer, port: str, **nets: str) -> str:
    """An instance of a buffer at a port, with `nets` given by the roles of its other pins."""
    settings = ", ".join(f".{key}({verilog_constant(v)})" for key, v in buffer.parameters.items())
    pins = ", ".join(f".{getattr(buffer, role)}({net})" for role, net in nets.items())
    head = f"{buffer.kind} #({settings})" if settings else buffer.kind
    return f"{head} {port}_pad (.{buffer.pad}({port}), {pins});"
