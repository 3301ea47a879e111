"""Stores a draft's routes, with their figures, as a proposal."""

from datetime import timedelta

from common.clock import now
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.dispatch.refills import lowest_and_last
from routing.models import Assignment, Plan, Route
from routing.models.standing import Colour
from routing.network.steps import Step, links_sprayed
from routing.network.track import Track
from routing.planning.demand import listing_of
from routing.planning.drafting import Proposal
from routing.planning.snapshot import Candidate, Snapshot
from routing.planning.standing import routes_of, same_routes
from routing.progress.route_progress import followed_track, pending_refills, pending_sprays


def propose(snapshot: Snapshot, proposal: Proposal, *, seconds: float) -> None:
    """Store the routes and mark the plan proposed. The caller holds the zone's lock."""
    draft = proposal.draft
    routes = [
        _route(snapshot, candidate, draft.onward.get(candidate.truck.pk, []))
        for candidate in snapshot.candidates
        if candidate.assignment or draft.onward.get(candidate.truck.pk)
    ]
    routes += [_kept_route(snapshot, assignment) for assignment in snapshot.kept]
    _label(routes, snapshot, proposal)
    Route.objects.bulk_create(routes)

    had = {step[0]: a.truck_id for a in snapshot.assignments for step in a.work}
    distance = sum(route.distance for route in routes)
    before = sum(followed_track(a).length - a.position for a in snapshot.assignments)
    # A route that goes whole to another truck moves no street.
    drivers = {route.name: route.truck_id for route in routes}
    for earlier in proposal.earlier:
        before += snapshot.network.metres(earlier.steps)
        if truck := drivers.get(earlier.name, earlier.truck):
            had |= dict.fromkeys(links_sprayed(earlier.steps), truck)
    standing = snapshot.cycle.standing
    stays = (
        standing is None
        or not proposal.standing
        or same_routes(proposal.standing, routes_of(standing))
    )
    trucks = [s.truck.pk for s in snapshot.candidates] + [s.truck.pk for s in snapshot.spares]
    Plan.objects.filter(pk=snapshot.plan.pk).update(
        state=Plan.State.PROPOSED,
        progress=1,
        proposed_at=now(),
        solve_seconds=seconds,
        distance=distance,
        added_distance=round(distance - before) if snapshot.is_replan or proposal.earlier else 0,
        standing=None if stays else proposal.standing,
        unchanged=proposal.unchanged,
        unserved=listing_of(snapshot.listed | draft.unserved),
        moved=[
            {"link": link, "from": had[link], "to": truck}
            for truck, steps in draft.onward.items()
            for link in sorted(links_sprayed(steps))
            if had.get(link, truck) != truck
        ],
        trucks_offered=trucks,
        closures=sorted(snapshot.network.closed),
    )


def _label(routes: list[Route], snapshot: Snapshot, proposal: Proposal) -> None:
    """Give each route the name and colour that its driver knows it by, or else a free colour."""
    labels = {each.truck: each[:2] for each in proposal.standing}
    labels |= {c.truck.pk: c.known[:2] for c in snapshot.candidates if c.known and c.known.name}
    labels |= {a.truck_id: (a.route_name, a.colour) for a in snapshot.assignments if a.colour}
    owners = {each.name: each.truck for each in proposal.standing}
    earlier = {each.name: each.steps for each in proposal.earlier}
    for route in routes:
        route.name, route.colour = labels.get(route.truck_id, ("", 0))
        if (owner := owners.get(route.name)) != route.truck_id:
            route.stands_in_for_id = owner
        route.steps_before = earlier.get(route.name, route.steps_before)
    for route in routes:
        used = [other.colour for other in routes]
        route.colour = route.colour or min(Colour.values, key=used.count)


def _route(snapshot: Snapshot, candidate: Candidate, onward: list[Step]) -> Route:
    prefix, assignment = candidate.prefix, candidate.assignment
    frozen = prefix.steps
    if assignment and prefix.base:
        frozen = _without_past_refills(assignment, frozen)
    steps = frozen[prefix.current :] + onward
    _lowest, left = lowest_and_last(
        snapshot.network, onward, prefix.litres, candidate.truck.tank_litres
    )
    track = Track(snapshot.network, steps)
    handover = float(track.starts[len(prefix.ahead)])
    leaves_in = prefix.seconds - track.seconds(prefix.behind, handover)
    leaves_at = snapshot.moment + timedelta(seconds=leaves_in)
    return Route(
        plan=snapshot.plan,
        truck=candidate.truck,
        depot=candidate.depot,
        steps=steps,
        handover=len(prefix.ahead),
        steps_before=_still_to_drive(assignment) if assignment else [],
        driven_before=assignment.driven if assignment else 0,
        standby=candidate.standby,
        distance=round(track.length - prefix.behind),
        spray_distance=round(track.sprayed(prefix.behind)),
        litres=track.litres(prefix.behind),
        litres_left=max(0, left),
        leaves_at=leaves_at,
        finishes_at=leaves_at + timedelta(seconds=track.seconds(prefix.behind)),
        arrivals={
            link: (leaves_at + timedelta(seconds=seconds)).isoformat()
            for link, seconds in track.arrivals(prefix.behind).items()
            if link in snapshot.demand.hotspots
        },
    )


def _kept_route(snapshot: Snapshot, assignment: Assignment) -> Route:
    track, steps = followed_track(assignment), _still_to_drive(assignment)
    litres = assignment.litres - assignment.litres_needed
    if stops := pending_refills(assignment):
        litres = assignment.truck.tank_litres - track.litres(stops[-1].position)
    whole_route = FrozenPrefix(
        litres=litres,
        seconds=(assignment.finishes_at - snapshot.moment).total_seconds(),
        steps=steps,
        behind=assignment.position - float(track.starts[len(track.steps) - len(steps)]),
        sprays=pending_sprays(assignment),
    )
    candidate = Candidate(assignment.truck, assignment.depot, whole_route, 0, assignment)
    route = _route(snapshot, candidate, [])
    route.kept = True
    return route


def _still_to_drive(assignment: Assignment) -> list[Step]:
    track = followed_track(assignment)
    steps = _without_past_refills(assignment, track.steps)
    return [] if assignment.finished_at else steps[track.index_at(assignment.position) :]


def _without_past_refills(assignment: Assignment, steps: list[Step]) -> list[Step]:
    """The first steps of the followed route, with only the refills that are still to come."""
    pending = {stop.step for stop in pending_refills(assignment)}
    return [step if n in pending else step.with_refill(None) for n, step in enumerate(steps)]
