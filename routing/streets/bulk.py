"""Changes to more links than one query may name."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from routing.models import Link

BATCH = 900
CHANGEABLE = [
    field.attname
    for field in Link._meta.fields
    if field.name not in ("id", "from_node", "to_node", "geometry", "length")
]


def update_links(ids: Iterable[int], **values: Any) -> None:
    ordered = sorted(ids)
    for start in range(0, len(ordered), BATCH):
        Link.objects.filter(pk__in=ordered[start : start + BATCH]).update(**values)


class Changes:
    """Remembers links as they are, to write only what has changed, alike changes together."""

    def __init__(self, links: Iterable[Link]) -> None:
        self.before = [(link, _state(link)) for link in links]

    def watch(self, link: Link) -> None:
        self.before.append((link, _state(link)))

    def save(self) -> None:
        alike = defaultdict(list)
        for link, before in self.before:
            if (after := _state(link)) != before:
                fields = zip(CHANGEABLE, before, after, strict=True)
                alike[tuple((name, new) for name, old, new in fields if old != new)].append(link.pk)
        for change, ids in alike.items():
            update_links(ids, **dict(change))


def _state(link: Link) -> tuple[Any, ...]:
    values = (getattr(link, name) for name in CHANGEABLE)
    return tuple(tuple(value) if isinstance(value, list) else value for value in values)
