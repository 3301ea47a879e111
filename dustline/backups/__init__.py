"""One file holds a whole installation, and suits either database."""
