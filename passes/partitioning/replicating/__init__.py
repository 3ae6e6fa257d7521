"""Our engine that moves and copies cells, under soft limits."""
