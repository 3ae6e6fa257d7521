// The primitives of the xc3000 family.

(* fpgasplit_primitive *)
module CLB (input wire A, B, C, D, E, DI, EC, K, RD, output wire X, Y);
  // The tables. Slot 1 gives the lowest bit of a row's number.
  parameter [15:0] F = 0, G = 0;
  parameter WIDE = 0;  // both give F's value while E is 0, else G's
  parameter FALLING = 0;
  // Each of these names a signal. Any other value selects 0.
  parameter [15:0] F1 = 0;  // A
  parameter [15:0] F2 = 0;  // B, QX, QY
  parameter [15:0] F3 = 0;  // C, QX, QY
  parameter [15:0] F4 = 0;  // D, E
  parameter [15:0] G1 = 0;  // A
  parameter [15:0] G2 = 0;  // B, QX, QY
  parameter [15:0] G3 = 0;  // C, QX, QY
  parameter [15:0] G4 = 0;  // D, E
  parameter [15:0] QX_FROM = 0;  // F, G, DI
  parameter [15:0] QY_FROM = 0;  // F, G, DI
  parameter [15:0] X_FROM = 0;  // F, QX
  parameter [15:0] Y_FROM = 0;  // G, QY

  reg QX = 1'b0;
  reg QY = 1'b0;
  wire F_slot4 = F4 == "D" ? D : F4 == "E" ? E : 1'b0;
  wire [7:0] F_rows3 = F_slot4 ? F[15:8] : F[7:0];
  wire F_slot3 = F3 == "C" ? C : F3 == "QX" ? QX : F3 == "QY" ? QY : 1'b0;
  wire [3:0] F_rows2 = F_slot3 ? F_rows3[7:4] : F_rows3[3:0];
  wire F_slot2 = F2 == "B" ? B : F2 == "QX" ? QX : F2 == "QY" ? QY : 1'b0;
  wire [1:0] F_rows1 = F_slot2 ? F_rows2[3:2] : F_rows2[1:0];
  wire F_slot1 = F1 == "A" ? A : 1'b0;
  wire [0:0] F_rows0 = F_slot1 ? F_rows1[1:1] : F_rows1[0:0];
  wire G_slot4 = G4 == "D" ? D : G4 == "E" ? E : 1'b0;
  wire [7:0] G_rows3 = G_slot4 ? G[15:8] : G[7:0];
  wire G_slot3 = G3 == "C" ? C : G3 == "QX" ? QX : G3 == "QY" ? QY : 1'b0;
  wire [3:0] G_rows2 = G_slot3 ? G_rows3[7:4] : G_rows3[3:0];
  wire G_slot2 = G2 == "B" ? B : G2 == "QX" ? QX : G2 == "QY" ? QY : 1'b0;
  wire [1:0] G_rows1 = G_slot2 ? G_rows2[3:2] : G_rows2[1:0];
  wire G_slot1 = G1 == "A" ? A : 1'b0;
  wire [0:0] G_rows0 = G_slot1 ? G_rows1[1:1] : G_rows1[0:0];
  wire F_out = WIDE ? (E ? G_rows0 : F_rows0) : F_rows0;
  wire G_out = WIDE ? (E ? G_rows0 : F_rows0) : G_rows0;
  assign X = X_FROM == "F" ? F_out : X_FROM == "QX" ? QX : 1'b0;
  assign Y = Y_FROM == "G" ? G_out : Y_FROM == "QY" ? QY : 1'b0;

  `ifdef SYNTHESIS
  `define FPGASPLIT_STARTED 1'b1
  `else
  // A clock that takes its first value has not ticked.
  `define FPGASPLIT_STARTED $realtime > 0
  `endif
  wire clock = FALLING ? ~K : K;
  always @(posedge clock, posedge RD)
    if (RD) QX <= 1'b0;
    else if (EC && `FPGASPLIT_STARTED)
      QX <= QX_FROM == "F" ? F_out : QX_FROM == "G" ? G_out : QX_FROM == "DI" ? DI : 1'b0;
  always @(posedge clock, posedge RD)
    if (RD) QY <= 1'b0;
    else if (EC && `FPGASPLIT_STARTED)
      QY <= QY_FROM == "F" ? F_out : QY_FROM == "G" ? G_out : QY_FROM == "DI" ? DI : 1'b0;
  `undef FPGASPLIT_STARTED
endmodule

module IBUF (input wire I, output wire O);
`ifdef SYNTHESIS
  assign O = I;
`else
  assign O = I === 1'b1;  // a real pin always reads as something, so no x gets into the tables
`endif
endmodule

module OBUF (input wire I, output wire O);
  assign O = I;
endmodule

module OBUFT (input wire I, input wire T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module IOBUF (input wire I, input wire T, output wire O, inout wire IO);
  assign IO = T ? 1'bz : I;
  IBUF sense (.I(IO), .O(O));
endmodule

module GCLK (input wire I, output wire O);
  assign O = I;
endmodule

module ACLK (input wire I, output wire O);
  assign O = I;
endmodule

// The parts in board.net that hold the clocks until every chip is configured.
// The real supervisor waits 140 ms more, since a chip's pins wake after its done pin has risen.
module fpgasplit_hold_supervisor (input wire MR_N, output wire RESET_N);
  assign RESET_N = MR_N;
endmodule

module fpgasplit_hold_inverter (input wire A, output wire Y);
  assign Y = ~A;
endmodule

// Time 0 stands for any moment before which the clock has been low.
module fpgasplit_hold_latch (input wire LE, input wire D, output reg Q);
`ifndef SYNTHESIS
  always begin
    if (LE || $realtime == 0) Q = D;
    @(LE, D);
  end
`endif
endmodule

module fpgasplit_hold_gate (input wire A, input wire B, output wire Y);
  assign Y = A & B;
endmodule
