// What a user would put in place of the cores' clock gates by hand.
module cv32e40p_clock_gate (input clk_i, en_i, scan_cg_en_i, output clk_o);
  assign clk_o = clk_i;
endmodule

module prim_clock_gating (input clk_i, en_i, test_en_i, output clk_o);
  assign clk_o = clk_i;
endmodule
