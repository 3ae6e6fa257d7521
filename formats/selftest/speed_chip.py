"""One chip's part in the speed test, as Verilog and as a pin file. `speed.v` does the counting."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from formats.model.netlist import Netlist
from formats.model.pads import ClockLine
from formats.model.primitive_family import PrimitiveFamily
from formats.results.figures import counted
from formats.selftest.chip import (
    Pad,
    WireEnd,
    name_phrase,
    numbers_of,
    reporting_lines,
    step_at,
    text_lines,
    wire_phrase,
)
from formats.verilog.gates import format_gates_and_instances

SPEED_TESTER = Path(__file__).with_name("speed.v")
SLOWER = 8  # the link clock, over that of the part which prints
_WINDOW = 1_000_000 // SLOWER
_COUNT = "\x04\x03\x02\x01"  # the printer puts its digits in their place


class RacedChip(NamedTuple):
    device: str
    name: str  # that the user knows it by
    mhz: float  # of the link clock
    # The link logic with its pads. Beside those, its ports are `clock`, `beat`, `pulse`, `slots`
    # and `bits` for the modules of `speed.v`, and `wrong` with a bit for each wire that is heard.
    links: Netlist
    pads: Mapping[str, Pad]  # by port
    heard: Sequence[WireEnd]
    uart: Pad | None
    led: Pad | None


def format_pin_file(chip: RacedChip, family: PrimitiveFamily, whole_chip: Sequence[str]) -> str:
    form, pads = family.pin_file, {**chip.pads, "tx": chip.uart, "led": chip.led}
    lines = [f"{line}\n" for line in whole_chip]
    lines += (form.format_pin(port, pad.site, pad.settings) for port, pad in pads.items() if pad)
    lines.append(form.format_clock(ClockLine("slow", "", chip.mhz / SLOWER)))
    return "".join([*lines, form.format_global("slow") if form.format_global else ""])


def format_chip(chip: RacedChip, family: PrimitiveFamily) -> str:
    own = {port.name: port for port in chip.links.ports}
    ports = [f"{own[name].direction} wire {name}" for name in chip.pads]
    ports += ["output wire tx"] * bool(chip.uart) + ["output wire led"] * bool(chip.led)
    inner = (port for name, port in own.items() if name not in chip.pads)
    body = [
        *(f"wire [{len(port.bits) - 1}:0] {port.name};" for port in inner),
        f"{chip.links.name} links ({', '.join(f'.{name}({name})' for name in own)});",
        "speed_beat leading (.clk(clock), .beat(beat));",
        f"speed_pattern #(.BITS({len(own['bits'].bits)})) pattern",
        "  (.clk(clock), .pulse(pulse), .slots(slots), .bits(bits));",
        "reg [2:0] eighth = 0;",
        "always @(posedge clock) eighth <= eighth + 1;",
        "(* keep *) wire slow;",
        "assign slow = eighth[2];",
        "wire tick, text, is_lit;",
        "wire [13:0] first_bad;",
        "selftest_pace #(.STEP(STEP)) pace (.clk(slow), .tick(tick));",
        *_judge(chip),
        *reporting_lines(chip.uart, chip.led, "slow", family),
    ]
    parameters = f"STEP = {step_at(chip.mhz / SLOWER)}, BEAT = 14, WINDOW = {_WINDOW}"
    lines = [
        f"// The speed test of {chip.device}, for a link clock of {chip.mhz:g} MHz.",
        f"module {chip.device} #(parameter {parameters}) (",
        ",\n".join(f"  {port}" for port in ports),
        ");",
        *(f"  {line}" for line in body),
        "endmodule",
        "",
        format_gates_and_instances(chip.links, "The link logic, and its pads."),
    ]
    return "\n".join(lines)


def _judge(chip: RacedChip) -> list[str]:
    if not chip.heard:
        return ["assign first_bad = 0, text = 1;"]
    phrases = [
        f"{_COUNT} wrong in a million\r\n",
        "over 9999 wrong in a million\r\n",
        f"{counted(len(chip.heard), 'wire')} good\r\n",
        "too fast for those\r\n\r\n",
        *map(wire_phrase, chip.heard),
        f"{name_phrase(chip.name)} at {chip.mhz:.4g} MHz: ",
    ]
    return [
        f"speed_judge #(.WIRES({len(chip.heard)}), .WINDOW(WINDOW),",
        f"  .NUMBERS({numbers_of(chip.heard, 'd')}),",
        "  .TEXT({",
        *text_lines(phrases),
        "})) judge (",
        "  .link_clk(clock), .wrong(wrong), .clk(slow), .tick(tick),",
        "  .first_bad(first_bad), .tx(text)",
        ");",
    ]
