"""Huang and Kahng's method: an ordering, cut by dynamic programming."""
