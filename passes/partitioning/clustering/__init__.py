"""Smaller hypergraphs that keep the structure of larger ones."""
