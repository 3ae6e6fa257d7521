"""Recounts, budgets and proofs of a written board."""
