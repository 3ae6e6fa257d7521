"""Halves, and how they pair into CLBs."""
