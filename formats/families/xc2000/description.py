"""Xilinx XC2000: two LUTs and one flip-flop in a CLB."""

from formats.model.clb_family import ClbFamily, with_clock_buffers
from formats.model.timing_graph import Delays

XC2000 = ClbFamily(
    name="xc2000",
    slots=(("A", "B"), ("B", "C"), ("C", "D", "Q")),
    wide_select="B",
    flip_flops=("Q",),
    data_sources=("F",),
    output_sources={"X": ("F", "G", "Q"), "Y": ("F", "G", "Q")},
    enable_pin=None,
    reset_pin="D",
    delays=Delays(logic=13, carry=13, block=13, register=10, setup=6, input=6, output=12, wire=3),
    clock_buffers=("GCLK", "ACLK"),
    global_clocks=2,
    link_mhz=10,
    has_free_enables=False,
    buffers=with_clock_buffers("GCLK", "ACLK"),
)
