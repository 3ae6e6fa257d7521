// DFFRAM's eight words of 32 latches.
module top (
    input clk, input [3:0] write, input enable, input [2:0] address,
    input [31:0] data, output [31:0] word
);
  RAM8 #(.WSIZE(4)) ram (.CLK(clk), .WE0(write), .EN0(enable), .A0(address), .Di0(data), .Do0(word));
endmodule
