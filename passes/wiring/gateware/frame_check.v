// The parity bit of each frame. `frame_check.py` says what it sees. `idle` and `verdict` are slots.

// The check begins with the first whole frame after the design's clock has started.
module check_switch (input clk, is_running, verdict, output reg checking = 0);
  always @(posedge clk) checking <= is_running && (checking || verdict);
endmodule

// Adds up the bits of a wire, and a 1 at each verdict.
module parity_sum (input clk, checking, verdict, line, output reg parity = 0);
  always @(posedge clk) parity <= checking && (parity ^ line ^ verdict);
endmodule

// Goes up for good if a wire is 1 in the idle slot, or its sum is 1 at the verdict.
module alarm #(parameter LINES_BITS = 1, IS_ACTIVE_LOW = 0) (
  input clk, checking, idle, verdict,
  input [LINES_BITS-1:0] lines,
  output error
);
  localparam GROUPS = (LINES_BITS + 2) / 3;  // a LUT watches three signals, beside the slot
  wire [LINES_BITS-1:0] parity;
  reg [GROUPS-1:0] wrong_level = 0, wrong_sum = 0;
  reg was_wrong = 0, failed = 0;

  for (genvar n = 0; n < LINES_BITS; n = n + 1) begin : each_line
    parity_sum sum (
      .clk(clk), .checking(checking), .verdict(verdict), .line(lines[n]), .parity(parity[n])
    );
  end
  for (genvar n = 0; n < GROUPS; n = n + 1) begin : each_group
    always @(posedge clk) begin
      wrong_level[n] <= idle && |((lines >> 3 * n) & 3'b111);
      wrong_sum[n] <= verdict && |((parity >> 3 * n) & 3'b111);
    end
  end
  always @(posedge clk) begin
    was_wrong <= |{wrong_level, wrong_sum};
    failed <= failed || checking && was_wrong;
  end
  assign error = IS_ACTIVE_LOW ? !failed : failed;
endmodule
