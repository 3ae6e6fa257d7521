"""Planning for devices, and perhaps wires, that exist already."""
