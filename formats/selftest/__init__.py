"""The design that tests the wires between chips."""
