// The parts of the host link that lie beside what they read and write. Each has one wire back.

// A fetch that names the node selects it and captures `value`. Its word then shifts out, highest bit
// first, while the host's bits shift in.
module host_readout #(
  parameter NODE = 0, WIDTH = 2
) (
  input  wire clk,
  input  wire [5:0] node,
  input  wire shift, fetch, capture, tail,
  input  wire [WIDTH-1:0] value,
  output reg  [WIDTH-1:0] word = 0,
  output wire answer
);
  reg is_selected = 0;
  assign answer = is_selected && word[WIDTH-1];

  always @(posedge clk) begin
    if (fetch) is_selected <= node == NODE;
    if (is_selected && (capture || shift)) word <= capture ? value : {word, tail};
  end
endmodule

// Records some signals in every cycle, and compares them with the values that the host waits for.
// The signals are cut into fields, each of which is watched or not as a whole.
module host_trace #(
  parameter NODE = 0, WIDTH = 1, POINTER_BITS = 8, HAS_BUFFER = 1,
  parameter FIELDS = 1,
  parameter [FIELDS*WIDTH-1:0] FIELD_MASKS = 1
) (
  input  wire clk,
  input  wire [WIDTH-1:0] signals,
  input  wire [5:0] node,
  input  wire [17:0] operand,
  input  wire shift, fetch, capture, tail, is_recording,
  input  wire [POINTER_BITS-1:0] pointer,
  output reg  answer = 0
);
  wire [WIDTH-1:0] sample, wanted;
  wire [FIELDS-1:0] is_watched, differs;
  wire shifted_out;

  if (HAS_BUFFER) begin : buffer
    reg [WIDTH-1:0] samples [0:(1<<POINTER_BITS)-1];
    reg [WIDTH-1:0] fetched;
    always @(posedge clk) if (is_recording) samples[pointer] <= signals;
    always @(posedge clk) if (fetch && !is_recording) fetched <= samples[operand[POINTER_BITS-1:0]];
    assign sample = fetched;
  end else assign sample = signals;

  host_readout #(NODE, WIDTH + FIELDS) readout (
    .clk(clk), .node(node), .shift(shift && !is_recording), .fetch(fetch), .capture(capture),
    .tail(tail), .value({sample, is_watched}), .word({wanted, is_watched}), .answer(shifted_out)
  );
  genvar field;
  for (field = 0; field < FIELDS; field = field + 1)
    assign differs[field] = |((signals ^ wanted) & FIELD_MASKS[field*WIDTH +: WIDTH]);

  always @(posedge clk) answer <= is_recording ? |(differs & is_watched) : shifted_out;
endmodule

// Borrows a read port and the write ports of one of the design's memories, while the design stands.
module host_memory #(
  parameter NODE = 0, WIDTH = 2
) (
  input  wire clk,
  input  wire [WIDTH-1:0] value,  // what the read port gives, below any address that it holds
  output wire [WIDTH-1:0] word,
  output wire reads, writes,
  input  wire [5:0] node,
  input  wire shift, fetch, capture, commit, tail, is_recording, is_open,
  output reg  answer = 0
);
  wire shifted_out;
  assign reads = fetch && is_open && node == NODE;
  assign writes = commit && node == NODE;

  host_readout #(NODE, WIDTH) readout (clk, node, shift, fetch, capture, tail, value, word, shifted_out);
  always @(posedge clk) answer <= shifted_out && !is_recording;
endmodule

// Stands in for a terminal on the design's own serial port. It counts the design's cycles, so a stop
// in the middle of a byte does no harm.
module host_console #(
  parameter SENDS = 1
) (
  input  wire clk,
  input  wire from_design,
  output reg  to_design = 1,
  input  wire [5:0] node,
  input  wire [17:0] operand,
  input  wire shift, fetch, capture, commit, run, is_recording,
  output reg  answer = 0
);
  localparam SET_BIT_TIME = 6, CONSOLE = 7;
  reg [13:0] bit_time = 0;  // less one
  reg        is_set = 0;
  always @(posedge clk) if (commit && node == SET_BIT_TIME) {is_set, bit_time} <= {1'b1, operand[13:0]};

  reg [13:0] receive_timer = 0;
  reg [8:0]  incoming = 0;  // the bits so far, above a 1 that started at the top
  reg        was_high = 0, is_receiving = 0, is_in_start_bit = 0;
  reg [11:0] received = 0;
  reg [7:0]  bytes [0:511];
  reg [7:0]  fetched;
  wire samples = run && is_receiving && receive_timer == bit_time;
  wire stores = samples && incoming[0];

  always @(posedge clk) begin
    if (run) begin
      was_high <= from_design;
      // The timer counts double up to the middle of the start bit.
      if (!is_receiving || samples) receive_timer <= !is_receiving && bit_time[0];
      else receive_timer <= receive_timer + {is_in_start_bit, !is_in_start_bit};
      is_in_start_bit <= !is_receiving || is_in_start_bit && !samples;
      if (was_high && !from_design && is_set) is_receiving <= 1;
    end
    if (!is_receiving) incoming <= 0;
    else if (samples) incoming <= {from_design || is_in_start_bit, incoming[8:1]};
    if (stores) {is_receiving, received} <= {1'b0, received + 1'b1};
  end
  always @(posedge clk) if (stores) bytes[received[8:0]] <= incoming[8:1];
  always @(posedge clk) if (!stores) fetched <= bytes[operand[8:0]];

  reg [13:0] send_timer = 0;
  reg [10:0] outgoing = 0;  // the bits still to go, below a 1 that marks their end
  wire is_sending = SENDS && outgoing[10:1] != 0;
  wire next_bit = run && send_timer == bit_time;

  always @(posedge clk) begin
    if (next_bit || !is_sending) send_timer <= 0;
    else if (run) send_timer <= send_timer + 1;
    if (commit && node == CONSOLE) outgoing <= {2'b11, operand[7:0], 1'b0};
    else if (next_bit && is_sending) {outgoing, to_design} <= {1'b0, outgoing};
  end

  wire shifted_out;
  host_readout #(CONSOLE, 21) readout (
    .clk(clk), .node(node), .shift(shift), .fetch(fetch), .capture(capture), .tail(1'b0),
    .value({is_sending, received, fetched}), .word(), .answer(shifted_out)
  );
  always @(posedge clk) answer <= shifted_out && !is_recording;
endmodule
