"""Reaches supervisors by email, chat or webhook when the desk is closed."""
