"""Row locks. Always take a zone's before its assignments', so that no two wait for each other."""

from typing import Any

from django.db.models import QuerySet

from routing.models import Assignment, Zone


def lock_zone(zone_id: int) -> Zone:
    """Guards the zone's cycles, plans and hotspots until the transaction ends."""
    return Zone.objects.select_for_update(no_key=True).defer("boundary").get(pk=zone_id)


def lock_assignments(**which: Any) -> list[Assignment]:
    # Locked apart from the joins: PostgreSQL drops a joined row whose keys changed while it waited.
    locking = Assignment.objects.select_for_update(no_key=True).filter(open=True, **which)
    locked = list(locking.order_by("pk").values_list("pk", flat=True))
    return list(open_assignments().filter(pk__in=locked)) if locked else []


def open_assignments() -> QuerySet[Assignment]:
    return (
        Assignment.objects.filter(open=True)
        .select_related("truck__state", "depot", "cycle__zone", "sent", "followed")
        .defer("sent__steps", "followed__steps", "cycle__zone__boundary")
        .order_by("pk")
    )
