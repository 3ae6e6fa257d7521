"""Synthesis of a design in pieces, each a group of its instances."""
