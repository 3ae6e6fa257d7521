// The part of the host link that turns the command wire's pulses into orders. It has no other
// input, so each chip that needs it has a copy, and all the copies act on the same edge.
module host_agent #(
  parameter [17:0] KEY = 0,
  parameter POINTER_BITS = 8,
  parameter [0:0] STARTS_RUNNING = 1
) (
  input  wire clk,
  input  wire command,
  // The last 24 bits that the host has sent. Earlier ones leave by `tail`, for the nodes.
  output wire [17:0] operand,
  output wire [5:0]  node,
  output wire tail,
  output reg  shift = 0,
  output reg  fetch = 0,
  output reg  capture = 0,  // a cycle after a fetch
  output reg  commit = 0,
  output wire steps,
  output reg  run = STARTS_RUNNING,  // the design takes the next rising edge
  output reg  ran = STARTS_RUNNING,  // it took the last one, and takes the falling edge after it
  output reg  is_coasting = STARTS_RUNNING,  // it runs by itself
  output reg  is_recording = 0,
  output reg  is_open = 0,  // the memories' own read registers are the host's
  output reg  has_wrapped = 0,
  output reg  [POINTER_BITS-1:0] pointer = 0
);
  localparam UNLOCK = 0, SET_FLAGS = 1, WATCH = 4;

  reg [2:0]  length = 0;
  reg [23:0] word = 0;
  reg        is_one = 0;
  reg        is_unlocked = 0;  // the host's folder is of this chip's design

  assign {operand, node} = word;
  assign tail = word[23];
  assign steps = command && length[2];
  wire ends_commit = !command && length == 4;
  wire ends_fetch = !command && length == 3;
  wire sets_flags = commit && node == SET_FLAGS;

  always @(posedge clk) begin
    length <= !command ? 0 : length == 5 ? 5 : length + 1;
    shift <= !command && (length == 1 || length == 2);
    is_one <= length[1];
    if (shift) word <= {word, is_one};
    if (ends_commit && node == UNLOCK) is_unlocked <= operand == KEY;
    commit <= ends_commit && is_unlocked;
    fetch <= ends_fetch && is_unlocked;
    capture <= fetch;

    run <= is_coasting || steps;
    ran <= run;
    if (sets_flags) {is_open, is_recording, is_coasting} <= operand[2:0];
    if (commit && node == WATCH) is_coasting <= 1;
    if (fetch) is_recording <= 0;

    if (sets_flags && operand[1]) {has_wrapped, pointer} <= 0;
    else if (is_recording && run) begin
      pointer <= pointer + 1;
      if (&pointer) has_wrapped <= 1;
    end
  end
endmodule
