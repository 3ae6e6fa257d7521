"""Many nets on one wire: which may share, on which wires, in which slots, and the logic for it."""
