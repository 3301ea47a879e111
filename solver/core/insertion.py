"""Finding the cheapest gap for a task. Each gap that is tried may improve a *candidate*."""

import numpy as np

from solver.core.clock import advance, delayed, driving_time
from solver.core.compiling import compiled, inlined
from solver.core.moves import load_penalty
from solver.core.problem import NONE, UNREACHABLE
from solver.core.records import Record
from solver.core.rng import random_below, uniform
from solver.core.routes import end_of, is_moved, start_of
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
    surcharge = _surcharge(search, task, route)
    if surcharge - search.problem.tasks[task].length < candidate.cutoff:
        choose_idle_depot(search.problem, search.plan, route, task)
        gap, end = start_of(search.problem.rules, route), end_of(search.problem.rules, route)
        while gap != end:
            _try_gap(search, candidate, task, gap, surcharge)
            gap = search.plan.stops[gap].after


@compiled
def scan_neighbours(search: Search, candidate: Record, task: int) -> None:
    """Try the gaps beside the nearest tasks, and the long legs to and from some depots."""
    problem, plan, params = search.problem, search.plan, search.params
    count, touched = params.scanned_neighbours, params.touched
    for index in range(count + touched + RANDOM_ROUTE_ENDS):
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
        surcharge = _surcharge(search, task, route)
        if surcharge - problem.tasks[task].length < candidate.cutoff:
            _try_gap(search, candidate, task, gap, surcharge)
            _try_gap(search, candidate, task, other, surcharge)


@inlined
def _surcharge(search: Search, task: int, route: int) -> float:
    """What a task adds to a route wherever it goes, leaving aside its own length."""
    rules, work = search.problem.rules, search.problem.tasks[task]
    fees = rules.truck_cost * (search.plan.routes[route].finish == IDLE)
    fees += rules.reassign_cost * is_moved(work, route)
    return fees + load_penalty(search, route, work.demand)


@inlined
def _try_gap(search: Search, candidate: Record, task: int, gap: int, surcharge: float) -> None:
    deadhead, stops = search.problem.deadhead, search.plan.stops
    forward, backward = search.problem.visits[2 * task], search.problem.visits[2 * task + 1]
    before, after = stops[gap], stops[stops[gap].after]
    legs = deadhead[before.exit, forward.entry] + deadhead[forward.exit, after.entry]
    if search.problem.tasks[task].two_way:
        legs = min(
            legs, deadhead[before.exit, backward.entry] + deadhead[backward.exit, after.entry]
        )
    if surcharge + (legs - after.leg) < candidate.cutoff:
        _price_gap(search, candidate, task, gap, surcharge)


@inlined
def _price_gap(search: Search, candidate: Record, task: int, gap: int, surcharge: float) -> None:
    problem, params = search.problem, search.params
    before = search.plan.stops[gap]
    after = search.plan.stops[before.after]
    for visit in range(2 * task, 2 * task + 2):
        place = problem.visits[visit]
        way_in = problem.deadhead[before.exit, place.entry]
        way_out = problem.deadhead[place.exit, after.entry]
        cost = surcharge + (way_in + way_out - after.leg)
        if cost >= candidate.cutoff or way_in + way_out >= UNREACHABLE:
            continue
        # Skipping a gap now and then (SISR's "blink") varies the repairs at no cost.
        chance = uniform(params)
        if chance >= params.blink:
            cost += params.noise * chance
            if problem.rules.has_windows or problem.rules.has_balance:
                cost += _time_cost(search, task, gap, way_in, way_out, candidate.cutoff - cost)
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
    search: Search, task: int, gap: int, way_in: int, way_out: int, allowance: float
) -> float:
    """The price of the lateness and the late finish that an insertion causes."""
    problem, stops, params = search.problem, search.plan.stops, search.params
    rules, work, before = problem.rules, problem.tasks[task], stops[gap]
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
            stop, later = stops[last.after], problem.tasks[last.after]
            if later.urgent:
                delay, added = delayed(rules, later, last, stop, delay)
                lateness += added
            last = stop
    overrun = max(0.0, min(delay, route.finish + delay - params.ceiling))
    return (
        params.lateness_weight * lateness + (params.imbalance_weight + route.band_weight) * overrun
    )
