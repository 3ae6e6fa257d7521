"""What differs between families of CLBs and families of primitives, behind one protocol."""
