"""Vehicles that a Traccar server forwards and that no truck has adopted."""

from datetime import timedelta

from django.db.models import QuerySet

from common import clock
from fleet.models import Device, TraccarServer, UnknownVehicle

MOST_LISTED = 1000
LISTED_FOR = timedelta(days=7)
# A city's other vehicles may ping every few seconds, and should not cost a write each time.
NOTED_EVERY = timedelta(minutes=10)


def unknown_vehicles() -> QuerySet[UnknownVehicle]:
    adopted = Device.objects.filter(revoked_at=None).values("traccar_id")
    recent = UnknownVehicle.objects.filter(heard_at__gt=clock.now() - LISTED_FOR)
    return recent.exclude(traccar_id__in=adopted)


def note_unknown(*, server: TraccarServer, traccar_id: str, name: str) -> None:
    now, rows = clock.now(), UnknownVehicle.objects
    known = rows.filter(traccar_id=traccar_id).first()
    if len(traccar_id) > 128 or (known and now - known.heard_at < NOTED_EVERY):
        return
    rows.filter(heard_at__lte=now - LISTED_FOR).delete()
    if known or rows.count() < MOST_LISTED:
        facts = {"server": server, "name": "".join(filter(str.isprintable, name))[:100]}
        rows.update_or_create(traccar_id=traccar_id, defaults={**facts, "heard_at": now})
