"""What the server does with a tablet's messages."""

from copy import copy
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from common.clock import now
from common.db.prepared import prepared
from common.messaging import enqueue
from fleet.access.tokens import still_paired
from fleet.models import Device, Truck
from routing.dispatch.revisions import starts_behind
from routing.dispatch.tracking import status_of
from routing.events import announce_zone, queue_review
from routing.guidance.document import route_document
from routing.locks import assignment_of, lock_assignment_of
from routing.models import Assignment, Revision
from routing.progress.passes import acknowledge
from routing.progress.route_progress import advance, from_epoch, pings_after, tally_of

Message = dict[str, Any]
# Heartbeats are many, so not each one is written down.
HEARD_STEP = timedelta(seconds=15)
# All that a tablet in step needs. Django fetches any other field when it is asked for.
HEARTBEAT_FIELDS = (
    *("heard_at", "litres", "position", "matched_until", "sprayed", "to_spray", "finishes_at"),
    *("off_route_since", "cycle__zone", "truck__plate", "truck__tank_litres", "sent__number"),
    *("followed__number", "followed__acknowledged_at"),
    *(f"truck__state__{name}" for name in ("at", "lat", "lon", "heading")),
)


def check_in(*, device: Device, held: int | None) -> list[Message] | None:
    """Answer a tablet that says which revision it holds. None if the device has been revoked."""
    assignment = _outline_for.first(device.pk)
    if assignment is None and not still_paired(device.pk):
        return None
    if assignment and device.kind == Device.Kind.TABLET:
        assignment = _hear(assignment, held)
    truck = assignment.truck if assignment else Truck.objects.get(pk=device.truck_id)
    up_to_date = assignment and _due_to(device, assignment).number == held
    return [
        *([] if up_to_date else route_for(device=device, held=held)),
        {"type": "status", **status_of(truck, assignment)},
    ]


def route_for(*, device: Device, held: int | None) -> list[Message]:
    """The route that the device lacks, but never one that starts behind it. Writes nothing."""
    if (assignment := assignment_of.first(device.truck_id)) is None:
        return [{"type": "idle"}]
    revision = _due_to(device, assignment)
    if revision.number == held:
        return []
    if revision == assignment.sent and _too_late(assignment):
        # A worker records where the truck is, and the review then sends a route from there.
        if assignment.has_moved:
            enqueue("routing.follow_truck", assignment.truck_id)
        queue_review(assignment.cycle.zone_id)
        if held is not None:
            return []
        revision = assignment.followed
    return [{"type": "route", "route": route_document(*_with_its_zone(revision.pk))}]


@transaction.atomic
def refuse_revision(*, device: Device, number: int) -> None:
    """The truck is past the revision's handover point, so have it reconnected."""
    for assignment in lock_assignment_of(device.truck_id):
        if assignment.sent.number == number and not assignment.in_sync:
            assignment.sent.refused_at = now()
            assignment.sent.save(update_fields=["refused_at"])
            queue_review(assignment.cycle.zone_id)


def _due_to(device: Device, assignment: Assignment) -> Revision:
    return assignment.sent if device.kind == Device.Kind.TABLET else assignment.followed


@prepared
def _outline_for(device_id: int) -> QuerySet[Assignment]:
    paired = Device.objects.filter(pk=device_id, revoked_at=None)
    return (
        Assignment.objects.filter(open=True, truck__in=paired.values("truck"))
        .select_related("truck__state", "cycle", "sent", "followed")
        .only(*HEARTBEAT_FIELDS)
    )


def _hear(assignment: Assignment, held: int | None) -> Assignment | None:
    moment, followed = now(), assignment.followed
    was_silent = not assignment.heard_lately(moment)
    if assignment.heard_at is None or moment - assignment.heard_at >= HEARD_STEP:
        Assignment.objects.filter(pk=assignment.pk).update(heard_at=moment)
    if was_silent:
        queue_review(assignment.cycle.zone_id)
    if held is None or held < followed.number + (followed.acknowledged_at is not None):
        return assignment
    with transaction.atomic():
        for locked in lock_assignment_of(assignment.truck_id):
            if acknowledge(locked, held):
                locked.save()
                announce_zone(locked.cycle.zone_id)
            return locked
    return None


@prepared
def _with_its_zone(revision_id: int) -> QuerySet[Revision]:
    revisions = Revision.objects.select_related("plan__cycle__zone", "base")
    return revisions.defer("plan__cycle__zone__boundary").filter(pk=revision_id)


def _too_late(assignment: Assignment) -> bool:
    """Whether the latest pings, recorded or not, put the truck past the sent route's handover."""
    sent = assignment.sent
    if assignment.in_sync or not assignment.has_moved:
        return starts_behind(assignment, now())
    pings = pings_after(assignment.truck_id, from_epoch(tally_of(assignment).at))
    held = max((ping.revision or 0 for ping in pings), default=0)
    if held == sent.number:
        return False
    if sent.base_id and assignment.followed.number < held < sent.number:
        return True  # The truck has left the route that this one continues.
    return starts_behind(advance(copy(assignment), pings, final=False).assignment, now())
