"""The real margins of a board, from the delays of its routed chips."""
