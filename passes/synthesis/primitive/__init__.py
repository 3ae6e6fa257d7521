"""Maps a design to a family's own primitives."""
