"""Patches an earlier mapping until it equals a new one, so that a small edit stays small."""
