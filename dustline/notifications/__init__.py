"""Reaches people by email, chat, webhook or Web Push when their page is closed."""
