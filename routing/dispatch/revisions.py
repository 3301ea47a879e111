"""Sends a route to a truck as a revision."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import Max

from common.clock import now
from common.messaging import announce
from fleet.events import truck_group
from routing.dispatch.connecting import ConnectedRoute
from routing.models import Assignment, Plan, Revision
from routing.network.steps import common_start, links_sprayed
from routing.network.streets import Network
from routing.network.track import Track
from routing.progress.route_progress import followed_track, pending_sprays

# A route that starts on the street a truck strayed to is behind the truck after this long.
OFF_ROUTE_START_LASTS = timedelta(seconds=25)


def send_revisions(revisions: Sequence[Revision]) -> None:
    """Number, store and announce them. The caller holds their trucks' assignments."""
    earlier = Revision.objects.filter(truck__in=[revision.truck_id for revision in revisions])
    moment, last = now(), dict(earlier.values_list("truck").annotate(Max("number")))
    for revision in revisions:
        revision.number, revision.created_at = last.get(revision.truck_id, 0) + 1, moment
    for revision in Revision.objects.bulk_create(revisions):
        announce_route(revision.truck_id)


def revision_for(
    assignment: Assignment, network: Network, connected: ConnectedRoute, *, plan: Plan, why: str
) -> Revision:
    """The route as the truck's next revision, not yet sent."""
    prefix, steps = connected.prefix, connected.steps
    before = pending_sprays(assignment)
    after = prefix.sprays | links_sprayed(connected.onward)
    handover = len(prefix.steps)
    if prefix.base:
        # The tablet can take it for as long as the two routes run together.
        followed = followed_track(assignment).steps
        shared = range(len(prefix.steps), common_start(followed, steps))
        new_stops = (n for n in shared if steps[n].refill and not followed[n].refill)
        handover = next(new_stops, shared.stop)
    # With the prefix's last step, for the turn off it.
    rest = Track(network, [step.with_refill(None) for step in prefix.steps[-1:]] + connected.onward)
    seconds = prefix.seconds + rest.seconds(network.metres(prefix.steps[-1:]))
    return Revision(
        truck_id=assignment.truck_id,
        plan=plan,
        why=why,
        steps=steps,
        base=prefix.base,
        handover=handover,
        added=sorted(after - before),
        removed=sorted(before - after),
        finishes_at=now() + timedelta(seconds=seconds),
    )


def announce_route(truck_id: int) -> None:
    """Have the truck's tablets ask for their route, after commit."""
    announce(truck_group(truck_id), {"type": "route.changed"})


def starts_behind(assignment: Assignment, moment: datetime) -> bool:
    """The revision on its way to the tablet no longer fits where the truck is."""
    sent = assignment.sent
    if assignment.in_sync:
        return False
    if sent.refused_at or sent.base_id not in (None, assignment.followed_id):
        return True
    if sent.base_id is None:
        return sent.starts_off_route and moment - sent.created_at > OFF_ROUTE_START_LASTS
    track = followed_track(assignment)
    return sent.handover < len(track.steps) and assignment.position > track.starts[sent.handover]
