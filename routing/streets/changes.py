"""Call `streets_changed` in the transaction of any change to links or turn restrictions."""

import uuid

from routing.models import Zone


def streets_changed() -> None:
    """Drop every process's cached network. The next sweep checks the routes in force."""
    Zone.objects.update(streets_stamp=uuid.uuid4())
