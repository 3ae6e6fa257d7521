// Device type: small.
/* verilator lint_off ASSIGNIN */
/* verilator lint_off LITENDIAN */
/* verilator lint_off PINMISSING */
/* verilator lint_off SYMRSVDWORD */
/* verilator lint_off UNOPTFLAT */
/* verilator lint_off WIDTH */
module fpga0 (
  input wire clk,
  input wire \total[2] ,
  input wire \total[3] ,
  input wire \total[4] ,
  input wire \total[5] ,
  output wire \low[0] ,
  output wire \low[1] ,
  output wire \low[2] ,
  output wire \low[3] 
);
  wire \second.sum[2]_logic_2148 ;
  wire \low[1]_out ;
  wire \second.sum[3]_logic_a563 ;
  wire \low[2]_out ;
  wire \low[0]_out ;
  wire \low[3]_out ;
  wire clk_in;
  wire \total[2]_in ;
  wire \total[3]_in ;
  wire \total[4]_in ;
  wire \total[5]_in ;
  wire clk_global;
  IBUF iob0 (.I(clk), .O(clk_in));
  IBUF iob1 (.I(\total[2] ), .O(\total[2]_in ));
  IBUF iob2 (.I(\total[3] ), .O(\total[3]_in ));
  IBUF iob3 (.I(\total[4] ), .O(\total[4]_in ));
  IBUF iob4 (.I(\total[5] ), .O(\total[5]_in ));
  OBUF iob5 (.I(\low[0]_out ), .O(\low[0] ));
  OBUF iob6 (.I(\low[1]_out ), .O(\low[1] ));
  OBUF iob7 (.I(\low[2]_out ), .O(\low[2] ));
  OBUF iob8 (.I(\low[3]_out ), .O(\low[3] ));
  GCLK gclk (.I(clk_in), .O(clk_global));
  CLB #(.X_FROM("F"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h137f), .F1("A"), .F2("QY"), .F3("C"), .F4("D"), .G(16'h936c), .G1("A"), .G2("QY"), .G3("C"), .G4("D")) clb0 (.A(\low[0]_out ), .C(\total[2]_in ), .D(\total[3]_in ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\second.sum[2]_logic_2148 ), .Y(\low[1]_out ));
  CLB #(.X_FROM("F"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h7171), .F1("A"), .F2("QY"), .F3("C"), .G(16'h6969), .G1("A"), .G2("QY"), .G3("C")) clb1 (.A(\total[4]_in ), .C(\second.sum[2]_logic_2148 ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\second.sum[3]_logic_a563 ), .Y(\low[2]_out ));
  CLB #(.QX_FROM("F"), .X_FROM("QX"), .QY_FROM("G"), .Y_FROM("QY"), .F(16'h6666), .F1("A"), .F2("QX"), .G(16'h3cc3), .G2("QY"), .G3("C"), .G4("D")) clb2 (.A(\total[2]_in ), .C(\total[5]_in ), .D(\second.sum[3]_logic_a563 ), .EC(1'b1), .K(clk_global), .RD(1'b0), .X(\low[0]_out ), .Y(\low[3]_out ));
endmodule
