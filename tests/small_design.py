"""A design of two instances, and for each family a library on which it needs several devices."""

PAIR = """
module pair(input clk, input [3:0] a, output [3:0] y);
  wire [3:0] middle;
  stage first(clk, a, middle);
  stage second(clk, middle, y);
endmodule
module stage(input clk, input [3:0] d, output reg [3:0] q = 0);
  reg [3:0] sum = 0;
  always @(posedge clk) begin sum <= sum + d; if (d[0]) q <= q ^ sum; end
endmodule
"""
BENCH = """
module bench;
  reg clk = 0; reg [3:0] a = 0; wire [3:0] y; integer i;
  pair pair(clk, a, y);
  initial for (i = 0; i < 40; i = i + 1) begin
    a = i * 7 + 3; #5 clk = 1; #5 clk = 0; $display(y);
  end
endmodule
"""
LIBRARIES = {
    "xc3000": "type,clb,io,cost\nsmall,6,16,1\nlarge,9,20,1.6\n",
    "xc2000": "family,type,clb,io,cost\nxc2000,small,16,24,1\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-VQ100,small,16,24,1\n",
    "ecp5": "family,type,lut,ff,io,cost\necp5,small,24,14,24,1\n",
    "gowin": "based_on,type,lc,io,cost\nGW1NR-9-QN88P,small,36,24,1\n",
    "xc7": "family,type,lut,ff,carry,io,cost\nxc7,small,16,14,4,24,1\n",
}
QUICK = "--library parts.csv --preset fast --mapping fast --jobs 1"


def write_pair(write, family="xc3000"):
    """Returns the arguments that split it."""
    write("pair.v", PAIR)
    write("bench.v", BENCH)
    write("parts.csv", LIBRARIES[family])
    return ["pair.v", *QUICK.split()]
