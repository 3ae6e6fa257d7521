// The start-up of a multiplexed board, which `multiplexing/start_up.py` describes. `clk` is the
// link clock.

// Toggles while the chip is not spent, and hears all the chips below it.
module heart #(parameter ALIVE_BITS = 1) (
  input clk, spent,
  input [ALIVE_BITS-1:0] alive,
  output reg heartbeat = 0
);
  always @(posedge clk) heartbeat <= !heartbeat && !spent && &alive;
endmodule

// A chip is alive if its wire has changed in both of the last two cycles.
module heart_listener (input clk, heartbeat, output reg alive = 0);
  reg heard = 0, heard_before = 0;

  always @(posedge clk) begin
    heard <= heartbeat;
    heard_before <= heard;
    alive <= heartbeat != heard && heard != heard_before;
  end
endmodule

// Counts frames, until the links have settled, and until a clock with no edge counts as slow.
module frame_counter (
  input clk, is_ready, first_slot,
  output reg settled = 0,
  output reg timed_out = 0
);
  localparam SETTLING_BITS = 2, TIMEOUT_BITS = 4;
  wire [TIMEOUT_BITS:0] frames;

  counter #(TIMEOUT_BITS) so_far (
    .clk(clk), .enable(is_ready), .step(first_slot && !timed_out), .carry(frames)
  );
  always @(posedge clk) begin
    settled <= is_ready && (settled || frames[SETTLING_BITS]);
    timed_out <= is_ready && (timed_out || frames[TIMEOUT_BITS]);
  end
endmodule

// On the leader, releases a clock just after it has gone idle, or a slow one while it is idle.
module clock_releaser (
  input clk, spent, settled, timed_out, is_idle, was_active,
  output reg released = 0
);
  wire may_release = is_idle && (was_active && settled || timed_out);

  always @(posedge clk) released <= !spent && (released || may_release);
endmodule

// Holds a clock at its idle level until the gate is open.
module clock_gate #(parameter IS_FALLING = 0) (input clock, is_open, output gated_clock);
  assign gated_clock = IS_FALLING ? clock || !is_open : clock && is_open;
endmodule

// The leader is spent if it loses a heartbeat after it has released a clock.
module leader_watch #(parameter RELEASED_BITS = 1) (
  input clk, configured,
  input [RELEASED_BITS-1:0] released,
  output reg spent = 0
);
  always @(posedge clk) spent <= spent || |released && !configured;
endmodule

// Another chip has been stopped if a gate is open, and its release has gone.
module stop_watch #(parameter RELEASE_SIGNS_BITS = 1) (
  input clk, is_open,
  input [RELEASE_SIGNS_BITS-1:0] release_signs,
  output reg stopped = 0
);
  always @(posedge clk) stopped <= is_open && !(&release_signs);
endmodule

// It is spent once any of its clocks has been stopped.
module follower_watch #(parameter STOPPED_BITS = 1) (
  input clk,
  input [STOPPED_BITS-1:0] stopped,
  output reg spent = 0
);
  always @(posedge clk) spent <= spent || |stopped;
endmodule
