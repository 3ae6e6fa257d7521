"""The search for a shorter clock period."""
