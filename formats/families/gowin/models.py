"""Behaviour for the block RAMs and multipliers that Yosys declares but does not model.

It covers the modes that synthesis infers: no output registers, and no block selects.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from formats.verilog.syntax import unmodelled_warning

_ROWS = 64  # of a block RAM's initial contents


class PortNames(NamedTuple):
    """The names of a RAM port's pins and settings. A constant stands for one that it lacks."""

    letter: str
    width: str
    data: str
    output: str
    writes: str
    write_mode: str
    read_mode: str


_SINGLE = [PortNames("", "BIT_WIDTH", "DI", "DO", "WRE", "WRITE_MODE", "READ_MODE")]
_READ_ONLY = [PortNames("", "BIT_WIDTH", "36'd0", "DO", "1'b0", "0", "READ_MODE")]
_SEMI_DUAL = [
    PortNames("A", "BIT_WIDTH_0", "DI", "", "1'b1", "0", "0"),
    PortNames("B", "BIT_WIDTH_1", "36'd0", "DO", "1'b0", "0", "READ_MODE"),
]
_DUAL = [
    PortNames("A", "BIT_WIDTH_0", "DIA", "DOA", "WREA", "WRITE_MODE0", "READ_MODE0"),
    PortNames("B", "BIT_WIDTH_1", "DIB", "DOB", "WREB", "WRITE_MODE1", "READ_MODE1"),
]
RAM_PORTS = {"SP": _SINGLE, "pROM": _READ_ONLY, "SDP": _SEMI_DUAL, "DP": _DUAL}


def _block_ram(byte: int, ports: list[PortNames]) -> str:
    """An address counts bits, less each ninth. A wide port's lowest address bits enable its bytes."""
    size = 2048 * byte
    contents = ", ".join(f"INIT_RAM_{row:02X}" for row in reversed(range(_ROWS)))
    text = unmodelled_warning(" || ".join(f"{port.read_mode} != 0" for port in ports))
    text += f"""\
  localparam [{size - 1}:0] CONTENTS = {{{contents}}};
  reg bits [0:{size - 1}];
  integer n;
  initial for (n = 0; n < {size}; n = n + 1) bits[n] = CONTENTS[n];
"""
    for x, width, data, output, writes, write_mode, _ in ports:
        text += f"""\
  wire [14:0] first_{x} = AD{x} / ({width} - {width} / 9) * {width};
  wire [35:0] in_{x} = {data};
  wire clear_{x} = RESET{x} && RESET_MODE == "ASYNC";
  reg [35:0] out_{x} = 0;
  integer i_{x};
  always @(posedge CLK{x}, posedge clear_{x})
    if (clear_{x}) out_{x} <= 0;
    else begin
      if (CE{x}) for (i_{x} = 0; i_{x} < {width}; i_{x} = i_{x} + 1) begin
        if (!{writes} || {write_mode} != 0) out_{x}[i_{x}] <= bits[first_{x} + i_{x}];
        if ({writes} && ({width} < 16 || AD{x}[i_{x} / {byte}])) begin
          bits[first_{x} + i_{x}] <= in_{x}[i_{x}];
          if ({write_mode} == 1) out_{x}[i_{x}] <= in_{x}[i_{x}];
        end
      end
      if (RESET{x}) out_{x} <= 0;
    end
"""
        text += f"  assign {output} = out_{x};\n" if output else ""
    return text


def _multiplier(width: int, registers: tuple[str, ...]) -> str:
    operands = (f"{{{{{width}{{{x}SIGN & {x}[{width - 1}]}}}}, {x}}}" for x in "AB")
    staged = ("AREG", "BREG", "PIPE_REG", "ASIGN_REG", "BSIGN_REG", *registers)
    return unmodelled_warning(" || ".join(staged)) + f"  assign DOUT = {' * '.join(operands)};\n"


def _buffer() -> str:
    return "  assign O = I;\n"


MODELS: dict[str, Callable[[], str]] = {
    "SP": partial(_block_ram, 8, _SINGLE),
    "SPX9": partial(_block_ram, 9, _SINGLE),
    "pROM": partial(_block_ram, 8, _READ_ONLY),
    "pROMX9": partial(_block_ram, 9, _READ_ONLY),
    "SDPB": partial(_block_ram, 8, _SEMI_DUAL),
    "SDPX9B": partial(_block_ram, 9, _SEMI_DUAL),
    "DPB": partial(_block_ram, 8, _DUAL),
    "DPX9B": partial(_block_ram, 9, _DUAL),
    "MULT9X9": partial(_multiplier, 9, ("OUT_REG",)),
    "MULT18X18": partial(_multiplier, 18, ("OUT_REG",)),
    "MULT36X36": partial(_multiplier, 36, ("OUT0_REG", "OUT1_REG")),
    "BUFG": _buffer,
}
REPAIRS = (("assign I = IO;", "assign O = IO;"),)  # Yosys's IOBUF drives its own input
