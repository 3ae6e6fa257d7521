"""Decides which devices a board has, and which cells each one holds."""
