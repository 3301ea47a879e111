"""Make every change to links or turn restrictions inside `changing_streets`."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from common.db import advisory_lock
from routing.models import Zone

STREETS_LOCK = int.from_bytes(b"streets")


def streets_changed() -> None:
    """Drop every process's cached network. The next sweep checks the routes in force."""
    Zone.objects.update(streets_stamp=uuid.uuid4())


@contextmanager
def changing_streets() -> Iterator[None]:
    """A transaction under the streets lock, so that an import never overwrites an edit."""
    with transaction.atomic():
        advisory_lock(STREETS_LOCK)
        yield
        streets_changed()
