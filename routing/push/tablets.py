"""What the server does with a tablet's messages."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from fleet.clock import now
from fleet.models import Device, Truck
from fleet.prepared import prepared, save_row, update_row
from routing.guidance.document import route_document
from routing.locks import assignment_of, lock_assignment_of
from routing.models import Assignment, Revision
from routing.news import ask_review, tell_zone
from routing.progress.following import acknowledge, catch_up
from routing.push.revisions import starts_behind
from routing.push.status import status_of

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


def check_in(*, device: Device, held: int | None) -> list[Message]:
    """Answer a tablet that says which revision it holds."""
    assignment = _assignment(device)
    if assignment and device.kind == Device.Kind.TABLET:
        assignment = _hear(assignment, held)
    truck = assignment.truck if assignment else Truck.objects.get(pk=device.truck_id)
    return [
        *_route_for(device, assignment, held),
        {"type": "status", **status_of(truck, assignment)},
    ]


def route_for(*, device: Device, held: int | None) -> list[Message]:
    return _route_for(device, _assignment(device), held)


@transaction.atomic
def refuse_revision(*, device: Device, number: int) -> None:
    """The truck is past the revision's handover point, so have it reconnected."""
    for assignment in lock_assignment_of(device.truck_id):
        if assignment.sent.number == number and not assignment.in_step:
            assignment.sent.refused_at = now()
            assignment.sent.save(update_fields=["refused_at"])
            ask_review(assignment.cycle.zone_id)


def _assignment(device: Device) -> Assignment | None:
    return next(iter(_outline_of(device.truck_id)), None)


@prepared
def _outline_of(truck_id: int) -> QuerySet[Assignment]:
    return (
        Assignment.objects.filter(open=True, truck=truck_id)
        .select_related("truck__state", "cycle", "sent", "followed")
        .only(*HEARTBEAT_FIELDS)
    )


def _hear(assignment: Assignment, held: int | None) -> Assignment | None:
    moment, followed = now(), assignment.followed
    was_silent = not assignment.heard_lately(moment)
    if assignment.heard_at is None or moment - assignment.heard_at >= HEARD_STEP:
        update_row(Assignment, assignment.pk, heard_at=moment)
    if was_silent:
        ask_review(assignment.cycle.zone_id)
    if held is None or held < followed.number + (followed.acknowledged_at is not None):
        return assignment
    with transaction.atomic():
        for locked in lock_assignment_of(assignment.truck_id):
            if acknowledge(locked, held):
                save_row(locked)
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
    return [{"type": "route", "route": route_document(*_with_its_zone(revision.pk))}]


@prepared
def _with_its_zone(revision_id: int) -> QuerySet[Revision]:
    revisions = Revision.objects.select_related("plan__cycle__zone", "base")
    return revisions.defer("plan__cycle__zone__boundary", "base__steps").filter(pk=revision_id)


def _too_late(assignment: Assignment) -> bool:
    if assignment.in_step:
        return False
    state = getattr(assignment.truck, "state", None)
    if state is None or state.at <= assignment.matched_until:
        return any(starts_behind(whole, now()) for whole in assignment_of(assignment.truck_id))
    with transaction.atomic():
        for locked in lock_assignment_of(assignment.truck_id):
            catch_up(locked)
            save_row(locked)
            return locked.sent_id != assignment.sent_id or starts_behind(locked, now())
    return True
