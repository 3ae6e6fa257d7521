"""Keeps the names that the source has for nets, and names the nets that synthesis makes."""
