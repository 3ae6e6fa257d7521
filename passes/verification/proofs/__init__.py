"""Proves what was written equivalent to its reference."""
