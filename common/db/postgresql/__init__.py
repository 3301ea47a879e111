"""Django's PostgreSQL backend, with a cheaper test of a kept connection."""
