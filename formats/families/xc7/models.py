"""Behaviour for the block RAMs that Yosys declares but does not model.

It covers the modes that synthesis infers: no output registers, error correction or chip selects.
"""

from formats.verilog.syntax import unmodelled_warning

# Yosys's DSP adds in four slices, and no solver can tell that this equals one adder of words.
PROOF_FORMS = {
    "wire signed [47:0] Pd = ALUMODEr[1] ? ~alu_sum : alu_sum;": """
    wire [47:0] total = X + Y + Z_muxinv + alu_cin;
    wire [47:0] result = USE_SIMD == "ONE48" && ALUMODEr[3:2] == 0 ? total : alu_sum;
    wire signed [47:0] Pd = ALUMODEr[1] ? ~result : result;
"""
}


def block_ram(octets: int) -> str:
    """The body of a block RAM's model.

    `octets` is the width of a port. In SDP mode, A reads and B writes twice as much.
    """
    size, wide = 8192 * octets, 8 * octets
    rows = [
        ", ".join(f"{name}_{row:02X}" for row in reversed(range(count)))
        for name, count in (("INIT", 32 * octets), ("INITP", 4 * octets))
    ]
    cascade = ' || RAM_EXTENSION_A != "NONE"' * (octets == 4)
    text = f"""\
{unmodelled_warning("DOA_REG || DOB_REG" + cascade)}\
  reg [{size - 1}:0] bits = {{{rows[0]}}};
  reg [{size // 8 - 1}:0] parity = {{{rows[1]}}};
  localparam BOTH_OUT = READ_WIDTH_A > {9 * octets}, BOTH_IN = WRITE_WIDTH_B > {9 * octets};
  wire [{2 * wide - 1}:0] in_A = DIADI, in_B = BOTH_IN ? {{DIBDI, DIADI}} : DIBDI;
  wire [{2 * octets - 1}:0] extra_A = DIPADIP, extra_B = BOTH_IN ? {{DIPBDIP, DIPADIP}} : DIPBDIP;
  reg [{2 * wide - 1}:0] out_A, out_B;
  reg [{2 * octets - 1}:0] more_A, more_B;
  assign {{DOBDO, DOADO}} = BOTH_OUT ? out_A : {{out_B[{wide - 1}:0], out_A[{wide - 1}:0]}};
  assign {{DOPBDOP, DOPADOP}} = BOTH_OUT ? more_A : {{more_B[{octets - 1}:0], more_A[{octets - 1}:0]}};
  function integer data_bits(input integer width);
    data_bits = width - width / 9;
  endfunction
  function [{18 * octets - 1}:0] spread(input integer width, input [{9 * octets - 1}:0] low, high);
    if (width > {9 * octets})
      spread = {{high[{9 * octets - 1}:{wide}], low[{9 * octets - 1}:{wide}], high[{wide - 1}:0], low[{wide - 1}:0]}};
    else spread = (low >> data_bits(width)) << {2 * wide} | low & ~(~72'd0 << data_bits(width));
  endfunction
"""
    for x, clock, address, enable, writes, reset in (
        ("A", "CLKARDCLK", "ADDRARDADDR", "ENARDEN", "WEA", "RSTRAMARSTRAM"),
        ("B", "CLKBWRCLK", "ADDRBWRADDR", "ENBWREN", "WEBWE", "RSTRAMB"),
    ):
        text += f"""\
  localparam READS_{x} = data_bits(READ_WIDTH_{x}), WRITES_{x} = data_bits(WRITE_WIDTH_{x});
  wire [14:0] from_{x} = {address} & ({size} - READS_{x}), to_{x} = {address} & ({size} - WRITES_{x});
  wire writing_{x} = WRITES_{x} != 0 && |{writes};
  integer i_{x};
  initial {{more_{x}, out_{x}}} = spread(READ_WIDTH_{x}, INIT_{x}, INIT_B);
  always @(posedge {clock}) if ({enable}) begin
    if (!writing_{x} || WRITE_MODE_{x} != "NO_CHANGE")
      for (i_{x} = 0; i_{x} < READS_{x}; i_{x} = i_{x} + 1) begin
        out_{x}[i_{x}] <= bits[from_{x} + i_{x}];
        more_{x}[i_{x} / 8] <= parity[(from_{x} + i_{x}) / 8];
      end
    for (i_{x} = 0; i_{x} < WRITES_{x}; i_{x} = i_{x} + 1) if ({writes}[i_{x} / 8]) begin
      bits[to_{x} + i_{x}] <= in_{x}[i_{x}];
      if (WRITES_{x} >= 8) parity[(to_{x} + i_{x}) / 8] <= extra_{x}[i_{x} / 8];
      if (WRITE_MODE_{x} == "WRITE_FIRST") begin
        out_{x}[to_{x} - from_{x} + i_{x}] <= in_{x}[i_{x}];
        more_{x}[(to_{x} - from_{x} + i_{x}) / 8] <= extra_{x}[i_{x} / 8];
      end
    end
    if ({reset}) {{more_{x}, out_{x}}} <= spread(READ_WIDTH_{x}, SRVAL_{x}, SRVAL_B);
  end
"""
    return text
