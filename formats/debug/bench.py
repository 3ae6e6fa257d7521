"""The test bench that stands for a serial cable, and for whatever else meets a board's ports.

It reads pairs of hexadecimal numbers, an order and its value, and prints each byte from the board.
"""

import re
from collections.abc import Collection, Sequence

from formats.debug.protocol import EXACT_BIT_CYCLES
from formats.debug.record import HostLink
from formats.model.family import Family
from formats.model.netlist import Instance, Port
from formats.verilog.syntax import identifier
from formats.yosys.modules import Json

BENCH = "fpgasplit_bench"
SEND, WAIT, REPORT, SET_BIT_TIME, FIRST_INPUT = range(5)
PARTS_OF_A_CYCLE = 256  # in which a bit's time is given
BYTE_MARK, DONE_MARK = "=", "."
_TEXT = """\
`timescale 1ns / 1ps
module {bench};
  reg clock = 1'b0, rx = 1'b1;
  wire tx;
{declarations}
  {top} board ({connections});

  integer bit_time = {bit_time}, receiving = -1, place = 0, sending = 0, order, count;
  reg [{widest}:0] value;
  reg [9:0] frame;
  reg [7:0] received;

  task cycle;
    begin
      #10 clock = 1'b1;
      #10 clock = 1'b0;
      if (receiving >= 0) receiving = receiving + {parts};
      else if (tx === 1'b0) begin receiving = {parts} / 2; place = 1; end
      if (receiving >= bit_time * place + bit_time / 2) begin
        if (place < 9) received = {{tx === 1'b1, received[7:1]}};
        else begin $display("{byte_mark}%h", received); receiving = -1; end
        place = place + 1;
      end
    end
  endtask

  initial begin
    while ($fscanf(32'h8000_0000, " %h %h", order, value) == 2)
      case (order)
        {send}: begin
          frame = {{1'b1, value[7:0], 1'b0}};
          for (count = 0; count < 10; count = count + 1) begin
            rx = frame[count];
            for (sending = sending + bit_time; sending > 0; sending = sending - {parts}) cycle;
          end
        end
        {wait}: for (count = 0; count < value[30:0]; count = count + 1) cycle;
        {report}: begin $display("{done_mark}"); $fflush; end
        {set_bit_time}: begin bit_time = value[30:0]; sending = 0; end
{settings}
        default: ;
      endcase
    $finish;
  end
endmodule
"""


def format_bench(top: str, ports: Sequence[Port], link: HostLink, clocks: Collection[str]) -> str:
    """Every clock ticks alike. The other inputs are 0, until orders from FIRST_INPUT set them."""
    declarations, connections, settings = [], [], []
    for number, port in enumerate(ports):
        own, names = f"port{number}", list(map(port.bit_name, range(len(port.bits))))
        if port.direction == "input":
            declarations.append(f"  reg [{len(names) - 1}:0] {own} = 0;")
            settings.append(f"        {FIRST_INPUT + number}: #1 {own} = value;")
            driven = dict.fromkeys(clocks, "clock") | {link.rx: "rx"}
            bits = [driven.get(name, f"{own}[{n}]") for n, name in enumerate(names)]
            connections.append(f".{identifier(port.name)}({{{', '.join(reversed(bits))}}})")
        else:
            declarations.append(f"  wire [{len(names) - 1}:0] {own};")
            connections.append(f".{identifier(port.name)}({own})")
        if link.tx in names:
            declarations.append(f"  assign tx = {own}[{names.index(link.tx)}];")
    return _TEXT.format(
        bench=BENCH,
        top=identifier(top),
        declarations="\n".join(declarations),
        connections=", ".join(connections),
        settings="\n".join(settings),
        bit_time=EXACT_BIT_CYCLES * PARTS_OF_A_CYCLE,
        parts=PARTS_OF_A_CYCLE,
        widest=max(32, *(len(port.bits) for port in ports)) - 1,
        send=SEND,
        wait=WAIT,
        report=REPORT,
        set_bit_time=SET_BIT_TIME,
        byte_mark=BYTE_MARK,
        done_mark=DONE_MARK,
    )


def with_clock_makers(models: str, modules: Json, family: Family) -> str:
    """The text of `cells.v`, in which each PLL and oscillator gives the bench's clock at once."""

    def completed(model: re.Match[str]) -> str:
        kind = model[1]
        ports = modules.get(kind, {}).get("ports", {})
        outputs = [pin for pin, port in ports.items() if port["direction"] == "output"]
        cell = Instance("", kind, {}, {}, {}, {})
        levels = {pin: f"{BENCH}.clock" for pin in outputs if family.rate_of(cell, pin)}
        if not levels or re.search(r"\b(assign|always)\b|\.\w+\s*\(", model[0]):
            return model[0]
        levels |= {pin: "1'b1" for pin in outputs if pin.startswith("LOCK")}
        return model[0] + "".join(f"  assign {pin} = {level};\n" for pin, level in levels.items())

    return re.sub(r"(?ms)^module\s+(\w+).*?(?=\bendmodule\b)", completed, models)
