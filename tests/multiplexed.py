"""A small design whose halves are joined by more nets than its devices have pins."""

# Two registers stir each other, through combinational paths that cross both ways.
DESIGN = """
module stir(input clk, input rst, input [1:0] key, output reg [2:0] lamps = 0);
  reg [13:0] left = 1, right = 2;
  wire [13:0] there = left ^ {left[4:0], left[13:5]} & {right[0], right[13:1]};
  wire [13:0] back = there & {right[2:0], right[13:3]} ^ {right[6:0], right[13:7]};
  always @(posedge clk or posedge rst) if (rst) lamps <= 0; else lamps <= back[2:0] ^ left[13:11];
  always @(posedge clk) begin
    left <= {back[12:0], ~back[13]} ^ {left[8:0], left[13:9]} ^ key[0];
    right <= {there[0], there[13:1]} ^ {right[10:0], right[13:11]} ^ key[1];
  end
endmodule
"""
APART = '[[fix]]\ncells = "left"\ndevice = "fpga0"\n[[fix]]\ncells = "right"\ndevice = "fpga1"\n'
LIBRARIES = {
    "xc3000": "type,clb,io,cost\nchip,110,15,1\n",
    "xc2000": "family,type,clb,io,cost\nxc2000,chip,190,15,1\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-VQ100,chip,200,15,1\n",
    "ecp5": "based_on,type,lut,ff,io,cost\nLFE5U-12F-BG256,chip,200,200,15,1\n",
    "xc7": "based_on,type,lut,ff,io,cost\nXC7A35T-CPG236,chip,200,200,15,1\n",
}

# With a period, it prints the lamps from their first step on. So a clock that starts late makes no
# difference, and nor does what they show while a chip is not configured.
BENCH = """
`timescale 1ns / 1ps
module bench;
  reg clk = 0, rst = 0;
  reg [1:0] key = 0;
  wire [2:0] lamps;
  reg [2:0] last = 0;
  real period = 10;
  integer seen = 0, is_steady = 0;
  stir dut(clk, rst, key, lamps);
  initial begin
    is_steady = $value$plusargs("period=%f", period);
    repeat (1000) begin
      #(period / 2) clk = 1;
      #(period / 2) clk = 0;
      if (!is_steady) key = $random;
      if (seen || !is_steady || {last, lamps} == 6'o12) seen = seen + 1;
      last = lamps;
      if (seen) $display("%0d %b", is_steady ? seen : $time, lamps);
      if (seen == 60) $finish;
    end
    $finish;
  end
endmodule
"""


def split_arguments(write, family="ice40"):
    return [
        *("split", write("stir.v", DESIGN), "-o", "out", "--preset", "fast", "--mapping", "fast"),
        *("--library", write("chips.csv", LIBRARIES[family])),
        *("--constraints", write("apart.toml", APART)),
    ]


# Its inputs change in every way that a bench has: with the edge, just after it, or at any time.
RESTLESS_BENCH = """
module bench;
  reg clk = 0, rst = 0;
  reg [1:0] key = 0;
  wire [2:0] lamps;
  integer way;
  stir dut(clk, rst, key, lamps);
  always @(posedge clk) if (way[0]) key <= $random;
  initial repeat (300) begin
    way = $random;
    #2 if (way[1]) clk = 1; else clk <= 1;
    #1 $display("%b", lamps);
    if (way[2]) key = $random;
    #1 clk = 0;
    if (way[3]) key = $random;
    if (way[7:4] == 0) begin #1 rst = 1; #1 $display("%b", lamps); rst = 0; end
    if (way[8]) #1 key <= $random;
  end
endmodule
"""
