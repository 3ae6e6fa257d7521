"""Gives each pin of a board its place on the package."""
