"""What the server does with a tablet's messages."""

from datetime import timedelta
from typing import Any

from django.db import transaction

from fleet.clock import now
from fleet.models import Device, Truck
from routing.guidance.document import route_document
from routing.locks import lock_assignments, open_assignments
from routing.models import Assignment
from routing.news import ask_review, tell_zone
from routing.progress.following import acknowledge, catch_up
from routing.push.revisions import starts_behind
from routing.push.status import status_of

Message = dict[str, Any]
# Heartbeats are many, so not each one is written down.
HEARD_STEP = timedelta(seconds=15)


def check_in(*, device: Device, held: int | None) -> list[Message]:
    """Answer a tablet that says which revision it holds."""
    assignment = open_assignments().filter(truck=device.truck_id).first()
    if assignment and device.kind == Device.Kind.TABLET:
        assignment = _hear(assignment, held)
    truck = assignment.truck if assignment else Truck.objects.get(pk=device.truck_id)
    return [
        *_route_for(device, assignment, held),
        {"type": "status", **status_of(truck, assignment)},
    ]


def route_for(*, device: Device, held: int | None) -> list[Message]:
    return _route_for(device, open_assignments().filter(truck=device.truck_id).first(), held)


@transaction.atomic
def refuse_revision(*, device: Device, number: int) -> None:
    """The truck is past the revision's handover point, so have it reconnected."""
    for assignment in lock_assignments(truck=device.truck_id):
        if assignment.sent.number == number and not assignment.in_step:
            assignment.sent.refused_at = now()
            assignment.sent.save(update_fields=["refused_at"])
            ask_review(assignment.cycle.zone_id)


def _hear(assignment: Assignment, held: int | None) -> Assignment | None:
    moment, followed = now(), assignment.followed
    was_silent = not assignment.heard_lately(moment)
    if assignment.heard_at is None or moment - assignment.heard_at >= HEARD_STEP:
        Assignment.objects.filter(pk=assignment.pk).update(heard_at=moment)
    if was_silent:
        ask_review(assignment.cycle.zone_id)
    if held is None or held < followed.number + (followed.acknowledged_at is not None):
        return assignment
    with transaction.atomic():
        for locked in lock_assignments(pk=assignment.pk):
            if acknowledge(locked, held):
                locked.save()
                tell_zone(locked.cycle.zone_id)
            return locked
    return None


def _route_for(device: Device, assignment: Assignment | None, held: int | None) -> list[Message]:
    if assignment is None:
        return [{"type": "idle"}]
    revision = assignment.sent if device.kind == Device.Kind.TABLET else assignment.followed
    if revision.number == held:
        return []
    if revision == assignment.sent and _too_late(assignment):
        ask_review(assignment.cycle.zone_id)
        if held is not None:
            return []
        revision = assignment.followed
    return [{"type": "route", "route": route_document(revision)}]


def _too_late(assignment: Assignment) -> bool:
    state = getattr(assignment.truck, "state", None)
    if assignment.in_step or state is None or state.at <= assignment.matched_until:
        return starts_behind(assignment, now())
    with transaction.atomic():
        for locked in lock_assignments(pk=assignment.pk):
            catch_up(locked)
            locked.save()
            return locked.sent_id != assignment.sent_id or starts_behind(locked, now())
    return True
