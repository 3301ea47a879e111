"""Makes revisions, and says which one a tablet should be sent."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import QuerySet

from fleet.clock import now
from fleet.messaging import announce, truck_group
from fleet.prepared import prepared
from routing.models import Assignment, Plan, Revision
from routing.network.streets import Network
from routing.network.track import Track
from routing.progress.following import followed_track
from routing.progress.stretch import unjudged_sprays
from routing.push.courses import Course
from routing.steps import common_start, links_sprayed

# A route that starts on the street a truck strayed to is good for no longer than this.
ASTRAY_LASTS = timedelta(seconds=25)


def send_revisions(revisions: Sequence[Revision]) -> None:
    """Number, store and announce them. The caller holds their trucks' assignments."""
    moment, last = now(), _last_number.each([(revision.truck_id,) for revision in revisions])
    for revision, numbers in zip(revisions, last, strict=True):
        revision.number, revision.created_at = max(numbers, default=0) + 1, moment
    for revision in Revision.objects.bulk_create(revisions):
        announce_route(revision.truck_id)


@prepared
def _last_number(truck_id: int) -> QuerySet[Revision, int]:
    numbers = Revision.objects.filter(truck=truck_id).values_list("number", flat=True)
    return numbers.order_by("-number")[:1]


def revision_for(
    assignment: Assignment, network: Network, course: Course, *, plan: Plan, why: str
) -> Revision:
    """The course as the truck's next revision, not yet sent."""
    stretch, steps = course.stretch, course.steps
    before = unjudged_sprays(assignment)
    after = stretch.sprays | links_sprayed(course.onward)
    handover = len(stretch.steps)
    if stretch.base:
        # The tablet can take it for as long as the two routes run together.
        handover = common_start(followed_track(assignment).steps, steps)
    seconds = stretch.seconds + Track(network, course.onward).seconds(0)
    return Revision(
        truck_id=assignment.truck_id,
        plan=plan,
        why=why,
        steps=steps,
        base=stretch.base,
        handover=handover,
        added=sorted(after - before),
        removed=sorted(before - after),
        finishes_at=now() + timedelta(seconds=seconds),
    )


def announce_route(truck_id: int) -> None:
    announce(truck_group(truck_id), {"type": "route.changed"})


def starts_behind(assignment: Assignment, moment: datetime) -> bool:
    """The revision on its way to the tablet no longer fits where the truck is."""
    sent = assignment.sent
    if assignment.in_step:
        return False
    if sent.refused_at or sent.base_id not in (None, assignment.followed_id):
        return True
    if sent.base_id is None:
        return sent.starts_astray and moment - sent.created_at > ASTRAY_LASTS
    track = followed_track(assignment)
    return sent.handover < len(track.steps) and assignment.position > track.starts[sent.handover]
