"""Database helpers."""

from collections.abc import Iterable

from django.db import connection
from django.db.models.expressions import RawSQL


def advisory_lock(key: int) -> None:
    """Make other transactions that ask for this key wait until the current one ends."""
    if connection.vendor == "postgresql":  # SQLite has only one writer anyway.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])


def id_list(numbers: Iterable[int]) -> RawSQL:
    """For `__in`: Django takes longer to bind hundreds of values than to fetch their rows."""
    return RawSQL(",".join(f"{number:d}" for number in numbers) or "NULL", [])
