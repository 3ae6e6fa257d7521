"""Other forms of Yosys's models: for proofs, and for the simulation of multiplexed boards.

For proofs, the DSP block's multiplier is one product, and its two adders are one.
Yosys's model adds four products of bytes, and no solver can tell that this equals one of words.
The two agree while both halves share a reset, as they do in any block that synthesis makes.
"""

import re

from formats.verilog.quick_models import for_icarus, format_primitive, sleeping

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

# The links tick many times in each design cycle. So a flip-flop sleeps until its input changes, a
# carry is one table, and a plain pad is a wire, with no process.
_SLEEPING = r"\1" + for_icarus(sleeping("posedge C", "Q <= D;", ["D"]), r"\2")
_CARRY = r"\1" + for_icarus("\tfpgasplit_carry majority (CO, I0, I1, CI);\n", r"\2") + r"\3"
_CARRY += for_icarus(format_primitive("fpgasplit_carry", 0b11101000, 3), "")
# A pad whose only register is its output's. That starts at 0, as the chip's does.
_SENDING = r"""generate if (PIN_TYPE[5:4] == 2'b01 && PIN_TYPE[2] && PIN_TYPE[0] && !NEG_TRIGGER) begin
		initial dout_q_0 = 1'b0;
`ifdef __ICARUS__
		always begin
			@(posedge OUTPUT_CLK) if (clken_pulled) dout_q_0 <= D_OUT_0;
			@(D_OUT_0, clken_pulled);
		end
`else
		always @(posedge OUTPUT_CLK) if (clken_pulled) dout_q_0 <= D_OUT_0;
`endif
	end else if (!NEG_TRIGGER) begin"""
_PLAIN_PADS = (
    (r"generate if \(!NEG_TRIGGER\) begin", _SENDING),
    (
        r"(?s)always @\* outclk_delayed_1.*?outclk_delayed_1;\n",
        r"generate if (PIN_TYPE[3:2] == 2'b00) begin \g<0>\tend endgenerate\n",
    ),
    (
        r"(?s)always @\* begin\s+if \(!PIN_TYPE\[1\] \|\| !LATCH_INPUT_VALUE\).*?end\n",
        r"generate if (PIN_TYPE[1:0] != 2'b01) \g<0>\tendgenerate\n",
    ),
    (
        r"(?s)always @\* begin\s+if \(PIN_TYPE\[3\]\).*?end\n",
        r"generate if (PIN_TYPE[3:2] == 2'b00) \g<0>\tendgenerate\n",
    ),
    (
        "assign D_IN_0 = din_0, D_IN_1 = din_1;",
        "assign D_IN_0 = PIN_TYPE[1:0] == 2'b01 ? PACKAGE_PIN : din_0, D_IN_1 = din_q_1;\n"
        "\twire sent = PIN_TYPE[2] ? dout_q_0 ^ PIN_TYPE[3] : PIN_TYPE[3] ? D_OUT_0 : dout;",
    ),
    (r"(assign PACKAGE_PIN = (?:\w+ \? )?)dout\b", r"\1sent"),
)


def quickened(models: str) -> str:
    def with_plain_pads(module: re.Match[str]) -> str:
        text = module[0]
        for pattern, replacement in _PLAIN_PADS:
            text = re.sub(pattern, replacement, text)
        return text

    models = re.sub(r"(?s)(module SB_DFF \(.*?)(\talways.*?Q <= D;\n)", _SLEEPING, models)
    models = re.sub(r"(module SB_CARRY .*\n)(.*\n)(endmodule\n)", _CARRY, models)
    return re.sub(r"(?s)module SB_IO \(.*?endmodule", with_plain_pads, models)
