"""Finds and proves the logic by which chips hold their own clocks, from their netlists alone."""
