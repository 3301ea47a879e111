"""Solves a snapshot, and checks the routes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from django.conf import settings

import solver
from routing.dispatch.connecting import connect_sprays
from routing.dispatch.refills import lowest_and_last, with_amounts
from routing.models import Reason
from routing.network.check import SPILL_LITRES, check_coverage, check_route
from routing.network.dry_streets import sprayed_in_ban
from routing.network.paths import can_drive, trail_after
from routing.network.steps import Step, links_sprayed
from routing.network.track import Track
from routing.planning.calling_out import call_out, call_out_for, call_out_next, too_few_trucks
from routing.planning.demand import SHORTAGES
from routing.planning.instance import BAN_MARGIN, can_ration, instance_of
from routing.planning.snapshot import Candidate, Snapshot
from routing.progress.route_progress import followed_track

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
        call_out(snapshot, spare)
    while too_few_trucks(snapshot) and call_out_next(snapshot):
        pass
    snapshot.rationed = too_few_trucks(snapshot) and can_ration(snapshot)
    short_before = math.inf
    while True:
        draft = _solve(snapshot, on_progress, should_stop)
        # The litres may add up and still not pack into the tanks, or the hours into the cycle.
        short = [link for link in snapshot.required if draft.unserved.get(link) in SHORTAGES]
        if not short or should_stop():
            break
        # If the last truck added was of no help, as at the end of a shift, nor would the next be.
        helped = len(short) < short_before or not snapshot.network.water_points
        short_before = len(short)
        if helped and call_out_for(snapshot, short):
            continue
        if (
            snapshot.rationed
            or not can_ration(snapshot)
            or snapshot.demand.hotspots.keys() >= set(short)
        ):
            break
        snapshot.rationed = True
    for candidate in snapshot.candidates:
        if onward := draft.onward.get(candidate.truck.pk):
            draft.onward[candidate.truck.pk] = _keep_order_if_close(snapshot, candidate, onward)
            _leave_dry(snapshot, candidate, draft)
    _check(snapshot, draft)
    return draft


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
    # A link is priced out only for want of time or, with no refills, of water.
    lacking = Reason.NO_TIME if snapshot.network.water_points else Reason.NO_WATER
    reasons = {int(item.link): item.reason for item in solution.unserved}
    draft = Draft(
        {}, {link: lacking if why == "skipped" else Reason(why) for link, why in reasons.items()}
    )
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
            steps[refill.after - 1] = step.with_refill(stop.refill(step.forward))
    if all(refill.after for refill in route.refills):
        return with_amounts(network, steps, prefix.litres, tank)
    # The solver fills on the last frozen link, where the truck may be past the water point.
    depot_node = network.depot_node(candidate.depot)
    connected = connect_sprays(network, prefix, steps, depot_node, steps, tank=tank)
    return connected.onward if connected else []


def _leave_dry(snapshot: Snapshot, candidate: Candidate, draft: Draft) -> None:
    """Take out, and list, what the truck's route would spray in a street's dry hours."""
    network, prefix, truck = snapshot.network, candidate.prefix, candidate.truck
    start = snapshot.moment + timedelta(seconds=prefix.seconds)
    while network.dry_hours.keys() & links_sprayed(onward := draft.onward[truck.pk]):
        arrivals = Track(network, onward).arrivals(0)
        if not (banned := sprayed_in_ban(network, arrivals, start, margin=BAN_MARGIN)):
            return
        work, depot_node = (
            [s for s in onward if s.link not in banned],
            network.depot_node(candidate.depot),
        )
        connected = connect_sprays(
            network, prefix, work, depot_node, onward, tank=truck.tank_litres
        )
        draft.onward[truck.pk] = connected.onward if connected else []
        for link in links_sprayed(onward) - links_sprayed(draft.onward[truck.pk]):
            draft.unserved[link] = Reason.DRY if link in banned else Reason.UNREACHABLE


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
