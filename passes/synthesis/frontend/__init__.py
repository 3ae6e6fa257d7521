"""Reads a design's sources, and settles what they mean before anything is optimised."""
