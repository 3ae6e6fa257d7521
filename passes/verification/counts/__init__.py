"""Counts and times what was written."""
