module top (input clk, input [3:0] step, output [5:0] total, output [3:0] low);
  counter #(6) first (clk, step, total);
  counter #(4) second (clk, total[5:2], low);
endmodule

module counter #(parameter N = 4) (input clk, input [3:0] step, output reg [N-1:0] sum = 0);
  always @(posedge clk) sum <= sum + step;
endmodule
