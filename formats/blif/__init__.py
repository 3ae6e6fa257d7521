"""BLIF, read and written."""
