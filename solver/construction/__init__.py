"""The plans from which a search begins."""
