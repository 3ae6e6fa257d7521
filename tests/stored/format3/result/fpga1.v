// Device type: small.
/* verilator lint_off ASSIGNIN */
/* verilator lint_off LITENDIAN */
/* verilator lint_off PINMISSING */
/* verilator lint_off SYMRSVDWORD */
/* verilator lint_off UNOPTFLAT */
/* verilator lint_off WIDTH */
module fpga1 (
  input wire clk,
  input wire \step[0] ,
  input wire \step[1] ,
  input wire \step[2] ,
  input wire \step[3] ,
  output wire \total[0] ,
  output wire \total[1] ,
  output wire \total[2] ,
  output wire \total[3] ,
  output wire \total[4] ,
  output wire \total[5] 
);
  wire \first.sum[2]_logic_ec05 ;
  wire \total[1]_out ;
  wire \first.sum[3]_logic_f102 ;
  wire \total[2]_out ;
  wire \first.sum[4]_logic_1fa2 ;
  wire \total[3]_out ;
  wire \total[0]_out ;
  wire \total[4]_out ;
  wire \total[5]_out ;
  wire clk_in;
  wire \step[0]_in ;
  wire \step[1]_in ;
  wire \step[2]_in ;
  wire \step[3]_in ;
  wire clk_global;
  IBUF iob0 (.I(clk), .O(clk_in));
  IBUF iob1 (.I(\step[0] ), .O(\step[0]_in ));
  IBUF iob2 (.I(\step[1] ), .O(\step[1]_in ));
  IBUF iob3 (.I(\step[2] ), .O(\step[2]_in ));
  IBUF iob4 (.I(\step[3] ), .O(\step[3]_in ));
  OBUF iob5 (.I(\total[0]_out ), .O(\total[0] ));
  OBUF iob6 (.I(\total[1]_out ), .O(\total[1] ));
  OBUF iob7 (.I(\total[2]_out ), .O(\total[2] ));
  OBUF iob8 (.I(\total[3]_out ), .O(\total[3] ));
  OBUF iob9 (.I(\total[4]_out ), .O(\total[4] ));
  OBUF iob10 (.I(\total[5]_out ), .O(\total[5] ));
  GCLK gclk (.I(clk_in), .O(clk_global));
  CLB #(.X_FROM("F"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h137f), .F1("A"), .F2("QY"), .F3("C"), .F4("D"), .G(16'h936c), .G1("A"), .G2("QY"), .G3("C"), .G4("D")) clb0 (.A(\total[0]_out ), .C(\step[0]_in ), .D(\step[1]_in ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\first.sum[2]_logic_ec05 ), .Y(\total[1]_out ));
  CLB #(.X_FROM("F"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h7171), .F1("A"), .F2("QY"), .F3("C"), .G(16'h6969), .G1("A"), .G2("QY"), .G3("C")) clb1 (.A(\step[2]_in ), .C(\first.sum[2]_logic_ec05 ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\first.sum[3]_logic_f102 ), .Y(\total[2]_out ));
  CLB #(.X_FROM("F"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h7171), .F1("A"), .F2("QY"), .F3("C"), .G(16'h6969), .G1("A"), .G2("QY"), .G3("C")) clb2 (.A(\step[3]_in ), .C(\first.sum[3]_logic_f102 ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\first.sum[4]_logic_1fa2 ), .Y(\total[3]_out ));
  CLB #(.QX_FROM("F"), .X_FROM("QX"), .F(16'h6666), .F1("A"), .F2("QX")) clb3 (.A(\step[0]_in ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\total[0]_out ));
  CLB #(.QX_FROM("F"), .X_FROM("QX"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h9999), .F1("A"), .F2("QX"), .G(16'hb4b4), .G1("A"), .G2("QX"), .G3("QY")) clb4 (.A(\first.sum[4]_logic_1fa2 ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\total[4]_out ), .Y(\total[5]_out ));
endmodule
