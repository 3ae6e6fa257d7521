"""Maps only what an edit has changed, and takes the rest from the earlier netlist."""
