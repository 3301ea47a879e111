"""Row locks. Always take a zone's before its assignments', so that no two wait for each other."""

from typing import Any

from django.db.models import QuerySet

from fleet.prepared import prepared
from routing.models import Assignment, Zone


def lock_zone(zone_id: int) -> Zone:
    """Guards the zone's cycles, plans and hotspots until the transaction ends."""
    return Zone.objects.select_for_update(no_key=True).defer("boundary").get(pk=zone_id)


def lock_assignments(**which: Any) -> list[Assignment]:
    # Locked apart from the joins: PostgreSQL drops a joined row whose keys changed while it waited.
    locking = Assignment.objects.select_for_update(no_key=True).filter(open=True, **which)
    locked = list(locking.order_by("pk").values_list("pk", flat=True))
    return list(open_assignments().filter(pk__in=locked)) if locked else []


def lock_assignment_of(truck_id: int) -> list[Assignment]:
    """`lock_assignments(truck=truck_id)`, for callers that come many times a second."""
    return assignment_of(truck_id) if _lock_of(truck_id) else []


@prepared
def assignment_of(truck_id: int) -> QuerySet[Assignment]:
    return open_assignments().filter(truck=truck_id)


@prepared
def _lock_of(truck_id: int) -> QuerySet[Assignment, int]:
    locking = Assignment.objects.select_for_update(no_key=True)
    return locking.filter(open=True, truck=truck_id).values_list("pk", flat=True)


def open_assignments() -> QuerySet[Assignment]:
    return (
        Assignment.objects.filter(open=True)
        .select_related("truck__state", "depot", "cycle__zone", "sent", "followed")
        .defer("sent__steps", "followed__steps", "cycle__zone__boundary")
        .order_by("pk")
    )
