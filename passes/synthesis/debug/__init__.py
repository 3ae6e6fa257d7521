"""Adds the host link to a design whose clocks have been converted.

The link is then logic like any other: it is mapped, cut, multiplexed and timed with the design.
"""
