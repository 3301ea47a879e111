"""Follows trucks in a worker as their pings arrive, and tells their tablets how they stand."""

from collections.abc import Iterable
from copy import copy
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from common.clock import now, speed
from common.db.prepared import prepared
from common.messaging import announce, enqueue
from fleet.events import truck_group
from fleet.models import Truck
from routing.dispatch.revisions import starts_behind
from routing.events import announce_zone, queue_review
from routing.locks import lock_assignments, save_assignments
from routing.models import Assignment, Cycle, HotspotLink
from routing.progress.passes import record_progress
from routing.progress.route_progress import Progress

REVIEWED_FIELDS = attrgetter("finished_at", "followed_id", "short_of_water", "refilled_to")


def queue_follows(truck_ids: Iterable[int]) -> None:
    """Have a worker follow the trucks, but each cycle at most once in `FOLLOW_SECONDS`."""
    wall = timezone.now()
    rested = wall - timedelta(seconds=settings.FOLLOW_SECONDS)
    found = _cycle_queued_before.each([(truck_id, rested) for truck_id in truck_ids])
    due = dict(row for rows in found for row in rows)
    for cycle_id, truck_id in due.items():
        Cycle.objects.filter(pk=cycle_id).update(follow_queued_at=wall)
        enqueue("routing.follow_truck", truck_id)


@prepared
def _cycle_queued_before(truck_id: int, wall: datetime) -> QuerySet[Assignment, tuple[int, int]]:
    due = Assignment.objects.filter(truck=truck_id, open=True, cycle__follow_queued_at__lte=wall)
    return due.values_list("cycle", "truck")


def queue_overdue_follows() -> None:
    """Follow trucks whose last pings queued no task, or whose task was lost."""
    rested = timezone.now() - timedelta(seconds=2 * settings.FOLLOW_SECONDS)
    moved = Assignment.objects.filter(open=True, truck__state__at__gt=F("matched_until"))
    behind = moved.filter(cycle__follow_queued_at__lte=rested)
    queue_follows(dict(behind.values_list("cycle", "truck")).values())


@transaction.atomic
def follow_truck(*, truck_id: int) -> None:
    """Record the progress of the truck, and of the others in its cycle that have moved.

    Their zone is reviewed if anything calls for it.
    """
    cycle_id = _cycle_of.first(truck_id)
    together = lock_assignments(cycle_id=cycle_id) if cycle_id else []
    assignments = [each for each in together if each.truck_id == truck_id or each.has_moved]
    if not assignments:
        return
    before = [copy(assignment) for assignment in assignments]
    made = record_progress(assignments)
    save_assignments(assignments)
    for assignment in assignments:
        announce_status(assignment)
    zone_id = assignments[0].cycle.zone_id
    visited = {each.track.steps[verdict.step].link for each in made for verdict in each.verdicts}
    if any(map(_calls_for_review, before, made)) or (visited and visited & set(_dusty_links())):
        queue_review(zone_id)
    announce_zone(zone_id)


def _calls_for_review(before: Assignment, progress: Progress) -> bool:
    after = progress.assignment
    return (
        REVIEWED_FIELDS(before) != REVIEWED_FIELDS(after)
        or after.litres > before.litres + after.truck.tank_litres / 10
        or after.off_route_since is not None
        or starts_behind(after, now())
        or not all(verdict.sprayed for verdict in progress.verdicts)
    )


@prepared
def _cycle_of(truck_id: int) -> QuerySet[Assignment, int]:
    return Assignment.objects.filter(truck=truck_id, open=True).values_list("cycle", flat=True)


@prepared
def _dusty_links() -> QuerySet[HotspotLink, int]:
    waiting = HotspotLink.objects.filter(state=HotspotLink.State.WAITING)
    return waiting.values_list("link", flat=True)


def status_of(truck: Truck, assignment: Assignment | None) -> dict[str, Any]:
    """What a tablet is told about its truck, apart from the route."""
    state = getattr(truck, "state", None)
    return {
        "truck": {"id": truck.pk, "plate": truck.plate, "tank_litres": truck.tank_litres},
        "now": now().isoformat(),
        "speed": speed(),
        "litres": round(assignment.litres if assignment else truck.current_litres(), 1),
        "lat": state and state.lat,
        "lon": state and state.lon,
        "heading": state and state.heading,
        "revision": assignment and assignment.followed.number,
        "position": assignment.position if assignment else 0,
        "matched_until": assignment and assignment.matched_until.isoformat(),
        "share_done": assignment.share_done if assignment else 0,
        "finishes_at": assignment and assignment.finishes_at.isoformat(),
        "off_route": bool(assignment and assignment.off_route_since),
    }


def announce_status(assignment: Assignment) -> None:
    status = status_of(assignment.truck, assignment)
    announce(truck_group(assignment.truck_id), {"type": "truck.moved", "status": status})
