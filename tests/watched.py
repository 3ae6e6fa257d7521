"""A design for the host link to watch, what its source does, and a serial port in front of it."""

import os
import select
import threading
import tty
from contextlib import contextmanager

from tests.support import simulate_verilog

TRACES = ["count", "far.sum", "far.late", "far.few[2]", "far.nibble"]
BIT_CYCLES = 8  # of the design's own serial port
# It has each kind of block RAM, both edges, and an echo on its serial port.
SOURCE = """
module watched (input clk, input hold, input rx, output reg tx = 1, output [1:0] shown);
  reg [7:0] count = 0, constant;
  reg [15:0] word;
  reg [1:0] bits = 0;
  reg [15:0] lanes [0:63];
  reg [7:0] table_ [16:271];
  integer n;
  initial for (n = 0; n < 64; n = n + 1) lanes[n] = n * 1021;
  initial for (n = 16; n < 272; n = n + 1) table_[n] = n * 7;
  initial {word, constant} = 0;
  always @(posedge clk) begin
    if (!hold) count <= count + 1;
    if (count[1]) word <= lanes[count[7:2]];
    if (count[0]) lanes[count[5:0]][7:0] <= {4{shown}};
    if (count[3]) lanes[count[5:0]][15:8] <= constant;
    if (count[2]) constant <= table_[count + 9'd16];
    bits <= word[1:0] ^ word[15:14] ^ constant[4:3];
    tx <= rx;
  end
  summer far (.clk(clk), .bits(bits), .shown(shown));
endmodule

module summer (input clk, input [1:0] bits, output [1:0] shown);
  reg [7:0] sum = 0, late = 0;
  reg [4:0] at;
  reg [7:0] past [0:31];
  reg [3:0] few [0:3];
  wire [3:0] nibble = sum[5:2];
  integer n;
  initial for (n = 0; n < 32; n = n + 1) past[n] = 0;
  initial for (n = 0; n < 4; n = n + 1) few[n] = n;
  reg is_started = 0;
  always @(posedge clk) begin
    is_started <= 1;
    sum <= sum + bits + (is_started ? past[at] : 8'd0) + 1;
    at <= sum[6:2];
    past[sum[4:0]] <= late ^ few[sum[3:2]];
    few[bits] <= sum[3:0];
  end
  always @(negedge clk) late <= late + sum;
  assign shown = {late[3], sum[7]};
endmodule
"""
BOARD = """
format = 2
[[chip]]
name = "near"
board = "iCEBreaker"
[[chip]]
name = "other"
board = "iCEBreaker"
[[link]]
pins.near = ["pmod1a", "pmod1b"]
pins.other = ["pmod1a", "pmod1b"]
[[clock]]
name = "clk"
pins.near = "oscillator"
[[port]]
name = "rx"
pins.near = "uart.rx"
[[port]]
name = "tx"
pins.near = "uart.tx"
"""
APART = """
[[fix]]
cells = "far"
device = "other"
[[fix]]
cells = ["count", "bits", "fpgasplit_host.controller", "fpgasplit_host.console"]
device = "near"
"""


def source_recording(folder, cycles, before=""):
    """Each traced signal of `design.v`, before each rising edge and after the last."""
    shown = ", ".join(f"top.{name}" for name in TRACES)
    (folder / "bench.v").write_text(f"""
        module bench;
          reg clk = 1'bz;
          watched top (.clk(clk), .hold(1'b0), .rx(1'b1));
          initial begin
            #1 clk = 0;
            #1 top.far.late = 0; {before}
            repeat ({cycles} + 1) begin
              #1 $display("{" ".join(["%0d"] * len(TRACES))}", {shown});
              clk = 1; #1 clk = 0;
            end
          end
        endmodule""")
    lines = simulate_verilog(folder, folder / "bench.v", folder / "design.v").splitlines()
    columns = zip(*(map(int, line.split()) for line in lines), strict=True)
    return dict(zip(TRACES, map(list, columns), strict=True))


@contextmanager
def serial_port(cable, noise=lambda data: data):
    """A pseudo-terminal to a simulated cable. `noise` changes what passes, in both directions."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    is_over = threading.Event()

    def relay():
        while not is_over.is_set():
            if not select.select([ours], [], [], 0.05)[0]:
                cable.send(b"")  # an idle line, after which a confused receiver is in step again
            elif (data := noise(os.read(ours, 256))) is None:
                break  # the plug is pulled
            else:
                os.write(ours, noise(cable.exchange(data)) or b"")
        os.close(ours)

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        is_over.set()
        thread.join()
        os.close(theirs)
