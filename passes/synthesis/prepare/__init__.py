"""Rewrites a design, before it is mapped, into what an FPGA builds well.

Derived clocks become enables on their roots, latches become flip-flops, and masked writes get
write enables. `verify` proves the result against the design as it was written.
"""
