"""Planning for boards on which nets share wires."""
