"""Writes a draft down as a proposal, with the figures that a supervisor decides by."""

from datetime import timedelta

from fleet.clock import now
from routing.models import Assignment, Plan, Route
from routing.network.track import Track
from routing.planning.demand import listing_of
from routing.planning.drafting import Draft
from routing.planning.situation import Situation, Starter
from routing.progress.following import followed_track
from routing.progress.stretch import Stretch, unjudged_sprays
from routing.steps import Step, links_sprayed


def propose(situation: Situation, draft: Draft, *, seconds: float) -> None:
    """The caller holds the zone's lock, and has seen that the plan is still wanted."""
    routes = [
        _route(situation, starter, draft.onward.get(starter.truck.pk, []))
        for starter in situation.starters
        if starter.assignment or draft.onward.get(starter.truck.pk)
    ]
    routes += [_kept_route(situation, assignment) for assignment in situation.kept]
    Route.objects.bulk_create(routes)

    had = {step[0]: a.truck_id for a in situation.assignments for step in a.work}
    distance = sum(route.distance for route in routes)
    before = sum(followed_track(a).length - a.position for a in situation.assignments)
    trucks = [s.truck.pk for s in situation.starters] + [s.truck.pk for s in situation.spares]
    Plan.objects.filter(pk=situation.plan.pk).update(
        state=Plan.State.PROPOSED,
        progress=1,
        proposed_at=now(),
        solve_seconds=seconds,
        distance=distance,
        added_distance=round(distance - before) if situation.is_replan else 0,
        unserved=listing_of(situation.listed | draft.unserved),
        moved=[
            {"link": link, "from": had[link], "to": truck}
            for truck, steps in draft.onward.items()
            for link in sorted(links_sprayed(steps))
            if had.get(link, truck) != truck
        ],
        trucks_offered=trucks,
        closures=sorted(situation.network.closed),
    )


def _route(situation: Situation, starter: Starter, onward: list[Step]) -> Route:
    stretch, assignment = starter.stretch, starter.assignment
    steps = stretch.ahead + onward
    track = Track(situation.network, steps)
    handover = float(track.starts[len(stretch.ahead)])
    leaves_in = stretch.seconds - track.seconds(stretch.behind, handover)
    leaves_at = situation.moment + timedelta(seconds=leaves_in)

    def time_at(metres: float) -> timedelta:
        return timedelta(seconds=track.seconds(stretch.behind, metres))

    return Route(
        plan=situation.plan,
        truck=starter.truck,
        depot=starter.depot,
        steps=steps,
        handover=len(stretch.ahead),
        steps_before=_still_to_drive(assignment) if assignment else [],
        driven_before=assignment.driven if assignment else 0,
        standby=starter.standby,
        distance=round(track.length - stretch.behind),
        spray_distance=round(track.sprayed(stretch.behind)),
        litres=track.litres(stretch.behind),
        litres_left=max(0, stretch.litres - track.litres(handover)),
        leaves_at=leaves_at,
        finishes_at=leaves_at + time_at(track.length),
        arrivals={
            step.link: (leaves_at + time_at(start)).isoformat()
            for step, start in zip(steps, track.starts, strict=False)
            if step.serve and step.link in situation.demand.hotspots
        },
    )


def _kept_route(situation: Situation, assignment: Assignment) -> Route:
    track, steps = followed_track(assignment), _still_to_drive(assignment)
    whole_route = Stretch(
        litres=assignment.litres - assignment.litres_needed,
        seconds=(assignment.finishes_at - situation.moment).total_seconds(),
        steps=steps,
        behind=assignment.position - float(track.starts[len(track.steps) - len(steps)]),
        sprays=unjudged_sprays(assignment),
    )
    starter = Starter(assignment.truck, assignment.depot, whole_route, 0, assignment)
    route = _route(situation, starter, [])
    route.kept = True
    return route


def _still_to_drive(assignment: Assignment) -> list[Step]:
    track = followed_track(assignment)
    return [] if assignment.finished_at else track.steps[track.index_at(assignment.position) :]
