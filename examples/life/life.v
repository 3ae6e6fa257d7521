// A small system on a chip: a processor, its firmware, a UART, and an engine for Conway's Life.
// The firmware prints each generation at 115200 baud, and counts them on the LEDs.
//
//   port   a write                                  a read
//   0      sends a character
//   1      sets the LEDs
//   2      shifts bit 0 into the grid's last cell   gives its first cell
//   3      makes the next generation
//   4      waits for the timer
module life #(
  parameter HZ = 12_000_000
) (
  input  wire       clk,
  output wire       tx,
  output reg  [4:0] led = 0
);
  localparam SERIAL = 0, LEDS = 1, CELLS = 2, STEP = 3, TIMER = 4;

  wire [7:0] port, data;
  wire       writes, busy, first_cell;
  reg [23:0] timer = 0;
  wire       tick = timer == HZ / 5;
  wire       ready = port == SERIAL ? !busy : port != TIMER || tick;

  processor cpu (
    .clk(clk), .port(port), .data(data), .writes(writes), .ready(ready), .answer({7'b0, first_cell})
  );
  transmitter #(.BIT_CYCLES(HZ / 115200)) uart (
    .clk(clk), .data(data), .send(writes && port == SERIAL), .busy(busy), .tx(tx)
  );
  grid grid (
    .clk(clk), .shift(writes && port == CELLS), .step(writes && port == STEP),
    .last_cell(data[0]), .first_cell(first_cell)
  );

  always @(posedge clk) begin
    timer <= tick ? 0 : timer + 1;
    if (writes && port == LEDS) led <= data[4:0];
  end
endmodule

// An 8-bit accumulator machine. An instruction is four hex digits: what to do, a register,
// and two for a constant, a port or an address.
module processor (
  input  wire       clk,
  output wire [7:0] port,
  output reg  [7:0] data = 0,
  output wire       writes,
  input  wire       ready,
  input  wire [7:0] answer
);
  localparam SET = 0, LOAD = 1, STORE = 2, ADD = 3, IN = 4, OUT = 5, JUMP = 6, IF_ZERO = 7,
             UNLESS_ZERO = 8, ADD_REGISTER = 9, AND = 10, XOR = 11;

  reg [15:0] firmware [0:255];
  initial $readmemh("firmware.hex", firmware);

  reg [7:0]  registers [0:15];
  reg [7:0]  pc = 0;
  reg [15:0] instruction;
  reg        is_fetched = 0;

  wire [3:0] op = instruction[15:12];
  wire [7:0] constant = instruction[7:0];
  wire [7:0] operand = registers[instruction[11:8]];
  wire       jumps = op == JUMP || op == IF_ZERO && data == 0 || op == UNLESS_ZERO && data != 0;

  assign port = constant;
  assign writes = is_fetched && op == OUT;

  always @(posedge clk) instruction <= firmware[pc];

  always @(posedge clk)
    if (!is_fetched) is_fetched <= 1;
    else if (!writes || ready) begin
      is_fetched <= 0;
      pc <= jumps ? constant : pc + 1;
      case (op)
        SET:          data <= constant;
        LOAD:         data <= operand;
        STORE:        registers[instruction[11:8]] <= data;
        ADD:          data <= data + constant;
        IN:           data <= answer;
        ADD_REGISTER: data <= data + operand;
        AND:          data <= data & operand;
        XOR:          data <= data ^ operand;
      endcase
    end
endmodule

module transmitter #(
  parameter BIT_CYCLES = 104
) (
  input  wire       clk,
  input  wire [7:0] data,
  input  wire       send,
  output wire       busy,
  output reg        tx = 1
);
  reg [10:0] frame = 0;  // the bits still to go, below a 1 that marks their end
  reg [7:0]  cycles = 0;

  assign busy = frame[10:1] != 0;

  always @(posedge clk) begin
    cycles <= cycles == BIT_CYCLES - 1 ? 0 : cycles + 1;
    if (send && !busy) frame <= {2'b11, data, 1'b0};
    else if (busy && cycles == 0) {frame, tx} <= {1'b0, frame};
  end
endmodule

// The cells lie on a torus, and all take their step at once.
module grid #(
  parameter WIDTH = 10, HEIGHT = 8
) (
  input  wire clk,
  input  wire shift,
  input  wire step,
  input  wire last_cell,
  output wire first_cell
);
  reg  [WIDTH*HEIGHT-1:0] cells = 0;
  wire [WIDTH*HEIGHT-1:0] next;

  assign first_cell = cells[0];

  genvar x, y;
  for (y = 0; y < HEIGHT; y = y + 1) begin : row
    for (x = 0; x < WIDTH; x = x + 1) begin : column
      localparam UP = (y + HEIGHT - 1) % HEIGHT * WIDTH, DOWN = (y + 1) % HEIGHT * WIDTH;
      localparam HERE = y * WIDTH, LEFT = (x + WIDTH - 1) % WIDTH, RIGHT = (x + 1) % WIDTH;
      wire [3:0] neighbours = cells[UP + LEFT] + cells[UP + x] + cells[UP + RIGHT]
                            + cells[HERE + LEFT] + cells[HERE + RIGHT]
                            + cells[DOWN + LEFT] + cells[DOWN + x] + cells[DOWN + RIGHT];
      assign next[HERE + x] = neighbours == 3 || neighbours == 2 && cells[HERE + x];
    end
  end

  always @(posedge clk)
    if (shift) cells <= {last_cell, cells[WIDTH*HEIGHT-1:1]};
    else if (step) cells <= next;
endmodule
