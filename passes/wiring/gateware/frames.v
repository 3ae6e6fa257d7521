// The frames of a multiplexed board. `clk` is the link clock.

// A token walks along one flip-flop for each slot. A pulse puts it back at the first.
module sequencer #(parameter SLOTS = 1) (input clk, pulse, output reg [SLOTS-1:0] slot = 0);
  always @(posedge clk) slot <= pulse ? 1 : slot << 1;
endmodule

// On the leader, sends a pulse at power-up, at the main clock's edge, and at the end of a frame.
// While a pulse is `on_its_way`, the frame that it replaces must not start another.
module frame_starter #(parameter ON_ITS_WAY_BITS = 1) (
  input clk, last_slot,
  input [ON_ITS_WAY_BITS-1:0] on_its_way,
  input [1:0] edge_signs,
  output frame
);
  reg started = 0, frame_again = 0;

  always @(posedge clk) begin
    started <= 1;
    frame_again <= !started || last_slot && on_its_way == 0;
  end
  assign frame = frame_again || &edge_signs;
endmodule

// Takes a wire's value in its turn, and keeps it. This is for chips whose enables are scarce.
module receiver (input clk, turn, line, output reg kept = 0);
  always @(posedge clk) kept <= turn ? line : kept;
endmodule

// Says that the main clock's edge began this frame, and not the end of the frame before.
module first_frame_flag (input clk, pulse, clock_edge, output reg first_frame = 0);
  always @(posedge clk) first_frame <= clock_edge || first_frame && !pulse;
endmodule

// Shows some outputs just after they are sampled in a first frame. In any other, it waits until no
// edge can have come before the sample.
module output_timer (input clk, pulse, first_frame, sampling, is_safe, output reg show = 0);
  always @(posedge clk) show <= !pulse && (first_frame && sampling || is_safe);
endmodule

// Makes a clock whose period is so many link cycles.
module clock_divider #(parameter CYCLES = 8) (input clk, output reg divided_clock = 0);
  localparam BITS = $clog2(CYCLES);
  reg [BITS-1:0] divider = 0;
  reg at_end = 0, at_half = 0;

  always @(posedge clk) begin
    at_end <= divider == CYCLES - 2;
    at_half <= divider == CYCLES / 2 - 2;
    divided_clock <= at_end || divided_clock && !at_half;
    divider[0] <= !at_end && !divider[0];
  end
  for (genvar n = 1; n < BITS; n = n + 1) begin : upper
    wire divider_carry = &divider[n-1:0];
    always @(posedge clk) divider[n] <= !at_end && (divider[n] ^ divider_carry);
  end
endmodule

// For the speed test. Each of two receivers is compared with what was sent, once it is fresh.
module comparer (input clk, input [1:0] is_fresh, taken, sent, output reg wrong = 0);
  wire [1:0] differs = is_fresh & (taken ^ sent);

  always @(posedge clk) wrong <= |differs;
endmodule
