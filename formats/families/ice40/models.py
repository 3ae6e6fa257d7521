"""The DSP block's multiplier as one product, for proofs.

Yosys's model adds four products of bytes, and no solver can tell that this equals one of words.
The two agree while both halves share a reset, as they do in any block that synthesis makes.
"""

SUM_OF_PRODUCTS = "assign iL = iG + (iK_e << 8) + (iJ_e << 8) + (iF << 16);"
WHOLE_PRODUCT = """
  wire signed [31:0] whole = $signed({A_SIGNED ? iA[15] : 1'b0, iA}) * $signed({B_SIGNED ? iB[15] : 1'b0, iB});
  reg [31:0] held = 0;
  always @(posedge clock, posedge IRSTBOT) if (IRSTBOT) held <= 0; else if (CE) held <= whole;
  localparam STAGED = PIPELINE_16x16_MULT_REG1;
  localparam IS_WHOLE = !MODE_8x8 && TOP_8x8_MULT_REG == STAGED && BOT_8x8_MULT_REG == STAGED;
  wire [31:0] parts = iG + (iK_e << 8) + (iJ_e << 8) + (iF << 16);
  assign iL = !IS_WHOLE ? parts : !STAGED ? whole : held;
"""
