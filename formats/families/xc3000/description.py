"""Xilinx XC3000: two LUTs and two flip-flops in a CLB."""

from formats.model.clb_family import ClbFamily, with_clock_buffers
from formats.model.timing_graph import Delays

XC3000 = ClbFamily(
    name="xc3000",
    slots=(("A",), ("B", "QX", "QY"), ("C", "QX", "QY"), ("D", "E")),
    wide_select="E",
    flip_flops=("QX", "QY"),
    data_sources=("F", "G", "DI"),
    output_sources={"X": ("F", "QX"), "Y": ("G", "QY")},
    enable_pin="EC",
    reset_pin="RD",
    delays=Delays(logic=7, carry=7, block=7, register=4, setup=4, input=4, output=18, wire=3),
    clock_buffers=("GCLK", "ACLK"),
    global_clocks=2,
    link_mhz=16,
    has_free_enables=True,
    buffers=with_clock_buffers("GCLK", "ACLK"),
)
