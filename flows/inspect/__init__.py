"""Shows a written board to its designer."""
