"""Joins a truck's sprays, in their approved order, into a route, and sends it as a revision."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Max

from common.clock import now
from common.messaging import announce
from fleet.events import truck_group
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.models import Assignment, Plan, Revision
from routing.network.check import SPILL_LITRES, check_route
from routing.network.paths import Trail, can_drive, shortest_path, trail_after
from routing.network.steps import Step, Way, common_start, links_sprayed
from routing.network.streets import Network
from routing.network.track import Track
from routing.progress.route_progress import followed_track, pending_sprays

Goal = Way | int  # the next spray, or the depot's node
# A route that starts on the street a truck strayed to is behind the truck after this long.
OFF_ROUTE_START_LASTS = timedelta(seconds=25)


@dataclass(frozen=True)
class ConnectedRoute:
    """A frozen prefix, and the steps from its end through the truck's sprays to the depot."""

    prefix: FrozenPrefix
    onward: list[Step]
    out_of_water: bool

    @property
    def steps(self) -> list[Step]:
        return self.prefix.steps + self.onward


def connect_sprays(
    network: Network, prefix: FrozenPrefix, work: Sequence[Step], depot_node: int, known: list[Step]
) -> ConnectedRoute | None:
    """A checked route through the work, less what is closed, cut off or beyond the tank.

    None if no legal way leads home. Deadheads of the route `known` are reused where they fit.
    """
    legs = _Legs(network, known, depot_node)
    work = [step for step in work if step.link not in prefix.sprays]
    while True:
        onward, out_of_water = _join(legs, prefix, work)
        if (home := legs.between(prefix.steps + onward, depot_node)) is not None:
            break
        if not onward:
            return None
        # No legal way leads home from the last spray, so try again without it.
        work = [step for step in work if step.link != onward[-1].link]
    connected = ConnectedRoute(prefix, onward + home, out_of_water)
    check_route(
        network,
        connected.steps,
        new_from=len(prefix.steps),
        depot_node=depot_node,
        litres=prefix.litres,
    )
    return connected


class _Legs:
    """Deadheads between sprays: a known route's where still legal, or else shortest paths."""

    def __init__(self, network: Network, known: list[Step], depot_node: int) -> None:
        self.network, self.known, self.depot_node = network, known, depot_node
        self.spans: dict[tuple[Way | None, Goal], slice] = {}
        goal: Goal = depot_node
        end = len(known)
        for index in reversed(range(len(known))):
            self.spans.setdefault((known[index].way, goal), slice(index + 1, end))
            if known[index].serve:
                goal, end = known[index].way, index
        self.spans[None, goal] = slice(0, end)

    def between(self, driven: list[Step], goal: Goal) -> list[Step] | None:
        last = driven[-1].way if driven else None
        node = self.network.head(last) if last else self.depot_node
        trail = trail_after(self.network, driven)
        if (span := self.spans.get((last, goal))) and self._fits(node, trail, span, goal):
            return self.known[span]
        return shortest_path(self.network, node, trail, goal)

    def _fits(self, node: int, trail: Trail, span: slice, goal: Goal) -> bool:
        steps = self.known[span] + ([] if isinstance(goal, int) else [Step(*goal, serve=True)])
        if not can_drive(self.network, trail, steps):
            return False
        start = self.network.tail(steps[0].way) if steps else node
        end = self.network.head(steps[-1].way) if steps else node
        return start == node and (end == goal or not isinstance(goal, int))


def _join(legs: _Legs, prefix: FrozenPrefix, work: Sequence[Step]) -> tuple[list[Step], bool]:
    network, steps = legs.network, list(prefix.steps)
    litres, out_of_water = prefix.litres, False
    for spray in work:
        either_way = filter(network.allows, [spray, spray._replace(forward=not spray.forward)])
        if network.is_open(spray.link) and network.water(spray.link) > litres + SPILL_LITRES / 2:
            out_of_water = True
            continue
        for step in either_way:
            if (leg := legs.between(steps, step.way)) is not None:
                steps += [*leg, step]
                litres -= network.water(step.link)
                break
    return steps[len(prefix.steps) :], out_of_water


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
        handover = common_start(followed_track(assignment).steps, steps)
    # With the prefix's last step, for the turn off it.
    rest = Track(network, prefix.steps[-1:] + connected.onward)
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
