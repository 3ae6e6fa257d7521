// The part of the host link that meets the serial port. It is on one chip.
// `protocol.py` is the host's side of it, and says what the bytes mean.

// Takes bytes from the host, and answers each one while it arrives. Each byte's lowest bit is 1, so
// its start bit gives the baud rate: from 24 to 255 cycles a bit, or exactly 6 in a simulator.
module host_serial (
  input  wire clk,
  input  wire rx,
  output reg  tx = 1,
  output wire level,       // of the bit that is arriving
  output wire at_kind,     // that bit says whether the byte is a verb
  output wire at_payload,  // it is one of the six that follow, and `reply` goes out
  output wire at_end,
  input  wire reply,
  output reg [7:0] bit_time = 0
);
  (* ASYNC_REG = "TRUE" *) reg [1:0] is_low = 0;
  reg       was_low = 0, is_measuring = 0, is_receiving = 0;
  reg [7:0] timer = 0;
  reg [3:0] place = 0;

  assign level = !is_low[1];
  wire starts = !is_measuring && !is_receiving && is_low[1] && !was_low;
  wire is_measured = is_measuring && level;
  wire ticks = is_receiving && timer == (place == 0 ? bit_time >> 1 : bit_time);
  assign at_kind = ticks && place == 1;
  assign at_payload = ticks && place[2:1] != 0;
  assign at_end = ticks && place[3];

  always @(posedge clk) begin
    {was_low, is_low} <= {is_low, !rx};
    timer <= starts || is_measured || ticks ? 1 : timer + 1;
    is_measuring <= starts || is_measuring && !level;
    // The pulses of shorter bits would run together, and be taken for orders.
    is_receiving <= is_measured && (timer[7:3] != 0 || timer[2:1] == 3) || is_receiving && !at_end;
    if (is_measured) bit_time <= timer;
    if (!is_receiving) place <= 0;
    else if (ticks) place <= place + 1;
    if (at_kind) tx <= 0;
    if (at_payload) tx <= reply;
    if (at_end) tx <= 1;
  end
endmodule

// Checks the host's frames, passes them on as pulses, and paces the design.
module host_controller #(
  parameter POINTER_BITS = 8
) (
  input  wire clk,
  input  wire rx,
  output wire tx,
  output reg  is_attached = 0,  // until it is, nothing that the host sends has any effect
  output wire command,          // to every chip's agent
  input  wire answer,           // from every node
  // From this chip's agent.
  input  wire [5:0] node,
  input  wire [17:0] operand,
  input  wire shift, fetch, capture, commit, steps, run, ran,
  input  wire is_coasting, is_open, has_wrapped,
  input  wire [POINTER_BITS-1:0] pointer
);
  // Verbs 4 to 7 begin a check, and say what is to be obeyed. From 32 on, they say COMMIT and a turn.
  localparam FETCH = 0, OBEY = 1, OPEN = 2, OPEN_TO_READ = 3;
  localparam COMMIT = 0, HALT = 1, ATTACH = 2, DETACH = 3;
  localparam RUN = 2, UNTIL = 3, WATCH = 4, STATUS = 5;
  localparam [23:0] POLYNOMIAL = 24'h800063, VERB_TAPS = 24'h108104, REPLY_TAPS = 24'h082481;

  wire level, at_kind, at_payload, at_end;
  wire [7:0] bit_time;
  reg        is_verb = 0, is_reading = 0, is_checking = 0, is_sound = 0, is_in_turn = 0;
  reg        is_deaf = 0;  // the frame began while the command wire was in use
  reg [5:0]  verb = 0;
  reg [1:0]  order = 0;
  reg [23:0] crc = 0;
  reg [4:0]  accepted = 0;
  wire       status_answer;

  wire is_data = !is_verb && !is_checking;
  wire reply = is_verb ? is_deaf : is_checking ? crc[23] : answer || status_answer;
  host_serial serial (clk, rx, tx, level, at_kind, at_payload, at_end, reply, bit_time);

  wire says = at_end && is_verb;
  wire opens = says && (verb == OPEN || verb == OPEN_TO_READ);
  wire checks = says && (verb[5] || verb[4:2] == 1);
  wire obeys = says && verb == OBEY && is_sound;
  wire commits = obeys && order == COMMIT && is_in_turn && !is_deaf;

  reg        is_running = 0, is_stepping = 0, is_watching = 0, is_past_trigger = 0;
  reg [17:0] count = 0;
  reg [4:0]  pulse = 0;
  wire is_busy = is_running || is_stepping || is_watching || is_past_trigger;
  wire is_last = count == operand;
  wire is_settled = !pulse[0] && !run && !ran;  // `answer` is now of the cycle that we are in
  wire halts = obeys && order == HALT;

  always @(posedge clk) begin
    if (at_kind) {is_verb, is_sound} <= {level, is_checking && crc == 0};
    if (at_payload) verb <= {verb, level};
    if (opens) crc <= {24{1'b1}};
    else if (at_payload)
      crc <= crc << 1 ^ {24{crc[23] ^ level}} & POLYNOMIAL ^ {24{is_verb}} & VERB_TAPS
           ^ {24{is_reading && !is_checking && reply}} & REPLY_TAPS;
    if (opens) {is_reading, is_checking} <= {verb[0], 1'b0};
    if (checks) {is_checking, order} <= {1'b1, verb[5] ? 2'b0 : verb[1:0]};
    if (checks) is_in_turn <= !verb[5] || verb[4:0] == accepted;
    is_deaf <= is_busy || is_deaf && !opens;
    if (obeys && (order == ATTACH || order == DETACH)) is_attached <= order == ATTACH;
    if (commit) accepted <= accepted + 1;
  end

  // A pulse of one cycle is a 0, of two a 1, of three a fetch and of four a commit. Each further
  // cycle lets one edge of the design's clock through.
  assign command = pulse[0];
  always @(posedge clk) begin
    pulse <= pulse >> 1;
    if (at_payload && is_data && !is_deaf) pulse <= {level, 1'b1};
    if (says && verb == FETCH && !is_checking && !is_deaf) pulse <= 3'b111;
    if (commits) pulse <= 4'b1111;
    if (is_running && !(steps && is_last)) pulse <= 1;
    if (is_stepping && is_settled && answer) pulse <= 5'b11111;
    if (is_past_trigger && is_last) pulse <= 3'b111;  // a fetch ends a recording
    if (!is_attached) pulse <= 0;
  end

  // While a recording goes on, `answer` says that some watched signal lacks its value.
  wire is_triggered = is_watching && ran && !answer;
  always @(posedge clk) begin
    if (commit && (node == RUN || node == UNTIL || node == WATCH)) count <= 0;
    else if (steps || is_past_trigger) count <= count + 1;
    if (commit) {is_running, is_stepping, is_watching} <= {node == RUN, node == UNTIL, node == WATCH};
    if (steps && is_last) {is_running, is_stepping} <= 0;
    if (is_settled && !answer && is_stepping) is_stepping <= 0;
    if (is_triggered) {is_watching, is_past_trigger} <= 2'b01;
    if (is_past_trigger && is_last) is_past_trigger <= 0;
    if (halts) {is_running, is_stepping, is_watching} <= 0;
  end

  host_readout #(.NODE(STATUS), .WIDTH(34 + POINTER_BITS)) status (
    .clk(clk), .node(node), .shift(shift), .fetch(fetch), .capture(capture), .tail(1'b0),
    .value({accepted, is_coasting, is_open, has_wrapped, pointer, count, bit_time}),
    .word(), .answer(status_answer)
  );
endmodule
