"""Finding the cheapest gap for a task. Each gap that is tried may improve a *candidate*."""

import numpy as np

from solver.core.clock import advance, delayed, driving_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import overtime, overtime_cost
from solver.core.moves import load_penalty
from solver.core.problem import (
    NONE,
    TIME_TOLERANCE,
    UNREACHABLE,
    assignment_cost,
    at_least,
    deadhead,
    last_refill,
)
from solver.core.records import Record
from solver.core.rng import random_below, uniform
from solver.core.routes import end_of, start_of
from solver.core.state import IDLE, Search
from solver.core.transaction import choose_idle_depot

RANDOM_ROUTE_ENDS = 2


@inlined
def clear_candidate(candidate: Record) -> None:
    candidate.cost = candidate.runner_up = candidate.cutoff = np.inf
    candidate.gap = NONE


@compiled
def scan_all_routes(search: Search, candidate: Record, task: int) -> None:
    routes, trucks = search.plan.routes, search.problem.trucks
    # Routes that have just lost links go first: their cheap gaps rule out most of the full routes.
    touched, idle_kind = search.params.touched, NONE
    for index in range(touched + len(routes)):
        route = search.scratch.touched[index] if index < touched else index - touched
        if index >= touched and routes[route].touched:
            continue
        if routes[route].finish == IDLE:
            if trucks[route].kind == idle_kind:
                continue
            idle_kind = trucks[route].kind
        scan_route(search, candidate, task, route)


@inlined
def scan_route(search: Search, candidate: Record, task: int, route: int) -> None:
    problem, plan = search.problem, search.plan
    trip, end = start_of(problem.rules, route), end_of(problem.rules, route)
    if search.params.hard_limits and _is_out_of_time(search, task, route):
        return
    while trip != end:
        surcharge = _surcharge(search, task, plan.stops[trip])
        gap, trip = trip, plan.trips[trip].end
        if surcharge - problem.tasks[task].shortcut < candidate.cutoff:
            choose_idle_depot(problem, plan, route, task)
            while gap != trip:
                if surcharge + _least_detour(search, task, gap) < candidate.cutoff:
                    _price_gap(search, candidate, task, gap, surcharge)
                gap = plan.stops[gap].after


@inlined
def _is_out_of_time(search: Search, task: int, route: int) -> bool:
    """Whether even the best gap would end the route after its shift."""
    rules, work = search.problem.rules, search.problem.tasks[task]
    record, least = search.plan.routes[route], work.duration - driving_time(rules, work.shortcut)
    late = record.finish + least - search.problem.trucks[route].shift_end
    # A wait for a window could absorb the delay, and another last refill could make up for it.
    return late > TIME_TOLERANCE and not record.urgent and not rules.mixed_points


@compiled
def scan_neighbours(search: Search, candidate: Record, task: int) -> None:
    """Try the gaps beside the nearest tasks, and the long legs to and from some depots."""
    problem, plan, params = search.problem, search.plan, search.params
    count, touched = params.scanned_neighbours, params.touched
    unbeatable = -problem.tasks[task].shortcut
    for index in range(count + touched + RANDOM_ROUTE_ENDS):
        if candidate.cutoff <= unbeatable:
            return
        if index < count:
            gap = problem.neighbours[task, index]
            route, other = plan.stops[gap].route, plan.stops[gap].before
            if route == NONE:
                continue
        else:
            route = random_below(params, len(plan.routes))
            if index < count + touched:
                route = search.scratch.touched[index - count]
            choose_idle_depot(problem, plan, route, task)
            gap = start_of(problem.rules, route)
            other = plan.stops[end_of(problem.rules, route)].before
        if _least_detour(search, task, gap) < candidate.cutoff:
            _price_gap(search, candidate, task, gap, _surcharge(search, task, plan.stops[gap]))
        if _least_detour(search, task, other) < candidate.cutoff:
            _price_gap(search, candidate, task, other, _surcharge(search, task, plan.stops[other]))


@inlined
def _surcharge(search: Search, task: int, stop: Record) -> float:
    """What a task adds anywhere in a stop's trip, leaving aside its own length."""
    rules, work, route = search.problem.rules, search.problem.tasks[task], stop.route
    fees = rules.truck_cost * (search.plan.routes[route].finish == IDLE)
    fees += assignment_cost(search.problem, work, route)
    if search.params.endless_tanks and work.demand <= search.problem.trucks[route].capacity:
        return fees
    return fees + load_penalty(search, stop, work.demand)


@inlined
def _least_detour(search: Search, task: int, gap: int) -> int:
    problem, stops = search.problem, search.plan.stops
    forward, backward = problem.visits[2 * task], problem.visits[2 * task + 1]
    exit, after = stops[gap].exit, stops[stops[gap].after]
    legs = at_least(problem, exit, forward.entry) + at_least(problem, forward.exit, after.entry)
    if problem.tasks[task].two_way:
        way_in = at_least(problem, exit, backward.entry)
        legs = min(legs, way_in + at_least(problem, backward.exit, after.entry))
    return legs - after.leg


@compiled
def _price_gap(search: Search, candidate: Record, task: int, gap: int, surcharge: float) -> None:
    problem, params, rules = search.problem, search.params, search.problem.rules
    before = search.plan.stops[gap]
    after = search.plan.stops[before.after]
    for visit in range(2 * task, 2 * task + 2):
        place = problem.visits[visit]
        way_in = deadhead(problem, before.exit, place.entry)
        way_out = deadhead(problem, place.exit, after.entry)
        cost = surcharge + (way_in + way_out - after.leg)
        if cost >= candidate.cutoff or way_in + way_out >= UNREACHABLE:
            continue
        # Skipping a gap now and then (SISR's "blink") varies the repairs at no cost.
        chance = uniform(params)
        if chance >= params.blink:
            cost += params.noise * chance
            if rules.has_windows | rules.has_balance | rules.has_shifts | rules.end_full:
                cost += _time_cost(search, visit, gap, way_in, way_out, candidate.cutoff - cost)
            _improve(candidate, cost, gap, visit)


@inlined
def _improve(candidate: Record, cost: float, gap: int, visit: int) -> None:
    if cost < candidate.cost:
        candidate.runner_up = candidate.cost
        candidate.cost, candidate.gap, candidate.visit = cost, gap, visit
    elif cost < candidate.runner_up:
        candidate.runner_up = cost
    candidate.cutoff = candidate.runner_up if candidate.wants_runner_up else candidate.cost


@inlined
def _time_cost(
    search: Search, visit: int, gap: int, way_in: int, way_out: int, allowance: float
) -> float:
    """The price of the lateness, the later finish and any other last refill."""
    problem, stops, params = search.problem, search.plan.stops, search.params
    rules, work, before = problem.rules, problem.tasks[visit >> 1], stops[gap]
    route = search.plan.routes[before.route]
    delay = driving_time(rules, way_in + way_out - stops[before.after].leg) + work.duration
    lateness = 0.0
    if rules.has_windows:
        if work.urgent:
            delay += max(0.0, work.opens - (before.clock + driving_time(rules, way_in)))
            lateness = advance(rules, work, before.clock, way_in)[1]
        last = before
        while last.urgent < route.urgent and delay > 0:
            if params.lateness_weight * lateness >= allowance:
                return np.inf
            stop, later = stops[last.after], problem.tasks[stops[last.after].visit >> 1]
            if later.urgent:
                delay, added = delayed(rules, later, last, stop, delay)
                lateness += added
            last = stop
    cost = params.lateness_weight * lateness
    if rules.end_full and before.after >= rules.stops:
        old = last_refill(problem, before.exit, route.depot)
        new = last_refill(problem, problem.visits[visit].exit, route.depot)
        cost, delay = cost + new.fee - old.fee, delay + new.duration - old.duration
    if rules.has_shifts:
        truck = problem.trucks[before.route]
        finish = (truck.ready if route.finish == IDLE else route.finish) + delay
        cost += overtime_cost(params, route, finish - truck.shift_end)
        cost -= overtime(truck, route) * route.overtime_weight
    overrun = max(0.0, min(delay, route.finish + delay - params.ceiling))
    return cost + (params.imbalance_weight + route.band_weight) * overrun
