"""Solves a snapshot, and checks the routes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from django.conf import settings

import solver
from routing.dispatch.connecting import connect_sprays
from routing.dispatch.junctions import sprayed_across
from routing.dispatch.refills import lowest_and_last, with_amounts
from routing.models import Reason
from routing.network.check import SPILL_LITRES, check_coverage, check_route
from routing.network.dry_streets import sprayed_in_ban
from routing.network.paths import can_drive, trail_after
from routing.network.prices import route_price
from routing.network.steps import Step, links_sprayed
from routing.network.track import Track
from routing.planning.calling_out import call_out_for, call_out_next, too_few_trucks
from routing.planning.demand import SHORTAGES
from routing.planning.instance import BAN_MARGIN, can_ration, instance_of
from routing.planning.known_routes import as_known, candidate_for
from routing.planning.snapshot import Candidate, Snapshot
from routing.progress.route_progress import followed_track

WORTH_REORDERING_M = 200
# Up to this share of one truck's work is fitted into known routes with no search.
FEW_LINKS_SHARE = 0.15


@cache
def _tables() -> "solver.TableCache":
    return solver.TableCache()


@dataclass(frozen=True)
class Draft:
    """Checked routes that are not yet stored."""

    onward: dict[int, list[Step]]  # by truck id, from the end of its frozen prefix
    unserved: dict[int, str]
    solved: "tuple[solver.Instance, solver.Solution] | None" = None


class Watch(NamedTuple):
    on_progress: Callable[[float], None] = lambda _share: None
    should_stop: Callable[[], bool] = lambda: False


def draft_plan(snapshot: Snapshot, watch: Watch) -> Draft:
    """Every wanted link is routed or listed. Known routes change as little as they can."""
    tied = () if snapshot.is_replan or snapshot.cycle.callout else _tied_trucks(snapshot)
    for truck_id in (*snapshot.options.joining, *tied):
        candidate_for(snapshot, truck_id)
    known = {
        candidate.truck.pk: steps
        for candidate in (snapshot.candidates if snapshot.has_known_routes else ())
        if (steps := as_known(snapshot, candidate)) is not None
    }
    draft = _without_search(snapshot, known) or _search(snapshot, watch)
    network = snapshot.network
    for candidate in snapshot.candidates:
        truck, prefix = candidate.truck, candidate.prefix
        if onward := draft.onward.get(truck.pk):
            onward = _keep_order_if_close(snapshot, candidate, onward)
            links = links_sprayed(onward)
            if links == links_sprayed(known.get(truck.pk, ())) and not links & snapshot.urgent:
                onward = known.get(truck.pk, onward)
            draft.onward[truck.pk] = sprayed_across(
                network, prefix.steps, onward, prefix.litres, truck.tank_litres
            )
            _leave_dry(snapshot, candidate, draft)
    _check(snapshot, draft)
    return draft


def _tied_trucks(snapshot: Snapshot) -> list[int]:
    """Those whose links are in no route yet. One that has left another to stand in stays away."""
    planned = {link for candidate in snapshot.candidates for link in candidate.planned}
    return sorted(
        {snapshot.ties[link] for link in snapshot.ties.keys() & snapshot.wanted - planned}
    )


def _without_search(snapshot: Snapshot, known: dict[int, list[Step]]) -> Draft | None:
    """The known routes, with a few links put in where they cost least. None if that will not do."""
    candidates, by_hand = snapshot.candidates, snapshot.by_hand
    if not snapshot.has_known_routes or (snapshot.options.joining and not by_hand):
        return None
    loose = snapshot.wanted - {link for candidate in candidates for link in candidate.planned}
    loose |= set() if by_hand else snapshot.urgent
    if not loose and len(known) == len(candidates):
        return Draft(known.copy(), {})
    water = snapshot.network.water
    share = sum(map(water, loose)) * len(candidates) / max(sum(map(water, snapshot.wanted)), 1)
    # A fleet that is too small is short whatever the search finds, so its routes stay as they are.
    hopeless = snapshot.usual and not snapshot.spares and too_few_trucks(snapshot)
    if share > FEW_LINKS_SHARE and not hopeless:
        return None
    others = [replace(c, planned=[x for x in c.planned if x not in loose]) for c in candidates]
    draft = solve_once(replace(snapshot, candidates=others), 0, Watch(), balanced=False)
    late = draft.solved and any(route.lateness for route in draft.solved[1].routes)
    return draft if hopeless or not (late or _short(snapshot, draft)) else None


def _short(snapshot: Snapshot, draft: Draft) -> list[int]:
    return [link for link in snapshot.required if draft.unserved.get(link) in SHORTAGES]


def _search(snapshot: Snapshot, watch: Watch) -> Draft:
    """Solve with no more trucks than the work takes."""
    while too_few_trucks(snapshot) and call_out_next(snapshot):
        pass
    snapshot.rationed = too_few_trucks(snapshot) and can_ration(snapshot)
    zone, short_before = snapshot.cycle.zone, math.inf
    seconds = zone.replan_seconds if snapshot.is_replan else zone.plan_seconds
    while True:
        draft = solve_once(snapshot, seconds, watch)
        # The litres may add up and still not pack into the tanks, or the hours into the cycle.
        if not (short := _short(snapshot, draft)) or watch.should_stop():
            return draft
        # If the last truck added was of no help, as at the end of a shift, nor would the next be.
        helped = len(short) < short_before or not snapshot.network.water_points
        short_before = len(short)
        if helped and call_out_for(snapshot, short):
            continue
        only_dust = snapshot.demand.hotspots.keys() >= set(short)
        if snapshot.rationed or only_dust or not can_ration(snapshot):
            return draft
        snapshot.rationed = True


def solve_once(snapshot: Snapshot, seconds: float, watch: Watch, *, balanced: bool = True) -> Draft:
    """With 0 seconds, the links that no truck has planned are only put in where they cost least."""
    if not snapshot.candidates:
        return Draft({}, dict.fromkeys(snapshot.wanted, Reason.NO_TRUCK))
    instance = instance_of(snapshot, balanced=balanced)
    solution = solver.solve(
        instance,
        seconds=seconds,
        threads=settings.SOLVER_THREADS,
        on_progress=lambda progress: watch.on_progress(progress.fraction),
        should_stop=watch.should_stop,
        tables=_tables(),
    )
    # A link is priced out only for want of time or, with no refills, of water.
    lacking = Reason.NO_TIME if snapshot.network.water_points else Reason.NO_WATER
    unserved: dict[int, str] = {
        int(item.link): lacking if item.reason == "skipped" else Reason(item.reason)
        for item in solution.unserved
    }
    draft = Draft({}, unserved, (instance, solution))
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
    """Spare a driver a new order of the same streets, unless `onward` is clearly better."""
    network, prefix = snapshot.network, candidate.prefix
    if candidate.assignment is None or prefix.base is None:
        return onward
    present = followed_track(candidate.assignment).steps[len(prefix.steps) :]
    links = links_sprayed(onward)
    if links & snapshot.urgent or links != links_sprayed(present) or not present:
        return onward
    same_end = network.head(present[-1].way) == network.depot_node(candidate.depot)
    drivable = same_end and can_drive(network, trail_after(network, prefix.steps), present)
    lowest, _last = lowest_and_last(network, present, prefix.litres, candidate.truck.tank_litres)
    watered = lowest >= -SPILL_LITRES / 2 and all(
        network.can_refill(s) for s in present if s.refill
    )
    saving = route_price(network, present) - route_price(network, onward)
    return present if drivable and watered and saving < WORTH_REORDERING_M else onward
