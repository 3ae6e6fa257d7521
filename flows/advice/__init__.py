"""Says why pins make a board dear or impossible, and what would help."""
