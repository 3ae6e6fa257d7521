// The design mapped to LUTs, uncut.
/* verilator lint_off ASSIGNIN */
/* verilator lint_off LITENDIAN */
/* verilator lint_off PINMISSING */
/* verilator lint_off SYMRSVDWORD */
/* verilator lint_off UNOPTFLAT */
/* verilator lint_off WIDTH */
module top (
  input wire clk,
  input wire [3:0] step,
  output wire [5:0] total,
  output wire [3:0] low
);
  wire \second.sum[0]_logic_5492 ;
  wire \second.sum[1]_logic_e28b ;
  wire \second.sum[2]_logic_2148 ;
  wire \second.sum[2]_logic_c006 ;
  wire \second.sum[3]_logic_a563 ;
  wire \second.sum[3]_logic_deff ;
  wire \first.sum[0]_logic_1487 ;
  wire \first.sum[1]_logic_343f ;
  wire \first.sum[2]_logic_ec05 ;
  wire \first.sum[2]_logic_b862 ;
  wire \first.sum[3]_logic_f102 ;
  wire \first.sum[3]_logic_30cd ;
  wire \first.sum[4]_logic_1fa2 ;
  wire \first.sum[4]_logic_6420 ;
  wire \first.sum[5]_logic_7561 ;
  reg \low[0]_reg  = 1'b0;
  reg \low[1]_reg  = 1'b0;
  reg \low[2]_reg  = 1'b0;
  reg \low[3]_reg  = 1'b0;
  reg \total[0]_reg  = 1'b0;
  reg \total[1]_reg  = 1'b0;
  reg \total[2]_reg  = 1'b0;
  reg \total[3]_reg  = 1'b0;
  reg \total[4]_reg  = 1'b0;
  reg \total[5]_reg  = 1'b0;
  assign \second.sum[0]_logic_5492  = low[0] & ~total[2] | ~low[0] & total[2];
  assign \second.sum[1]_logic_e28b  = low[1] & ~total[2] & ~total[3] | low[0] & ~low[1] & total[2] & ~total[3] | ~low[0] & low[1] & ~total[3] | ~low[1] & ~total[2] & total[3] | low[0] & low[1] & total[2] & total[3] | ~low[0] & ~low[1] & total[3];
  assign \second.sum[2]_logic_2148  = ~total[2] & ~total[3] | ~low[1] & ~total[3] | ~low[0] & ~total[3] | ~low[1] & ~total[2] | ~low[0] & ~low[1];
  assign \second.sum[2]_logic_c006  = ~low[2] & ~total[4] & ~\second.sum[2]_logic_2148  | low[2] & total[4] & ~\second.sum[2]_logic_2148  | low[2] & ~total[4] & \second.sum[2]_logic_2148  | ~low[2] & total[4] & \second.sum[2]_logic_2148 ;
  assign \second.sum[3]_logic_a563  = ~total[4] & \second.sum[2]_logic_2148  | ~low[2] & \second.sum[2]_logic_2148  | ~low[2] & ~total[4];
  assign \second.sum[3]_logic_deff  = ~low[3] & ~total[5] & ~\second.sum[3]_logic_a563  | low[3] & total[5] & ~\second.sum[3]_logic_a563  | low[3] & ~total[5] & \second.sum[3]_logic_a563  | ~low[3] & total[5] & \second.sum[3]_logic_a563 ;
  assign \first.sum[0]_logic_1487  = total[0] & ~step[0] | ~total[0] & step[0];
  assign \first.sum[1]_logic_343f  = total[1] & ~step[0] & ~step[1] | total[0] & ~total[1] & step[0] & ~step[1] | ~total[0] & total[1] & ~step[1] | ~total[1] & ~step[0] & step[1] | total[0] & total[1] & step[0] & step[1] | ~total[0] & ~total[1] & step[1];
  assign \first.sum[2]_logic_ec05  = ~step[0] & ~step[1] | ~total[1] & ~step[1] | ~total[0] & ~step[1] | ~total[1] & ~step[0] | ~total[0] & ~total[1];
  assign \first.sum[2]_logic_b862  = ~total[2] & ~step[2] & ~\first.sum[2]_logic_ec05  | total[2] & step[2] & ~\first.sum[2]_logic_ec05  | total[2] & ~step[2] & \first.sum[2]_logic_ec05  | ~total[2] & step[2] & \first.sum[2]_logic_ec05 ;
  assign \first.sum[3]_logic_f102  = ~step[2] & \first.sum[2]_logic_ec05  | ~total[2] & \first.sum[2]_logic_ec05  | ~total[2] & ~step[2];
  assign \first.sum[3]_logic_30cd  = ~total[3] & ~step[3] & ~\first.sum[3]_logic_f102  | total[3] & step[3] & ~\first.sum[3]_logic_f102  | total[3] & ~step[3] & \first.sum[3]_logic_f102  | ~total[3] & step[3] & \first.sum[3]_logic_f102 ;
  assign \first.sum[4]_logic_1fa2  = ~step[3] & \first.sum[3]_logic_f102  | ~total[3] & \first.sum[3]_logic_f102  | ~total[3] & ~step[3];
  assign \first.sum[4]_logic_6420  = ~total[4] & ~\first.sum[4]_logic_1fa2  | total[4] & \first.sum[4]_logic_1fa2 ;
  assign \first.sum[5]_logic_7561  = total[4] & ~total[5] & ~\first.sum[4]_logic_1fa2  | total[5] & \first.sum[4]_logic_1fa2  | ~total[4] & total[5];
  assign low[0] = \low[0]_reg ;
  always @(posedge clk) \low[0]_reg  <= \second.sum[0]_logic_5492 ;
  assign low[1] = \low[1]_reg ;
  always @(posedge clk) \low[1]_reg  <= \second.sum[1]_logic_e28b ;
  assign low[2] = \low[2]_reg ;
  always @(posedge clk) \low[2]_reg  <= \second.sum[2]_logic_c006 ;
  assign low[3] = \low[3]_reg ;
  always @(posedge clk) \low[3]_reg  <= \second.sum[3]_logic_deff ;
  assign total[0] = \total[0]_reg ;
  always @(posedge clk) \total[0]_reg  <= \first.sum[0]_logic_1487 ;
  assign total[1] = \total[1]_reg ;
  always @(posedge clk) \total[1]_reg  <= \first.sum[1]_logic_343f ;
  assign total[2] = \total[2]_reg ;
  always @(posedge clk) \total[2]_reg  <= \first.sum[2]_logic_b862 ;
  assign total[3] = \total[3]_reg ;
  always @(posedge clk) \total[3]_reg  <= \first.sum[3]_logic_30cd ;
  assign total[4] = \total[4]_reg ;
  always @(posedge clk) \total[4]_reg  <= \first.sum[4]_logic_6420 ;
  assign total[5] = \total[5]_reg ;
  always @(posedge clk) \total[5]_reg  <= \first.sum[5]_logic_7561 ;
endmodule
