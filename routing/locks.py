"""Row locks. Always take a zone's before its assignments', so that no two wait for each other."""

from collections.abc import Sequence

from django.db.models import QuerySet

from common.db.prepared import prepared, save_all
from routing.models import Assignment, Zone


def lock_zone(zone_id: int) -> Zone:
    """Guards the zone's cycles, plans and hotspots until the transaction ends."""
    for zone in _lock_zone(zone_id):
        return zone
    raise Zone.DoesNotExist


def lock_assignments(*, cycle_id: int) -> list[Assignment]:
    """Lock and read the cycle's open assignments."""
    # Locked apart from the joins: PostgreSQL drops a joined row whose keys changed while it waited.
    locked = _lock_in_cycle(cycle_id)
    return [assignment for assignment in _in_cycle(cycle_id) if assignment.pk in locked]


def lock_assignment_of(truck_id: int) -> list[Assignment]:
    """Lock and read the truck's open assignment: a list of one, or none."""
    return assignment_of(truck_id) if _lock_of(truck_id) else []


def lock_assignment(pk: int, zone_id: int) -> Assignment:
    """Lock its zone, and lock and read an assignment, which may be of a cycle that has ended."""
    lock_zone(zone_id)
    Assignment.objects.select_for_update(no_key=True).values("pk").get(pk=pk)
    return Assignment.objects.select_related("truck__state", "cycle__zone", "followed").get(pk=pk)


@prepared
def _lock_zone(zone_id: int) -> QuerySet[Zone]:
    return Zone.objects.select_for_update(no_key=True).defer("boundary").filter(pk=zone_id)


@prepared
def _lock_in_cycle(cycle_id: int) -> QuerySet[Assignment, int]:
    locking = Assignment.objects.select_for_update(no_key=True)
    return locking.filter(open=True, cycle=cycle_id).order_by("pk").values_list("pk", flat=True)


@prepared
def _in_cycle(cycle_id: int) -> QuerySet[Assignment]:
    return open_assignments().filter(cycle=cycle_id)


@prepared
def assignment_of(truck_id: int) -> QuerySet[Assignment]:
    return open_assignments().filter(truck=truck_id)


@prepared
def _lock_of(truck_id: int) -> QuerySet[Assignment, int]:
    locking = Assignment.objects.select_for_update(no_key=True)
    return locking.filter(open=True, truck=truck_id).values_list("pk", flat=True)


def open_assignments() -> QuerySet[Assignment]:
    """With all that following a truck reads, but not the routes' steps, which are cached."""
    return (
        Assignment.objects.filter(open=True)
        .select_related("truck__state", "depot", "cycle__zone", "sent", "followed")
        .defer("sent__steps", "followed__steps", "cycle__zone__boundary")
        .order_by("pk")
    )


def save_assignments(assignments: Sequence[Assignment]) -> None:
    # Naming the keys would take a stronger lock than the one that the caller holds.
    save_all(assignments, but=("cycle", "truck"))
