"""Dates read the same on every page: year first, and a 24-hour clock."""
