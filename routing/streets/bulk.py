"""Changes to more links than one query may name."""

from collections.abc import Iterable
from typing import Any

from routing.models import Link

BATCH = 900


def update_links(ids: Iterable[int], **values: Any) -> None:
    ordered = sorted(ids)
    for start in range(0, len(ordered), BATCH):
        Link.objects.filter(pk__in=ordered[start : start + BATCH]).update(**values)
