"""Follows each truck in a worker as its pings arrive."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from fleet.clock import now
from fleet.messaging import enqueue
from fleet.prepared import prepared, save_row, update_row
from routing.locks import lock_assignment_of
from routing.models import Assignment, HotspotLink
from routing.news import ask_review, tell_zone
from routing.progress.following import catch_up, followed_track
from routing.push.revisions import starts_behind
from routing.push.status import announce_status


def queue_follow(truck_id: int) -> None:
    """Pings come faster than they are worth matching, so most of them queue nothing."""
    wall = timezone.now()
    rested = wall - timedelta(seconds=settings.FOLLOW_SECONDS)
    for assignment_id in _queued_before(truck_id, rested):
        update_row(Assignment, assignment_id, follow_queued_at=wall)
        enqueue("routing.follow_truck", truck_id)


@prepared
def _queued_before(truck_id: int, wall: datetime) -> QuerySet[Assignment, int]:
    due = Assignment.objects.filter(truck=truck_id, open=True, follow_queued_at__lte=wall)
    return due.values_list("pk", flat=True)


def queue_overdue_follows() -> None:
    """For the last pings before a silence, and for tasks that were lost."""
    rested = timezone.now() - timedelta(seconds=2 * settings.FOLLOW_SECONDS)
    behind = Assignment.objects.filter(
        open=True, truck__state__at__gt=F("matched_until"), follow_queued_at__lte=rested
    )
    for truck_id in behind.values_list("truck", flat=True):
        queue_follow(truck_id)


@transaction.atomic
def follow_truck(*, truck_id: int) -> None:
    """Record the truck's progress, and have its zone reviewed if anything calls for it."""
    for assignment in lock_assignment_of(truck_id):
        before = assignment.finished_at, assignment.followed_id, assignment.short_of_water
        litres_before = assignment.litres
        verdicts = catch_up(assignment)
        save_row(assignment)

        steps = followed_track(assignment).steps
        visited = [steps[verdict.step].link for verdict in verdicts]
        if (
            before != (assignment.finished_at, assignment.followed_id, assignment.short_of_water)
            or assignment.litres > litres_before + assignment.truck.tank_litres / 10
            or assignment.off_route_since
            or starts_behind(assignment, now())
            or not all(verdict.sprayed for verdict in verdicts)
            or (visited and _any_dusty(visited))
        ):
            ask_review(assignment.cycle.zone_id)
        announce_status(assignment)
        tell_zone(assignment.cycle.zone_id)


def _any_dusty(links: list[int]) -> bool:
    return HotspotLink.objects.filter(link__in=links, state=HotspotLink.State.WAITING).exists()
