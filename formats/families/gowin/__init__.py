"""Gowin GW1NR and GW2AR."""
