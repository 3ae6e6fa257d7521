"""The DSP block's multiplier as one product, and its two adders as one, for proofs.

Yosys's model adds four products of bytes, and no solver can tell that this equals one of words.
The two agree while both halves share a reset, as they do in any block that synthesis makes.
"""

_SUM_OF_PRODUCTS = "assign iL = iG + (iK_e << 8) + (iJ_e << 8) + (iF << 16);"
_WHOLE_PRODUCT = """
  wire signed [31:0] whole = $signed({A_SIGNED ? iA[15] : 1'b0, iA}) * $signed({B_SIGNED ? iB[15] : 1'b0, iB});
  reg [31:0] held = 0;
  always @(posedge clock, posedge IRSTBOT) if (IRSTBOT) held <= 0; else if (CE) held <= whole;
  localparam STAGED = PIPELINE_16x16_MULT_REG1;
  localparam IS_WHOLE = !MODE_8x8 && TOP_8x8_MULT_REG == STAGED && BOT_8x8_MULT_REG == STAGED;
  wire [31:0] parts = iG + (iK_e << 8) + (iJ_e << 8) + (iF << 16);
  assign iL = !IS_WHOLE ? parts : !STAGED ? whole : held;
"""
_WHOLE_SUM = """
  wire [31:0] total = {iX, iZ} + {iW, iY} + LCI;
  wire is_one_adder = TOPADDSUB_CARRYSELECT >= 2 && !ADDSUBTOP && !ADDSUBBOT;
  assign iP = OLOADTOP ? iC : is_one_adder ? total[31:16] : XW ^ {16{ADDSUBTOP}};
"""
PROOF_FORMS = {
    _SUM_OF_PRODUCTS: _WHOLE_PRODUCT,
    "assign iP = OLOADTOP ? iC : XW ^ {16{ADDSUBTOP}};": _WHOLE_SUM,
    "YZ ^ {16{ADDSUBBOT}};": "is_one_adder ? total[15:0] : YZ ^ {16{ADDSUBBOT}};",
}
