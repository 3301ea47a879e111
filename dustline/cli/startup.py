"""Bring Django up for a command."""


def start_django(*, migrate: bool = True) -> None:
    """Load the apps, and keep an embedded database up to date: it has no administrator."""
    import django
    from django.core.management import call_command
    from django.db import connection

    django.setup()
    if migrate and connection.vendor == "sqlite":
        call_command("migrate", verbosity=0, skip_checks=True)
