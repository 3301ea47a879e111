"""Proof of work: what was sprayed, when, by which truck and on what evidence."""
