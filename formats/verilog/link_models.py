"""Models of the parts that a multiplexed board has beside its devices.

A test bench knows nothing of the link clock. So its model runs whole frames in no time at all,
whenever an input of the design changes, and the board behaves as if every net had its own wire.
"""

from formats.model.board import AnyBoard
from formats.model.clocking import Pll
from formats.model.links import ALARM, JUMPER, OSCILLATOR
from formats.verilog.syntax import bit_reference, identifier

_GUARD = "$realtime > 0"  # by which the cells' models ignore a clock's first value
_NEVER = "posedge 1'b0"
_POWER_UP_FRAMES = 20  # the leader gives up waiting for an edge a few cycles after 16
_CYCLES_A_HEARTBEAT = 5  # from one chip to the next
_MARGIN = 6  # link cycles, for an edge to be seen and a clock to be released

_OSCILLATOR = """
// The link clock: an oscillator of {mhz:g} MHz on the real board.
module {name} (output reg O = 1'b0);
`ifdef SYNTHESIS
`elsif VERILATOR  // it allows only a hundred steps at one time, so each takes a femtosecond
  timeprecision 1fs;
  integer cycles = {power_up};
  initial forever @({inputs}) if (cycles < {burst}) cycles = {burst};
  initial forever begin
    wait (cycles > 0);
    cycles = cycles - 1;
    #1fs O = 1'b1;
    #1fs O = 1'b0;
  end
`else
  integer cycles = {power_up};
  reg is_powered;  // two steps late, so that every flip-flop has its first value
  initial begin is_powered <= 1'b0; @(is_powered) is_powered <= 1'b1; end
  wire may_run = is_powered === 1'b1 && ^{{{clocks}}} !== 1'bx;
{process}`endif
endmodule

// Keeps a simulator from taking the link clock for a top module, where board.v is left out.
module {name}_mention;
  generate if (0) begin : never {name} clock (); end endgenerate
endmodule
"""
_IN_BURSTS = """\
  always @({inputs}) if (cycles < {burst}) cycles = {burst};
  always begin
    wait (may_run && cycles > 0);
    cycles = cycles - 1;
    O <= 1'b1;
    @(O) O <= 1'b0;
    @(O);
  end
"""
# With one clock edge, the model can follow the frames. It then runs only to the end of the first
# that begins after a change, which is several times faster.
_FRAME_BY_FRAME = """\
  integer to_slot_0 = 1;  // the link cycles until that is taken
  integer doubt = {frame};  // by how many it may come sooner
  integer needed;
  reg has_changed = 1'b0, came_early = 1'b0, has_started = 1'b0, step = 1'b0;
  reg was_active = 1'b{falling:d};
  wire is_active = {clock} ^ 1'b{falling:d};
  always @({others}) has_changed = 1'b1;
  always begin
    wait (may_run && (cycles > 0 || has_changed || is_active !== was_active));
    needed = has_changed;
    while (has_changed) begin  // an input may reset registers, which may reset others
      has_changed = 1'b0;
      repeat (4) begin step <= !step; @(step); end
    end
    if (is_active !== was_active) begin
      was_active = is_active;
      if (is_active) begin to_slot_0 = {start} + 1; doubt = came_early; needed = 1; end
      else begin needed = needed || !has_started; has_started = $time > 0; end
    end
    if (needed) needed = to_slot_0 + {frame} - 1 + (to_slot_0 <= doubt ? {frame} : 0);
    cycles = (needed > cycles ? needed : cycles > 0 ? cycles : 1) - 1;
    to_slot_0 = to_slot_0 == 1 ? {frame} : to_slot_0 - 1;
    O <= 1'b1;
    @(O) O <= 1'b0;
    @(O) came_early = is_active !== was_active;  // the leader may have seen it already
  end
"""
_PLL = """\
`ifndef SYNTHESIS  // It makes the link clock. The oscillator's model has that rate already.
  assign {output} = {reference}, {lock} = 1'b1;
`endif
"""
_JUMPER = """
// Joins the divided clock to the design's clock. It is open here, since a test bench drives that.
module {name} (input wire I, output wire O);
endmodule
"""
_ALARM = """
// A header on which a chip shows that a frame has failed its check.
module {name} (input wire I);
endmodule
"""


def without_guard(models: str) -> str:
    """Models that take an edge at time 0, as the links must. The design's clocks are held then."""
    return models.replace(_GUARD, "1")


def _with_pll_model(models: str, pll: Pll) -> str:
    end = models.index("endmodule", models.index(f"module {pll.kind}"))
    behaviour = _PLL.format(output=pll.output, reference=pll.reference, lock=pll.lock)
    return models[:end] + behaviour + models[end:]


def with_link_models(models: str, board: AnyBoard) -> str:
    """The text of `cells.v`, from that of the family's models."""
    if (links := board.multiplexing) is None:
        return models
    top, bits = identifier(board.design.name), board.names.port_of
    inputs = [f"{top}.{identifier(p.name)}" for p in board.design.ports if p.direction != "output"]
    clocks = [
        f"{top}.{bit_reference(bits[net])}"
        for net in links.held
        if net in bits and bits[net].port.direction == "input"
    ]
    burst = 2 * (links.frame + links.start) + _MARGIN
    waiting = 2 * links.waiting_cycles + _CYCLES_A_HEARTBEAT * len(board.devices)
    changes = ", ".join(inputs or [_NEVER])
    process = _IN_BURSTS.format(inputs=changes, burst=burst)
    if (edge := links.only_edge) and clocks:
        port = bits[edge.net].port  # its other bits are inputs like any
        others = [own for own in inputs if own != f"{top}.{identifier(port.name)}"]
        others += [f"{top}.{bit_reference(bits[net])}" for net in port.bits if net != edge.net]
        process = _FRAME_BY_FRAME.format(
            frame=links.frame,
            start=links.start,
            clock=clocks[0],
            falling=edge.falling,
            others=", ".join(others or [_NEVER]),
        )
    oscillator = _OSCILLATOR.format(
        name=OSCILLATOR,
        mhz=links.oscillator_mhz,
        burst=burst,
        power_up=burst + _POWER_UP_FRAMES * links.frame + waiting,
        inputs=changes,
        clocks=", ".join(["1'b0", *clocks]),
        process=process,
    )
    models = board.family.quickened(models)
    if links.pll:
        models = _with_pll_model(models, links.pll.setting)
    parts = [oscillator, _JUMPER.format(name=JUMPER) if links.divided else ""]
    parts += [_ALARM.format(name=ALARM)] if links.alarms else []
    return without_guard(models) + "".join(parts)
