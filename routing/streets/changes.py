"""Call `streets_changed` in the transaction of any change to links or turn restrictions."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from routing.models import Zone

STREETS_LOCK = int.from_bytes(b"streets")


def streets_changed() -> None:
    """Drop every process's cached network. The next sweep checks the routes in force."""
    Zone.objects.update(streets_stamp=uuid.uuid4())


@contextmanager
def changing_streets() -> Iterator[None]:
    """One transaction, and one at a time, so that an import never overwrites an edit."""
    with transaction.atomic():
        if connection.vendor == "postgresql":  # SQLite has one writer anyway
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [STREETS_LOCK])
        yield
        streets_changed()
