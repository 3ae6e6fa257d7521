"""Models of the parts by which a board holds its clocks. Only `board.net` has those parts."""

from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice

SUPERVISOR, INVERTER, LATCH, GATE, EITHER, FRESH, RESTART, OPEN_DRAIN, SWITCH = (
    f"fpgasplit_hold_{part}"
    for part in (
        *("supervisor", "inverter", "latch", "gate"),
        *("either", "fresh", "restart", "open_drain", "switch"),
    )
)

_SUPERVISOR = f"""
// The parts in board.net that hold the clocks until every chip is configured.

// The real supervisor waits 140 ms more, since a chip's pins and its block RAM wake after its done
// pin has risen. Chips that are configured at time 0 stand for chips that woke long before.
module {SUPERVISOR} (input wire MR_N, output wire RESET_N);
%s
endmodule
"""
_AT_ONCE = "  assign RESET_N = MR_N;"
_AFTER_A_WAIT = """`ifdef SYNTHESIS
  assign RESET_N = MR_N;
`elsif VERILATOR
  assign RESET_N = MR_N;
`else
  reg has_waited = 1'b0;
  always begin
    wait (MR_N === 1'b1);
    if ($realtime >= 1) #{:.0f};  // nanoseconds
    has_waited = 1'b1;
    wait (MR_N !== 1'b1) has_waited = 1'b0;
  end
  assign RESET_N = MR_N & has_waited;
`endif"""

_OTHER_PARTS = f"""
module {INVERTER} (input wire A, output wire Y);
  assign Y = ~A;
endmodule

// Time 0 stands for any moment before which the clock has been at its held level.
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

module {EITHER} (input wire A, input wire B, output wire Y);
  assign Y = A | B;
endmodule

// Is 0 from when a chip begins to load by itself, until the board has made all of them do so.
module {FRESH} (input wire CP, input wire D, output reg Q_N = 1'b1);
`ifndef SYNTHESIS
  always @(posedge CP) if ($realtime > 0) Q_N <= ~D;
`endif
endmodule

// The real one stays at 0 for 140 ms more, by when every chip has begun to load.
module {RESTART} (input wire MR_N, output wire RESET_N);
  assign RESET_N = MR_N;
endmodule

module {OPEN_DRAIN} (input wire A, output wire Y);
  assign Y = A ? 1'bz : 1'b0;
endmodule

// Parts a signal from a pin that loads a chip, until every chip is configured.
module {SWITCH} (input wire OE_N, inout wire A, inout wire B);
`ifndef SYNTHESIS
`ifndef VERILATOR
  tranif0 (A, B, OE_N);
`endif
`endif
endmodule
"""
HOLD_MODELS = _SUPERVISOR % _AT_ONCE + _OTHER_PARTS


def guarded_sites(board: AnyBoard, device: AnyDevice) -> list[str]:
    """The pins that load a chip and carry a signal too, in a family that must use every pad."""
    loading = package_of(board.family.name, device.type).configuration_pins
    sites = (pin.site for pin in device.pins if pin.site in loading)
    return list(sites) if board.family.counts_every_pad else []


def hold_models(board: AnyBoard) -> str:
    if not board.clocking.held and not any(guarded_sites(board, d) for d in board.devices):
        return ""
    waking = board.clocking.waking_ns
    return _SUPERVISOR % _AFTER_A_WAIT.format(waking) + _OTHER_PARTS if waking else HOLD_MODELS
