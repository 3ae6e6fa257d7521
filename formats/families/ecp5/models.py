"""Behaviour for the block RAM and multiplier that Yosys declares but does not model.

It covers the modes that synthesis infers: no output registers, error correction or chip selects.
"""

import re

from formats.verilog.quick_models import for_icarus, sleeping
from formats.verilog.syntax import bus_of_pins, unmodelled_warning

_STORING = "if (muxlsr) Q <= srval; else if (muxce) Q <= DI;"
_SLEEPING = sleeping("posedge muxclk", _STORING, ["muxlsr", "srval", "muxce", "DI"])


def quickened(models: str) -> str:
    """A flip-flop with no asynchronous reset sleeps until an input changes."""
    process = r"(?s)(module TRELLIS_FF\(.*?)(\t*always @\(posedge muxclk\).*?Q <= DI;\n)"
    return re.sub(process, r"\1" + for_icarus(_SLEEPING, r"\2"), models)


def multiplier() -> str:
    registers = " || ".join(
        f'REG_{s}_CLK != "NONE"' for s in ("INPUTA", "INPUTB", "PIPELINE", "OUTPUT")
    )
    operands = (f"{{{{18{{SIGNED{x} & {x}17}}}}, {bus_of_pins(x, 18)}}}" for x in "AB")
    return (
        unmodelled_warning(registers)
        + f"  assign {bus_of_pins('P', 36)} = {' * '.join(operands)};\n"
    )


def block_ram() -> str:
    """Bits lie in bytes of nine. Ports narrower than that skip each ninth."""
    contents = ", ".join(f"INITVAL_{row:02X}" for row in reversed(range(64)))
    text = f"""\
{unmodelled_warning('REGMODE_A != "NOREG" || REGMODE_B != "NOREG"')}\
  localparam [20479:0] CONTENTS = {{{contents}}};
  reg bits [0:18431];
  integer n;
  initial for (n = 0; n < 18432; n = n + 1) bits[n] = CONTENTS[n / 18 * 20 + n % 18];
  function integer at(input integer width, address, position);
    if (width >= 9) at = address / (width / 9 * 8) * width + position;
    else at = address / 8 * 9 + address % 8 / width * width + position;
  endfunction
  wire [35:0] in_A = {{{bus_of_pins("DIB", 18)}, {bus_of_pins("DIA", 18)}}}, in_B = in_A >> 18;
  reg [35:0] out_A = 0, out_B = 0;
  assign {{{bus_of_pins("DOB", 18)}, {bus_of_pins("DOA", 18)}}} = DATA_WIDTH_B == 36 ? out_B : {{out_B[17:0], out_A[17:0]}};
"""
    for x in "AB":
        text += f"""\
  wire [13:0] address_{x} = {bus_of_pins(f"AD{x}", 14)};
  wire clock_{x} = CLK{x} ^ (CLK{x}MUX == "INV"), clear_{x} = RST{x} && RESETMODE == "ASYNC";
  wire [13:0] word_{x} = address_{x} & ~(DATA_WIDTH_{x} / 9 * 8 - (DATA_WIDTH_{x} >= 9 ? 1 : 0));
  integer i_{x};
  always @(posedge clock_{x}, posedge clear_{x})
    if (clear_{x}) out_{x} <= 0;
    else begin
      if (CE{x}) for (i_{x} = 0; i_{x} < DATA_WIDTH_{x}; i_{x} = i_{x} + 1) begin
        if (!WE{x} || WRITEMODE_{x} != "NORMAL") out_{x}[i_{x}] <= bits[at(DATA_WIDTH_{x}, word_{x}, i_{x})];
        if (WE{x} && (DATA_WIDTH_{x} < 18 || address_{x}[i_{x} / 9])) begin
          bits[at(DATA_WIDTH_{x}, word_{x}, i_{x})] <= in_{x}[i_{x}];
          if (WRITEMODE_{x} == "WRITETHROUGH") out_{x}[i_{x}] <= in_{x}[i_{x}];
        end
      end
      if (RST{x}) out_{x} <= 0;
    end
"""
    return text
