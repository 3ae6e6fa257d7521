"""Reads the descriptions of development boards that Amaranth and LiteX have."""
