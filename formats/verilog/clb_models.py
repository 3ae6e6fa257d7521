"""`cells.v`: simulation models of a family's primitives."""

from formats.model.clb_family import CLOCK_PIN, LUTS, ClbFamily

_BUFFERS = """\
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
"""


def format_clb_models(family: ClbFamily) -> str:
    clocks = [
        f"module {name} (input wire I, output wire O);\n  assign O = I;\nendmodule\n"
        for name in family.clock_buffers
    ]
    return "\n".join(
        [f"// The primitives of the {family.name} family.\n", _clb(family), _BUFFERS, *clocks]
    )


def _clb(family: ClbFamily) -> str:
    inputs, outputs = ", ".join(family.input_pins), ", ".join(family.output_sources)
    body = [
        "// The tables. Slot 1 gives the lowest bit of a row's number.",
        f"parameter [{2 ** len(family.slots) - 1}:0] F = 0, G = 0;",
        f"parameter WIDE = 0;  // both give F's value while {family.wide_select} is 0, else G's",
        "parameter FALLING = 0;",
        "// Each of these names a signal. Any other value selects 0.",
        *(
            f"parameter [15:0] {key} = 0;  // {', '.join(choices)}"
            for key, choices in family.selectors.items()
        ),
        "",
        *(f"reg {name} = 1'b0;" for name in family.flip_flops),
        *(line for lut in LUTS for line in _lut_lines(family, lut)),
        *(
            f"wire {t}_out = WIDE ? ({family.wide_select} ? G_rows0 : F_rows0) : {t}_rows0;"
            for t in LUTS
        ),
        *(f"assign {pin} = {_selection(family, f'{pin}_FROM')};" for pin in family.output_sources),
        "",
        *_flip_flops(family),
    ]
    lines = [
        "(* fpgasplit_primitive *)",
        f"module CLB (input wire {inputs}, output wire {outputs});",
        *(f"  {line}".rstrip() for line in body),
    ]
    return "\n".join([*lines, "endmodule", ""])


def _selection(family: ClbFamily, setting: str) -> str:
    choices = family.selectors[setting]
    signals = [f"{choice}_out" if choice in LUTS else choice for choice in choices]
    tests = (
        f'{setting} == "{choice}" ? {signal} : '
        for choice, signal in zip(choices, signals, strict=True)
    )
    return "".join(tests) + "1'b0"


def _lut_lines(family: ClbFamily, lut: str) -> list[str]:
    """A tree of selectors, in which an unknown input matters only where the rows differ."""
    lines, rows = [], lut
    for slot in range(len(family.slots), 0, -1):
        half, narrowed = 2 ** (slot - 1), f"{lut}_rows{slot - 1}"
        choice = f"{lut}_slot{slot} ? {rows}[{2 * half - 1}:{half}] : {rows}[{half - 1}:0]"
        lines.append(f"wire {lut}_slot{slot} = {_selection(family, f'{lut}{slot}')};")
        lines.append(f"wire [{half - 1}:0] {narrowed} = {choice};")
        rows = narrowed
    return lines


def _flip_flops(family: ClbFamily) -> list[str]:
    reset, setup = family.reset_pin, []
    if reset in family.logic_pins:
        setup = [
            f"parameter RESETS = 0;  // {reset} clears the flip-flop",
            f"wire clear = RESETS ? {reset} : 1'b0;",
        ]
        reset = "clear"
    enabled = " && ".join(filter(None, (family.enable_pin, "`FPGASPLIT_STARTED")))
    processes = []
    for name in family.flip_flops:
        processes += [
            f"always @(posedge clock, posedge {reset})",
            f"  if ({reset}) {name} <= 1'b0;",
            f"  else if ({enabled})",
            f"    {name} <= {_selection(family, f'{name}_FROM')};",
        ]
    return [
        *setup,
        "`ifdef SYNTHESIS",
        "`define FPGASPLIT_STARTED 1'b1",
        "`else",
        "// A clock that takes its first value has not ticked.",
        "`define FPGASPLIT_STARTED $realtime > 0",
        "`endif",
        f"wire clock = FALLING ? ~{CLOCK_PIN} : {CLOCK_PIN};",
        *processes,
        "`undef FPGASPLIT_STARTED",
    ]
