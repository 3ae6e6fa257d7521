"""`work/timed_board.v`: a multiplexed board in real time, to simulate in place of `board.v`."""

from formats.model.board import AnyBoard
from formats.model.links import Multiplexing
from formats.verilog.syntax import format_top, identifier, top_references

TIMED_BOARD = "work/timed_board.v"
_COMMENT = (
    "The board in real time. +wake_DEVICE=NS configures that device so late, and +pull=0 pulls the"
    " pins of\n// an unconfigured one down instead of up. +skew_DEVICE=NS delays its link clock."
)


def format_timed_board(board: AnyBoard, links: Multiplexing, crossing: float) -> str:
    """The link clock runs at its rate, and a wire between devices takes `crossing` nanoseconds.

    One that starts in a pad's register takes less.
    """
    pad = board.family.pad_register
    from_a_pad = max(crossing - pad.saves, 0) if pad else crossing
    names, space = board.names, board.names.space.inner()
    reference, pull = top_references(names), space.claim("pull")
    wires = sorted(
        {pin.wire for device in board.devices for pin in device.pins} - names.port_of.keys()
    )
    lines = [f"wire {reference[wire]};" for wire in wires if wire != links.clock]
    clock = reference[links.clock]
    lines += [
        f"reg {clock} = 1'b0;",
        # It waits until the wires have their first levels.
        f"initial #{crossing:.3f} forever #{500 / links.mhz:.3f} {clock} = ~{clock};",
        f"reg {pull};",
        f"""initial if (!$value$plusargs("pull=%b", {pull})) {pull} = 1'b1;""",
    ]
    for device in board.devices:
        roles = ("awake", "wakes_at", "skew", "link_clock")
        awake, moment, skew, own_clock = (space.claim(f"{device.name}_{role}") for role in roles)
        lines += [
            f"reg {awake} = 1'b0;",
            f"real {moment}, {skew};",
            f"reg {own_clock} = 1'b0;",
            "initial begin",
            f'  if (!$value$plusargs("skew_{device.name}=%f", {skew})) {skew} = 0;',
            f'  if (!$value$plusargs("wake_{device.name}=%f", {moment})) {moment} = 0;',
            f"  #({moment}) {awake} = 1'b1;",
            "end",
        ]
        pins = []
        for pin in device.pins:
            wire = reference[pin.wire]
            if pin.net == links.clock and pin.direction == "input":
                lines.append(f"always @({wire}) {own_clock} <= #({skew}) {wire};")
                wire = f"{own_clock} & {awake}"
            elif pin.port_direction == "output" and pin.wire not in names.port_of:
                sent = identifier(space.claim(f"{names.net[pin.wire]}_sent"))
                delay = from_a_pad if pin.wire in links.from_pads else crossing
                lines += [
                    f"wire {sent};",
                    f"assign #{delay:.3f} {wire} = {awake} ? {sent} : {pull};",
                ]
                wire = sent
            pins.append(f"\n    .{identifier(names.net[pin.wire])}({wire})")
        lines.append(f"{device.name} {space.claim(device.name)} ({','.join(pins)}\n  );")
    return "`timescale 1ns / 1ps\n" + format_top(board.design, names, lines, _COMMENT)
