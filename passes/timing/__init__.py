"""Paths, periods and their bounds."""
