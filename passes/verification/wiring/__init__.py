"""Checks of the wires between a board's devices."""
