// Counts the wrong bits on each wire while the links run. It needs the modules of tester.v.
//
// Every chip makes the same pseudo-random bits, and starts them again at a pulse from the leader.
// So a receiver knows what each slot should bring, and a bit that is a whole cycle late is wrong.

// Gives the leader a pulse soon after power-up, and then one in every 2^15 cycles.
module speed_beat (input wire clk, output reg beat = 0);
  reg [7:0] low = 0;
  reg [6:0] high = -7'd1;
  reg       carry = 0;
  always @(posedge clk) begin
    {carry, low} <= low + 9'd1;
    {beat, high} <= high + {7'd0, carry};
  end
endmodule

// Two slots by turns, and the last bits of x^15 + x^14 + 1, with the newest lowest.
module speed_pattern #(parameter BITS = 2) (
  input  wire            clk,
  input  wire            pulse,
  output reg  [1:0]      slots = 2'b01,
  output reg  [BITS-1:0] bits = 0
);
  reg        begins = 0;
  reg [14:0] state = 0;

  always @(posedge clk) begin
    begins <= pulse;
    slots <= begins ? 2'b01 : ~slots;
    state <= begins ? 15'h6b59 : {state[13:0], state[14] ^ state[13]};
    bits <= {bits, state[0]};
  end
endmodule

// Picks one of some lines, by a tree with a register after each choice of four.
module speed_picker #(parameter LINES = 1) (
  input  wire             clk,
  input  wire [LINES-1:0] lines,
  input  wire [13:0]      at,
  output wire             picked
);
  localparam LEVELS = ($clog2(LINES) + 1) / 2;

  genvar level, n;
  for (level = 0; level <= LEVELS; level = level + 1) begin : stage
    wire [4**(LEVELS-level)-1:0] nodes;
    if (level == 0) begin : leaves
      assign nodes = lines;
    end else for (n = 0; n < 4**(LEVELS-level); n = n + 1) begin : each
      wire [3:0] below = stage[level-1].nodes[4*n +: 4];
      reg chosen = 0;
      always @(posedge clk) chosen <= below[at[2*level-2 +: 2]];
      assign nodes[n] = chosen;
    end
  end
  assign picked = stage[LEVELS].nodes;
endmodule

// Counts in decimal from when `counts` rises until it falls. That comes from a slower clock.
// Each digit's carry is stored, so that the test is never slower than the wires.
module speed_counter (
  input  wire        clk,
  input  wire        counts,
  input  wire        is_wrong,
  output wire [15:0] digits,
  output reg         has_overflowed = 0
);
  reg [2:0] samples = 0;
  reg       clears = 0;
  reg [4:0] carries = 0;

  always @(posedge clk) begin
    samples <= {samples, counts};
    clears <= samples[1] && !samples[2];
    carries[0] <= is_wrong && samples[2];
    has_overflowed <= !clears && (has_overflowed || carries[4]);
  end

  genvar n;
  for (n = 0; n < 4; n = n + 1) begin : each
    reg [3:0] d = 0;
    wire is_nine = d[3] && d[0];
    always @(posedge clk) begin
      carries[n+1] <= carries[n] && is_nine;
      if (clears) d <= 0;
      else if (carries[n]) d <= {d[3] ^ (is_nine || &d[2:0]), d[2] ^ &d[1:0], d[1] ^ (d[0] && !d[3]), !d[0]};
    end
    assign digits[4*n +: 4] = d;
  end
endmodule

// Counts on each wire in turn, for ever. The phrases are these four, then a name for each wire, and
// then the chip's own.
module speed_judge #(
  parameter WIRES = 1,
  parameter WINDOW = 1,  // the slow cycles for which it counts
  parameter [16*WIRES-1:0] NUMBERS = 0,
  parameter [256*(5+WIRES)-1:0] TEXT = 0
) (
  input  wire             link_clk,
  input  wire [WIRES-1:0] wrong,
  input  wire             clk,  // an eighth of the link clock
  input  wire             tick,
  output reg  [13:0]      first_bad = NUMBERS[13:0],  // of the last round; 0 if all were good
  output wire             tx
);
  localparam SOME_WRONG = 0, MANY_WRONG = 1, ALL_GOOD = 2, SOME_BAD = 3, NAMES = 4;
  localparam COUNTING = 0, NAMING = 1, BLAMING = 2, MOVING_ON = 3, RESTING = 4;
  localparam SETTLING = 3;  // slow cycles, in which the last carry reaches its digit

  reg [2:0]               state = RESTING;
  reg [$clog2(WIRES+1):0] at = 0;
  reg [13:0]              bad_so_far = 0;
  reg [16:0]              timer = 0;
  reg                     counts = 0;

  wire        is_wrong, has_overflowed, has_printed;
  wire [15:0] digits;
  wire [13:0] wide_at = at;
  wire        is_good = digits == 0 && !has_overflowed;
  wire        sums_up = at == WIRES;

  speed_picker #(.LINES(WIRES)) picker (.clk(link_clk), .lines(wrong), .at(wide_at), .picked(is_wrong));
  speed_counter counter (
    .clk(link_clk), .counts(counts), .is_wrong(is_wrong), .digits(digits), .has_overflowed(has_overflowed)
  );

  reg [15:0] phrase;
  always @*
    if (state == NAMING) phrase = NAMES + at;
    else if (sums_up) phrase = bad_so_far == 0 ? ALL_GOOD : SOME_BAD;
    else phrase = has_overflowed ? MANY_WRONG : SOME_WRONG;

  // The printer starts again in the cycle after each phrase, so its next letter has time to be read.
  reg  has_waited = 0;
  wire is_printed = has_printed && has_waited;
  always @(posedge clk)
    has_waited <= (state == NAMING || state == BLAMING) && !is_printed && (has_waited || tick);

  selftest_printer #(.PHRASES(NAMES + WIRES + 1), .TEXT(TEXT)) printer (
    .clk(clk), .tick(tick), .prints(has_waited), .phrase(phrase), .digits(digits),
    .is_done(has_printed), .tx(tx)
  );

  always @(posedge clk) begin
    timer <= state == COUNTING || state == RESTING ? timer + 1 : 0;
    counts <= state == COUNTING && timer < WINDOW;
    case (state)
      COUNTING: if (timer == WINDOW + SETTLING) begin
        state <= is_good ? MOVING_ON : NAMING;
        if (!is_good && bad_so_far == 0) bad_so_far <= NUMBERS[16*at +: 14];
      end
      NAMING: if (is_printed) state <= BLAMING;
      BLAMING: if (is_printed) state <= MOVING_ON;
      MOVING_ON: begin
        state <= sums_up ? RESTING : at == WIRES - 1 ? NAMING : COUNTING;
        at <= sums_up ? 0 : at + 1;
        if (sums_up) {first_bad, bad_so_far} <= {bad_so_far, 14'd0};
      end
      // The pause lets a terminal find the start of a character.
      default: if (timer == WINDOW) {state, timer} <= {COUNTING[2:0], 17'd0};
    endcase
  end
endmodule
