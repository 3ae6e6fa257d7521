"""Poses a mapped netlist as a hypergraph, and says what its cells use of a device."""
