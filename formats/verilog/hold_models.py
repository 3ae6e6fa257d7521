"""Models of the parts by which a board holds its clocks. Only `board.net` has those parts."""

from formats.model.board import AnyBoard

SUPERVISOR, INVERTER, LATCH, GATE = (
    f"fpgasplit_hold_{part}" for part in ("supervisor", "inverter", "latch", "gate")
)
HOLD_MODELS = f"""
// The parts in board.net that hold the clocks until every chip is configured.
// The real supervisor waits 140 ms more, since a chip's pins wake after its done pin has risen.
module {SUPERVISOR} (input wire MR_N, output wire RESET_N);
  assign RESET_N = MR_N;
endmodule

module {INVERTER} (input wire A, output wire Y);
  assign Y = ~A;
endmodule

// Time 0 stands for any moment before which the clock has been low.
module {LATCH} (input wire LE, input wire D, output reg Q);
`ifndef SYNTHESIS
  always begin
    if (LE || $realtime == 0) Q = D;
    @(LE, D);
  end
`endif
endmodule

module {GATE} (input wire A, input wire B, output wire Y);
  assign Y = A & B;
endmodule
"""


def hold_models(board: AnyBoard) -> str:
    return HOLD_MODELS if board.clocking.held else ""
