"""The wires of a board, and the package pins at their ends."""
