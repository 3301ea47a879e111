"""Bring Django up for a command."""


def start_django(*, migrate: bool = True) -> None:
    """Load the apps. A SQLite database has no administrator, so it is migrated automatically."""
    import django
    from django.core.management import call_command
    from django.db import connection

    django.setup()
    if migrate and connection.vendor == "sqlite":
        call_command("migrate", verbosity=0, skip_checks=True)


def check_installation() -> None:
    """Fail at start-up on a fault that would otherwise break the first request or task."""
    from django.conf import settings
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    from common.errors import BadInput

    if settings.BROKER_URL and not settings.REDIS_URL:
        raise BadInput("BROKER_URL needs REDIS_URL too, for workers to reach the tablets.")
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise BadInput("the database is not up to date. Run `dustline migrate`.")
    connection.close()
