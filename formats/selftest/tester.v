// Tests the wires between chips. Each chip runs on its own clock, so none needs a wire to be good.
//
// One end of a wire sends its number over and over, at 9600 baud. It only ever pulls the wire low,
// so a short does no harm. A frame is a 0, then each bit of four decimal digits followed by its
// inverse, then seven 1s. Every frame thus has seventeen 0s, and two that are shorted together have
// more, which is no frame at all.

// Ticks eight times a bit. STEP is the share of the clock's cycles that tick, times 2^24.
module selftest_pace #(parameter STEP = 1) (input wire clk, output wire tick);
  reg [24:0] phase = 0;
  always @(posedge clk) phase <= phase[23:0] + STEP;
  assign tick = phase[24];
endmodule

module selftest_sender #(
  parameter WIRES = 1,
  parameter [16*WIRES-1:0] DIGITS = 0
) (
  input  wire             clk,
  input  wire             tick,
  output reg  [WIRES-1:0] pulls_low = 0
);
  localparam START = 39;

  reg [2:0] eighth = 0;
  reg [5:0] place = 0;  // in the frame, where the digits come first

  always @(posedge clk) if (tick) begin
    eighth <= eighth + 1;
    if (eighth == 0) place <= place == START ? 0 : place + 1;
  end

  genvar n;
  for (n = 0; n < WIRES; n = n + 1) begin : each
    wire [15:0] digits = DIGITS[16*n +: 16];
    always @(posedge clk)
      pulls_low[n] <= place[5] ? place == START : digits[place[4:1]] == place[0];
  end
endmodule

// Listens to one line, from when `listens` rises until it has a frame or its time is up.
module selftest_receiver (
  input  wire        clk,
  input  wire        tick,
  input  wire        listens,
  input  wire        line,
  output wire        is_done,
  output wire        has_frame,
  output wire [15:0] digits,
  output reg         was_low = 0,
  output reg         was_high = 0
);
  reg [4:0]  samples = 0;  // the first two only settle
  reg        level = 0;
  reg [2:0]  eighth = 0;
  reg [10:0] ticks = 0;
  reg [39:0] frame = 0;

  // A weakly pulled wire picks up spikes from its neighbours, so three samples vote.
  wire vote = samples[2] & samples[3] | samples[2] & samples[4] | samples[3] & samples[4];
  wire is_settled = ticks[10:3] != 0;  // the samples are no longer those of another line
  wire [15:0] inverses;

  genvar n;
  for (n = 0; n < 16; n = n + 1) begin : each
    assign {inverses[n], digits[n]} = frame[2*n+1 +: 2];
  end
  assign has_frame = !frame[0] && digits == ~inverses && &frame[39:33];
  assign is_done = has_frame || ticks[10];

  always @(posedge clk) if (tick) begin
    samples <= {samples[3:0], line};
    level <= vote;
    eighth <= vote != level ? 0 : eighth + 1;
  end

  always @(posedge clk)
    if (!listens) begin
      ticks <= 0;
      frame <= {40{1'b1}};
      was_low <= 0;
      was_high <= 0;
    end else if (tick && !is_done) begin
      ticks <= ticks + 1;
      if (is_settled && eighth == 3) begin
        frame <= {level, frame[39:1]};
        was_low <= was_low || !level;
        was_high <= was_high || level;
      end
    end
endmodule

// Sends one phrase while `prints` is 1. TEXT has 32 characters for each, and a 0 ends it early.
// The characters 1 to 4 stand for the digits, from the lowest, and leading zeros are left out.
module selftest_printer #(
  parameter PHRASES = 1,
  parameter [256*PHRASES-1:0] TEXT = 0
) (
  input  wire        clk,
  input  wire        tick,
  input  wire        prints,
  input  wire [15:0] phrase,
  input  wire [15:0] digits,
  output reg         is_done = 0,
  output reg         tx = 1
);
  reg [7:0] text [0:32*PHRASES-1];
  integer i;
  initial for (i = 0; i < 32 * PHRASES; i = i + 1) text[i] = TEXT[8*i +: 8];

  reg [4:0]  column = 0;
  reg [7:0]  letter;
  reg [2:0]  eighth = 0;
  reg [10:0] frame = 0;  // the bits still to go, below a 1 that marks their end

  wire        is_digit = letter <= 4;
  wire [1:0]  power = letter[1:0] - 1;
  wire [15:0] from_here = digits >> 4 * power;

  always @(posedge clk) letter <= text[{phrase, column}];

  always @(posedge clk) if (tick) eighth <= eighth + 1;

  always @(posedge clk)
    if (!prints) begin
      column <= 0;
      is_done <= 0;
    end else if (tick && eighth == 0) begin
      if (frame[10:1] != 0) {frame, tx} <= {1'b0, frame};
      else if (letter == 0) is_done <= 1;
      else begin
        column <= column + 1;
        if (!is_digit) frame <= {2'b11, letter, 1'b0};
        else if (from_here != 0) frame <= {2'b11, 4'h3, from_here[3:0], 1'b0};
      end
    end
endmodule

// Flashes a number: long for each ten, then short for each one, and then a pause.
// It stays lit if the number is 0. A short flash takes 2^BEAT ticks.
module selftest_lamp #(parameter BEAT = 14) (
  input  wire        clk,
  input  wire        tick,
  input  wire [13:0] number,
  output reg         is_lit = 0
);
  localparam SHORT = 1, LONG = 5, GAP = 2, PAUSE = 10;

  reg [BEAT-1:0] ticks = 0;
  reg [3:0]      beats = 1;  // until the lamp next changes
  reg [13:0]     left = 0;

  always @(posedge clk) if (tick) begin
    ticks <= ticks + 1;
    if (&ticks) begin
      if (beats != 1) beats <= beats - 1;
      else if (left == 0) begin
        left <= number;
        is_lit <= number == 0;
        beats <= number == 0 ? 1 : PAUSE;
      end else if (is_lit) begin
        is_lit <= 0;
        beats <= GAP;
      end else begin
        is_lit <= 1;
        left <= left - (left >= 10 ? 10 : 1);
        beats <= left >= 10 ? LONG : SHORT;
      end
    end
  end
endmodule

// Tests each line in turn, for ever. The phrases are these six, and then a name for each wire.
module selftest_judge #(
  parameter WIRES = 1,
  parameter [16*WIRES-1:0] DIGITS = 0,
  parameter [16*WIRES-1:0] NUMBERS = 0,  // the same, in binary
  parameter [256*(6+WIRES)-1:0] TEXT = 0
) (
  input  wire             clk,
  input  wire             tick,
  input  wire [WIRES-1:0] lines,
  output reg  [13:0]      first_bad = NUMBERS[13:0],  // of the last round; 0 if all were good
  output wire             tx
);
  localparam OPEN = 0, GROUNDED = 1, SHORTED = 2, SWAPPED = 3, ALL_GOOD = 4, SOME_BAD = 5, NAMES = 6;
  localparam LISTENING = 0, NAMING = 1, BLAMING = 2, MOVING_ON = 3, SUMMING_UP = 4, RESTING = 5;
  localparam REST = 12;  // 2^REST ticks let a terminal find the start of a character

  reg [2:0]               state = LISTENING;
  reg [$clog2(WIRES+1):0] at = 0;
  reg [13:0]              bad_so_far = 0;
  reg [REST:0]            rested = 0;

  wire        has_listened, has_frame, was_low, was_high, has_printed;
  wire [15:0] digits;
  wire        is_good = has_frame && digits == DIGITS[16*at +: 16];

  reg [15:0] phrase;
  always @*
    if (state == NAMING) phrase = NAMES + at;
    else if (state == SUMMING_UP) phrase = bad_so_far == 0 ? ALL_GOOD : SOME_BAD;
    else if (has_frame) phrase = SWAPPED;
    else if (!was_low) phrase = OPEN;
    else phrase = was_high ? SHORTED : GROUNDED;

  selftest_receiver receiver (
    .clk(clk), .tick(tick), .listens(state <= BLAMING), .line(lines[at]), .is_done(has_listened),
    .has_frame(has_frame), .digits(digits), .was_low(was_low), .was_high(was_high)
  );

  // The printer starts again in the cycle after each phrase, so its next letter has time to be read.
  reg  has_waited = 0;
  wire has_text = state == NAMING || state == BLAMING || state == SUMMING_UP;
  wire is_printed = has_printed && has_waited;
  always @(posedge clk) has_waited <= has_text && !is_printed && (has_waited || tick);

  selftest_printer #(.PHRASES(NAMES + WIRES), .TEXT(TEXT)) printer (
    .clk(clk), .tick(tick), .prints(has_waited), .phrase(phrase), .digits(digits),
    .is_done(has_printed), .tx(tx)
  );

  always @(posedge clk)
    case (state)
      LISTENING: if (has_listened) begin
        state <= is_good ? MOVING_ON : NAMING;
        if (!is_good && bad_so_far == 0) bad_so_far <= NUMBERS[16*at +: 14];
      end
      NAMING: if (is_printed) state <= BLAMING;
      BLAMING: if (is_printed) state <= MOVING_ON;
      MOVING_ON: begin
        state <= at == WIRES - 1 ? SUMMING_UP : LISTENING;
        at <= at == WIRES - 1 ? 0 : at + 1;
      end
      SUMMING_UP: if (is_printed) begin
        state <= RESTING;
        first_bad <= bad_so_far;
        bad_so_far <= 0;
        rested <= 0;
      end
      default: if (rested[REST]) state <= LISTENING; else if (tick) rested <= rested + 1;
    endcase
endmodule
