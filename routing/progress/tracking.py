"""Follows trucks in a worker as their pings arrive, a cycle's trucks together."""

from collections.abc import Iterable
from copy import copy
from datetime import datetime, timedelta
from operator import attrgetter

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from fleet.clock import now
from fleet.messaging import enqueue
from fleet.prepared import prepared
from fleet.rows import save_rows
from routing.locks import lock_assignments
from routing.models import Assignment, Cycle, HotspotLink
from routing.news import ask_review, tell_zone
from routing.progress.following import catch_up_all
from routing.progress.visits import Progress
from routing.push.revisions import starts_behind
from routing.push.status import announce_status

STANDING = attrgetter("finished_at", "followed_id", "short_of_water")


def queue_follows(truck_ids: Iterable[int]) -> None:
    """Pings come faster than they are worth matching, so most of them queue nothing."""
    wall = timezone.now()
    rested = wall - timedelta(seconds=settings.FOLLOW_SECONDS)
    found = _cycle_queued_before.each([(truck_id, rested) for truck_id in truck_ids])
    due = dict(row for rows in found for row in rows)
    for cycle_id, truck_id in due.items():
        save_rows([Cycle(pk=cycle_id, follow_queued_at=wall)], "follow_queued_at")
        enqueue("routing.follow_truck", truck_id)


@prepared
def _cycle_queued_before(truck_id: int, wall: datetime) -> QuerySet[Assignment, tuple[int, int]]:
    due = Assignment.objects.filter(truck=truck_id, open=True, cycle__follow_queued_at__lte=wall)
    return due.values_list("cycle", "truck")


def queue_overdue_follows() -> None:
    """For the last pings before a silence, and for tasks that were lost."""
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
    made = catch_up_all(assignments)
    save_rows(assignments)
    for assignment in assignments:
        announce_status(assignment)
    zone_id = assignments[0].cycle.zone_id
    visited = {each.track.steps[verdict.step].link for each in made for verdict in each.verdicts}
    if any(map(_calls_for_review, before, made)) or (visited and visited & set(_dusty_links())):
        ask_review(zone_id)
    tell_zone(zone_id)


def _calls_for_review(before: Assignment, progress: Progress) -> bool:
    after = progress.assignment
    return (
        STANDING(before) != STANDING(after)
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
