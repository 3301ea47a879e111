"""Finding the cheapest gap for a task. Each gap that is tried may improve an *offer*."""

import numpy as np

from solver.core.chance import below, uniform
from solver.core.compiling import compiled, inlined
from solver.core.costs import lateness_at
from solver.core.draft import face_task
from solver.core.moves import load_penalty
from solver.core.problem import NONE, UNREACHABLE
from solver.core.records import Record
from solver.core.routes import end_of, is_moved, start_of
from solver.core.state import IDLE, Search

RANDOM_ROUTE_ENDS = 2


@inlined
def clear_offer(offer: Record) -> None:
    offer.cost = offer.runner_up = offer.bar = np.inf
    offer.gap = NONE


@compiled
def offer_anywhere(search: Search, offer: Record, task: int) -> None:
    routes, trucks = search.plan.routes, search.problem.trucks
    # The routes that a draft has thinned set a low bar, which rules out most of the full ones.
    touched, idle_kind = search.dials.touched, NONE
    for index in range(touched + len(routes)):
        route = search.scratch.touched[index] if index < touched else index - touched
        if index >= touched and routes[route].touched:
            continue
        if routes[route].finish == IDLE:
            if trucks[route].kind == idle_kind:
                continue
            idle_kind = trucks[route].kind
        offer_in_route(search, offer, task, route)


@inlined
def offer_in_route(search: Search, offer: Record, task: int, route: int) -> None:
    surcharge = _surcharge(search, task, route)
    if surcharge - search.problem.tasks[task].length < offer.bar:
        face_task(search.problem, search.plan, route, task)
        gap, end = start_of(search.problem.rules, route), end_of(search.problem.rules, route)
        while gap != end:
            _try_gap(search, offer, task, gap, surcharge)
            gap = search.plan.stops[gap].after


@compiled
def offer_nearby(search: Search, offer: Record, task: int) -> None:
    """Try the gaps beside the nearest tasks, and the long legs to and from some depots."""
    problem, plan, dials = search.problem, search.plan, search.dials
    count, touched = dials.scanned_neighbours, dials.touched
    for index in range(count + touched + RANDOM_ROUTE_ENDS):
        if index < count:
            gap = problem.neighbours[task, index]
            route, other = plan.stops[gap].route, plan.stops[gap].before
            if route == NONE:
                continue
        else:
            route = below(dials, len(plan.routes))
            if index < count + touched:
                route = search.scratch.touched[index - count]
            face_task(problem, plan, route, task)
            gap = start_of(problem.rules, route)
            other = plan.stops[end_of(problem.rules, route)].before
        surcharge = _surcharge(search, task, route)
        if surcharge - problem.tasks[task].length < offer.bar:
            _try_gap(search, offer, task, gap, surcharge)
            _try_gap(search, offer, task, other, surcharge)


@inlined
def _surcharge(search: Search, task: int, route: int) -> float:
    """What a task adds to a route wherever it goes, leaving aside its own length."""
    rules, work = search.problem.rules, search.problem.tasks[task]
    fees = rules.truck_cost * (search.plan.routes[route].finish == IDLE)
    fees += rules.reassign_cost * is_moved(work, route)
    return fees + load_penalty(search, route, work.demand)


@inlined
def _try_gap(search: Search, offer: Record, task: int, gap: int, surcharge: float) -> None:
    deadhead, stops = search.problem.deadhead, search.plan.stops
    forward, backward = search.problem.visits[2 * task], search.problem.visits[2 * task + 1]
    before, after = stops[gap], stops[stops[gap].after]
    legs = deadhead[before.exit, forward.entry] + deadhead[forward.exit, after.entry]
    if search.problem.tasks[task].two_way:
        legs = min(
            legs, deadhead[before.exit, backward.entry] + deadhead[backward.exit, after.entry]
        )
    if surcharge + (legs - after.leg) < offer.bar:
        _price_gap(search, offer, task, gap, surcharge)


@inlined
def _price_gap(search: Search, offer: Record, task: int, gap: int, surcharge: float) -> None:
    problem, dials = search.problem, search.dials
    before = search.plan.stops[gap]
    after = search.plan.stops[before.after]
    for visit in range(2 * task, 2 * task + 2):
        place = problem.visits[visit]
        way_in = problem.deadhead[before.exit, place.entry]
        way_out = problem.deadhead[place.exit, after.entry]
        cost = surcharge + (way_in + way_out - after.leg)
        if cost >= offer.bar or way_in + way_out >= UNREACHABLE:
            continue
        # A blink passes over a good gap now and then, which varies the repairs for free.
        chance = uniform(dials)
        if chance >= dials.blink:
            cost += dials.noise * chance
            if problem.rules.has_windows or problem.rules.has_balance:
                cost += _time_cost(search, task, gap, way_in, way_out, offer.bar - cost)
            _improve(offer, cost, gap, visit)


@inlined
def _improve(offer: Record, cost: float, gap: int, visit: int) -> None:
    if cost < offer.cost:
        offer.runner_up = offer.cost
        offer.cost, offer.gap, offer.visit = cost, gap, visit
    elif cost < offer.runner_up:
        offer.runner_up = cost
    offer.bar = offer.runner_up if offer.wants_runner_up else offer.cost


@inlined
def _time_cost(
    search: Search, task: int, gap: int, way_in: int, way_out: int, allowance: float
) -> float:
    """The price of the lateness and the late finish that an insertion causes."""
    problem, stops, dials = search.problem, search.plan.stops, search.dials
    rules, work, before = problem.rules, problem.tasks[task], stops[gap]
    route = search.plan.routes[before.route]
    delay = (way_in + way_out - stops[before.after].leg) * rules.pace + work.duration
    lateness = 0.0
    if rules.has_windows:
        if work.urgent:
            arrival = before.clock + way_in * rules.pace
            delay += max(0.0, work.opens - arrival)
            lateness = lateness_at(work, max(arrival, work.opens))
        last = before
        while last.urgent < route.urgent and delay > 0:
            if dials.lateness_weight * lateness >= allowance:
                return np.inf
            stop, later = stops[last.after], problem.tasks[last.after]
            if later.urgent:
                began = stop.clock - later.duration
                waited = began - last.clock - stop.leg * rules.pace
                delay = max(0.0, delay - waited)
                lateness += lateness_at(later, began + delay) - lateness_at(later, began)
            last = stop
    overrun = max(0.0, min(delay, route.finish + delay - dials.ceiling))
    return dials.lateness_weight * lateness + (dials.imbalance_weight + route.band_weight) * overrun
