"""Follows trucks in a worker as their pings arrive, a cycle's trucks together."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from fleet.clock import now
from fleet.messaging import enqueue
from fleet.prepared import prepared, save_row, update_row
from routing.locks import open_assignments
from routing.models import Assignment, Cycle, HotspotLink
from routing.news import ask_review, tell_zone
from routing.progress.following import catch_up, followed_track
from routing.push.revisions import starts_behind
from routing.push.status import announce_status

HAS_MOVED = Q(truck__state__at__gt=F("matched_until"))


def queue_follow(truck_id: int) -> None:
    """Pings come faster than they are worth matching, so most of them queue nothing."""
    wall = timezone.now()
    rested = wall - timedelta(seconds=settings.FOLLOW_SECONDS)
    for cycle_id in _cycle_queued_before(truck_id, rested):
        update_row(Cycle, cycle_id, follow_queued_at=wall)
        enqueue("routing.follow_truck", truck_id)


@prepared
def _cycle_queued_before(truck_id: int, wall: datetime) -> QuerySet[Assignment, int]:
    due = Assignment.objects.filter(truck=truck_id, open=True, cycle__follow_queued_at__lte=wall)
    return due.values_list("cycle", flat=True)


def queue_overdue_follows() -> None:
    """For the last pings before a silence, and for tasks that were lost."""
    rested = timezone.now() - timedelta(seconds=2 * settings.FOLLOW_SECONDS)
    behind = Assignment.objects.filter(HAS_MOVED, open=True, cycle__follow_queued_at__lte=rested)
    for truck_id in dict(behind.values_list("cycle", "truck")).values():
        queue_follow(truck_id)


@transaction.atomic
def follow_truck(*, truck_id: int) -> None:
    """Record the progress of the truck, and of the others in its cycle that have moved.

    Their zone is reviewed if anything calls for it.
    """
    locked = {row.pk for row in _lock_with_those_moved(truck_id)}
    assignments = [found for found in _with_those_moved(truck_id) if found.pk in locked]
    if not assignments:
        return
    visited: list[int] = []
    notable = [assignment for assignment in assignments if _follow(assignment, visited)]
    if notable or (visited and _any_dusty(visited)):
        ask_review(assignments[0].cycle.zone_id)
    tell_zone(assignments[0].cycle.zone_id)


def _follow(assignment: Assignment, visited: list[int]) -> bool:
    """Add the links that it has finished to `visited`. True if it calls for a review."""
    before = assignment.finished_at, assignment.followed_id, assignment.short_of_water
    litres_before = assignment.litres
    verdicts = catch_up(assignment)
    save_row(assignment)
    announce_status(assignment)
    visited += [followed_track(assignment).steps[verdict.step].link for verdict in verdicts]
    return (
        before != (assignment.finished_at, assignment.followed_id, assignment.short_of_water)
        or assignment.litres > litres_before + assignment.truck.tank_litres / 10
        or assignment.off_route_since is not None
        or starts_behind(assignment, now())
        or not all(verdict.sprayed for verdict in verdicts)
    )


def _itself_or_moved(truck_id: int) -> Q:
    its_cycle = Assignment.objects.filter(truck=truck_id, open=True).values("cycle")
    return Q(open=True, cycle__in=its_cycle) & (Q(truck=truck_id) | HAS_MOVED)


@prepared
def _lock_with_those_moved(truck_id: int) -> QuerySet[Assignment]:
    locking = Assignment.objects.select_for_update(no_key=True, of=["self"])
    return locking.filter(_itself_or_moved(truck_id)).only("pk").order_by("pk")


@prepared
def _with_those_moved(truck_id: int) -> QuerySet[Assignment]:
    return open_assignments().filter(_itself_or_moved(truck_id))


def _any_dusty(links: list[int]) -> bool:
    return HotspotLink.objects.filter(link__in=links, state=HotspotLink.State.WAITING).exists()
