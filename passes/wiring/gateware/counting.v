// Blocks that both kinds of start-up use. `blocks.py` says what Verilog this folder may hold.

// Remembers that `level` has been 1.
module witness (input clk, level, output reg has_seen = 0);
  always @(posedge clk) has_seen <= has_seen || level;
endmodule

// Counts the cycles in which `step` is 1, for as long as `enable` is. `carry[n]` is 1 for a cycle
// after each 2**n of them. Since the carries are stored, no path has more than one LUT.
module counter #(parameter BITS = 1) (input clk, enable, step, output reg [BITS:0] carry = 0);
  reg [BITS-1:0] count = 0;

  always @(posedge clk) begin
    carry <= enable ? {count & carry[BITS-1:0], step} : 0;
    count <= enable ? count ^ carry[BITS-1:0] : 0;
  end
endmodule

// Says that `enable` has been 1 for at least so many cycles.
module waiter #(parameter CYCLES = 1) (input clk, enable, output reg has_waited = 0);
  localparam BITS = CYCLES > 2 ? $clog2(CYCLES) : 1;
  wire [BITS:0] waited;

  counter #(BITS) cycles (.clk(clk), .enable(enable), .step(!has_waited), .carry(waited));
  always @(posedge clk) has_waited <= enable && (has_waited || waited[BITS]);
endmodule
