"""Places a hypergraph on chips that are joined by given links."""
