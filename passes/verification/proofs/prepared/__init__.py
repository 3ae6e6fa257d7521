"""Proves a design whose clocks and latches were converted against the design as it was written.

It has a simulator of its own, in symbols, and shares no code with the conversion.
"""
