// The blocks of `--sync-start`, which `clocks/sync_start.py` describes. `clk` is a design's clock.

// Toggles while a chip that has not run hears all those below it. It is 0 while the chip runs, and
// 1 once the chip is spent.
module sync_heart #(parameter ALIVE_BITS = 1) (
  input clk, has_run, spent,
  input [ALIVE_BITS-1:0] alive,
  output heartbeat
);
  wire all_alive = &alive;
  reg low = 0;

  always @(posedge clk) low <= has_run ? !spent : !low && all_alive;
  assign heartbeat = !low;
endmodule

// A chip is alive from when its wire goes 1, 0, 1, for as long as it then toggles.
module sync_listener (input clk, heartbeat, output reg heard = 0, output reg alive = 0);
  reg heard_before = 0, heard_first = 0;

  always @(posedge clk) begin
    {heard_first, heard_before, heard} <= {heard_before, heard, heartbeat};
    alive <= heard_first && !heard_before && heard || alive && heard_before && !heard;
  end
endmodule

// On the leader, releases the first clock once, and takes that back if the leader is spent.
module sync_releaser (input clk, is_ready, has_run, spent, output reg released = 0);
  always @(posedge clk) released <= released && !spent || is_ready && !has_run;
endmodule

// How far a chip has come since it was loaded. Each output stays at 1. It starts `watching` once
// the heartbeats must have ended; a 1 on one of those, or a gate that closes, then makes it spent.
module life #(parameter HEARD_BITS = 1) (
  input clk, opening,
  input [HEARD_BITS-1:0] heard,
  output reg has_run = 0,
  output reg watching = 0,
  output reg spent = 0
);
  wire any_heard = |heard;
  reg has_run_delayed = 0;

  always @(posedge clk) begin
    has_run <= has_run || opening;
    {watching, has_run_delayed} <= {has_run_delayed, has_run};
    spent <= spent || watching && (!opening || any_heard);
  end
endmodule

// A gate that opens and closes while its clock is low.
module sync_gate (input clk, opening, output gated_clock);
  reg open = 0;

  always @(negedge clk) open <= opening;
  assign gated_clock = clk && open;
endmodule
