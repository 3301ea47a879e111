"""Solves a snapshot, checks the routes, and stores them with their figures as a proposal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache

from django.conf import settings

import solver
from common.clock import now
from common.errors import BadInput
from routing.dispatch.connecting import connect_sprays
from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.dispatch.refills import lowest_and_last, with_amounts
from routing.models import Assignment, Plan, Reason, Route
from routing.network.check import SPILL_LITRES, check_coverage, check_route
from routing.network.paths import can_drive, trail_after
from routing.network.steps import Step, links_sprayed
from routing.network.track import Track
from routing.planning.demand import SHORTAGES, listing_of
from routing.planning.fleet_size import Spare, working_seconds
from routing.planning.instance import instance_of
from routing.planning.snapshot import Candidate, Snapshot
from routing.progress.route_progress import followed_track, pending_refills, pending_sprays

WORTH_REORDERING_M = 200


@cache
def _tables() -> "solver.TableCache":
    return solver.TableCache()


@dataclass(frozen=True)
class Draft:
    """Checked routes that are not yet stored."""

    onward: dict[int, list[Step]]  # by truck id, from the end of its frozen prefix
    unserved: dict[int, str]


def draft_plan(
    snapshot: Snapshot, *, on_progress: Callable[[float], None], should_stop: Callable[[], bool]
) -> Draft:
    """Solve with no more trucks than the work takes. Every wanted link is routed or listed."""
    for spare in [s for s in snapshot.spares if s.truck.pk in snapshot.options.joining]:
        _call_out(snapshot, spare)
    while _too_few_trucks(snapshot) and _call_out_next(snapshot):
        pass
    while True:
        draft = _solve(snapshot, on_progress, should_stop)
        # The litres may add up and still not pack into the tanks, or the hours into the cycle.
        short = [link for link, reason in draft.unserved.items() if reason in SHORTAGES]
        if not short or should_stop() or not _call_out_for(snapshot, short):
            break
    for candidate in snapshot.candidates:
        if onward := draft.onward.get(candidate.truck.pk):
            draft.onward[candidate.truck.pk] = _keep_order_if_close(snapshot, candidate, onward)
    _check(snapshot, draft)
    return draft


def _too_few_trucks(snapshot: Snapshot) -> bool:
    """Whether it is plain, without a search, that the candidates cannot do the work."""
    network, candidates = snapshot.network, snapshot.candidates
    if not network.water_points or not candidates:
        return sum(each.capacity for each in candidates) < sum(map(network.water, snapshot.wanted))
    if snapshot.is_replan or snapshot.cycle.callout:
        return False
    tank = max(each.truck.tank_litres for each in candidates)
    allowed = sum((snapshot.seconds_allowed(c) or 0) - c.prefix.seconds for c in candidates)
    return allowed < working_seconds(network, snapshot.wanted, tank, 0, len(candidates))


def _call_out_for(snapshot: Snapshot, short: list[int]) -> bool:
    """Add trucks for the links that a solve left out. False if there is none to add."""
    water = snapshot.network.water
    missing, whole = sum(map(water, short)), sum(map(water, snapshot.wanted))
    count = 1
    if snapshot.network.water_points and not snapshot.is_replan and missing < whole:
        count = max(1, int(missing * len(snapshot.candidates) / (whole - missing)))
    least = min(map(water, short))
    return sum(_call_out_next(snapshot, least) for _ in range(count)) > 0


def _call_out_next(snapshot: Snapshot, litres: float = 0) -> bool:
    """Add the next spare truck that holds `litres`. False if there is none to add."""
    if snapshot.cycle.callout and snapshot.candidates and not snapshot.is_replan:
        return False
    share = 1 if snapshot.is_replan or snapshot.cycle.callout else snapshot.cycle.zone.usable_share
    for spare in snapshot.spares:
        if spare.truck.tank_litres * share >= litres and _on_network(snapshot, spare):
            _call_out(snapshot, spare)
            return True
    return False


def _on_network(snapshot: Snapshot, spare: Spare) -> bool:
    try:
        snapshot.network.depot_node(spare.truck.depot)
    except BadInput:
        # A misplaced depot must not hold up the trucks that are on the road.
        if snapshot.is_replan:
            return False
        raise
    return True


def _call_out(snapshot: Snapshot, spare: Spare) -> None:
    snapshot.spares.remove(spare)
    truck, network = spare.truck, snapshot.network
    litres: float = truck.tank_litres
    leaves_at = max(spare.full_at, snapshot.cycle.starts_at)
    if snapshot.cycle.callout and leaves_at > snapshot.moment:
        left = truck.current_litres()
        if network.water_points or left >= sum(map(network.water, snapshot.wanted)):
            litres, leaves_at = left, snapshot.moment
    prefix = FrozenPrefix(litres, (leaves_at - snapshot.moment).total_seconds())
    standby = snapshot.is_replan and truck.pk not in snapshot.options.joining
    snapshot.candidates.append(Candidate(truck, truck.depot, prefix, litres, standby=standby))
    if not snapshot.is_replan and not snapshot.cycle.callout:
        _leave_together(snapshot)


def _leave_together(snapshot: Snapshot) -> None:
    """A fixed plan's trucks wait for the last to fill, and only hotspots may use the reserve."""
    candidates, network = snapshot.candidates, snapshot.network
    added = sum(map(network.water, snapshot.wanted - snapshot.demand.fixed))
    share = network.zone.usable_share + added / sum(each.prefix.litres for each in candidates)
    seconds = max(candidate.prefix.seconds for candidate in candidates)
    for candidate in candidates:
        candidate.capacity = candidate.prefix.litres * min(share, 1)
        candidate.prefix = replace(candidate.prefix, seconds=seconds)


def _solve(
    snapshot: Snapshot, on_progress: Callable[[float], None], should_stop: Callable[[], bool]
) -> Draft:
    if not snapshot.candidates:
        return Draft({}, dict.fromkeys(snapshot.wanted, Reason.NO_TRUCK))
    zone = snapshot.cycle.zone
    solution = solver.solve(
        solver.parse_instance(instance_of(snapshot)),
        seconds=zone.replan_seconds if snapshot.is_replan else zone.plan_seconds,
        threads=settings.SOLVER_THREADS,
        on_progress=lambda progress: on_progress(progress.fraction),
        should_stop=should_stop,
        tables=_tables(),
    )
    draft = Draft({}, {int(item.link): Reason(item.reason) for item in solution.unserved})
    candidates = {candidate.truck.pk: candidate for candidate in snapshot.candidates}
    for route in solution.routes:
        onward = _steps_of(snapshot, candidates[int(route.truck)], route)
        draft.onward[int(route.truck)] = onward
        lost = {int(step.link) for step in route.steps if step.serve} - links_sprayed(onward)
        draft.unserved.update(dict.fromkeys(lost, Reason.NO_WATER))
    return draft


def _steps_of(snapshot: Snapshot, candidate: Candidate, route: "solver.Route") -> list[Step]:
    network, prefix, tank = snapshot.network, candidate.prefix, candidate.truck.tank_litres
    steps = [Step(int(step.link), step.forward, step.serve) for step in route.steps]
    for refill in route.refills:
        if refill.after:
            step, stop = steps[refill.after - 1], network.water_points[int(refill.point)]
            steps[refill.after - 1] = step._replace(refill=stop.refill(step.forward))
    if all(refill.after for refill in route.refills):
        return with_amounts(network, steps, prefix.litres, tank)
    # The solver fills on the last frozen link, where the truck may be past the water point.
    depot_node = network.depot_node(candidate.depot)
    connected = connect_sprays(network, prefix, steps, depot_node, steps, tank=tank)
    return connected.onward if connected else []


def _check(snapshot: Snapshot, draft: Draft) -> None:
    network = snapshot.network
    for candidate in snapshot.candidates:
        ahead = candidate.prefix.ahead
        check_route(
            network,
            ahead + draft.onward.get(candidate.truck.pk, []),
            new_from=len(ahead),
            depot_node=network.depot_node(candidate.depot),
            litres=candidate.prefix.litres,
            tank=candidate.truck.tank_litres,
        )
    check_coverage(snapshot.wanted, draft.onward.values(), draft.unserved)


def _keep_order_if_close(
    snapshot: Snapshot, candidate: Candidate, onward: list[Step]
) -> list[Step]:
    """Spare a driver a new order of the same streets, unless `onward` is clearly shorter."""
    network, prefix = snapshot.network, candidate.prefix
    if candidate.assignment is None or prefix.base is None:
        return onward
    present = followed_track(candidate.assignment).steps[len(prefix.steps) :]
    links = links_sprayed(onward)
    urgent = links & (snapshot.demand.hotspots.keys() | snapshot.left_over)
    if urgent or links != links_sprayed(present) or not present:
        return onward
    same_end = network.head(present[-1].way) == network.depot_node(candidate.depot)
    drivable = same_end and can_drive(network, trail_after(network, prefix.steps), present)
    lowest, _last = lowest_and_last(network, present, prefix.litres, candidate.truck.tank_litres)
    watered = lowest >= -SPILL_LITRES / 2 and all(
        network.can_refill(s) for s in present if s.refill
    )
    saving = network.metres(present) - network.metres(onward)
    return present if drivable and watered and saving < WORTH_REORDERING_M else onward


def propose(snapshot: Snapshot, draft: Draft, *, seconds: float) -> None:
    """Store the routes and mark the plan proposed. The caller holds the zone's lock."""
    routes = [
        _route(snapshot, candidate, draft.onward.get(candidate.truck.pk, []))
        for candidate in snapshot.candidates
        if candidate.assignment or draft.onward.get(candidate.truck.pk)
    ]
    routes += [_kept_route(snapshot, assignment) for assignment in snapshot.kept]
    Route.objects.bulk_create(routes)

    had = {step[0]: a.truck_id for a in snapshot.assignments for step in a.work}
    distance = sum(route.distance for route in routes)
    before = sum(followed_track(a).length - a.position for a in snapshot.assignments)
    trucks = [s.truck.pk for s in snapshot.candidates] + [s.truck.pk for s in snapshot.spares]
    Plan.objects.filter(pk=snapshot.plan.pk).update(
        state=Plan.State.PROPOSED,
        progress=1,
        proposed_at=now(),
        solve_seconds=seconds,
        distance=distance,
        added_distance=round(distance - before) if snapshot.is_replan else 0,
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
    return [step if n in pending else step._replace(refill=None) for n, step in enumerate(steps)]
