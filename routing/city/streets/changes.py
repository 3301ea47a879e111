"""Writes links in bulk. Make every change to links or turn restrictions in `changing_streets`."""

import json
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

from django.db import connection, transaction
from django.db.models import Max

from common.db import advisory_lock
from routing.models import Link, Zone

STREETS_LOCK = int.from_bytes(b"streets")
BATCH = 900
FIXED = ["from_node", "to_node", "length", "geometry"]
PLAIN = [f.attname for f in Link._meta.fields if f.name not in ("id", "edited", *FIXED)]
CHANGEABLE = [*PLAIN, "edited"]
_plain_values = attrgetter(*PLAIN)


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


def insert_links(links: list[Link]) -> None:
    """Like `bulk_create`, but five times as fast, which matters while SQLite is locked.

    Call it inside `changing_streets`: reading the ids back assumes that nobody else adds links.
    """
    columns = ", ".join(map(connection.ops.quote_name, [*FIXED, *CHANGEABLE]))
    marks = ", ".join(["%s"] * (len(FIXED) + len(CHANGEABLE)))
    last = Link.objects.aggregate(last=Max("pk", default=0))["last"]
    with connection.cursor() as cursor:
        statement = f"INSERT INTO {Link._meta.db_table} ({columns}) VALUES ({marks})"
        for start in range(0, len(links), BATCH):
            cursor.executemany(statement, [_row(link) for link in links[start : start + BATCH]])
    added = Link.objects.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True)
    for link, pk in zip(links, added, strict=True):
        link.pk = pk


def update_links(ids: Iterable[int], **values: Any) -> None:
    ordered = sorted(ids)
    for start in range(0, len(ordered), BATCH):
        Link.objects.filter(pk__in=ordered[start : start + BATCH]).update(**values)


class Changes:
    """Tracks edits to links, and saves only the changed fields, batching identical changes."""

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
    return (*_plain_values(link), tuple(link.edited))


def _row(link: Link) -> list[Any]:
    values = list(_plain_values(link))
    for name in ("closed_from", "closed_until"):
        if moment := getattr(link, name):
            values[PLAIN.index(name)] = connection.ops.adapt_datetimefield_value(moment)
    geometry, edited = json.dumps(link.geometry), json.dumps(link.edited)
    return [link.from_node, link.to_node, link.length, geometry, *values, edited]
