"""Adding, dropping and moving refills, and swapping them for others, in an open transaction.

Segment exchanges move refills too, like any other stop.
"""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.labelling import cheapest_route
from solver.core.problem import NONE, UNREACHABLE
from solver.core.refills import best_approach, by_way_of, thriftier_refill
from solver.core.rng import random_below
from solver.core.routes import end_of, is_refill, start_of
from solver.core.state import Search
from solver.core.transaction import editable, link, retrace, set_visit, touch


@compiled
def place_refills(search: Search, route: int) -> None:
    """Give a route the cheapest refills and directions for its order of links, if any will do."""
    problem, plan, visits = search.problem, search.plan, search.scratch.visits
    rules, record = problem.rules, plan.routes[route]
    count, at = 0, plan.stops[start_of(rules, route)].after
    while at < rules.stops:
        visits[count] = plan.stops[at].visit
        count, at = count + (at < rules.tasks), plan.stops[at].after
    weight = np.inf if search.params.hard_limits else record.overtime_weight
    labels = search.scratch.labels
    size, cost = cheapest_route(problem, labels, visits, count, route, record.depot, weight)
    unused = 0
    for at in range(rules.tasks, rules.stops):
        unused += (plan.stops[at].route == NONE) | (plan.stops[at].route == route)
    if cost == np.inf or size - count > unused:
        return
    touch(search, route)
    for at in range(rules.tasks, rules.stops):
        if plan.stops[at].route == route:
            editable(search, at).route = NONE
    previous, refill = start_of(rules, route), rules.tasks
    for index in range(size):
        at = visits[index] >> 1
        if at >= rules.tasks:
            while plan.stops[refill].route != NONE:
                refill += 1
            at = refill
        set_visit(search, at, visits[index], route)
        link(search, previous, at)
        previous = at
    link(search, previous, end_of(rules, route))
    retrace(problem, plan, route)


@compiled
def tidy_refills(search: Search, route: int) -> None:
    """Drop or swap each wasteful refill."""
    problem, plan = search.problem, search.plan
    trip = start_of(problem.rules, route)
    while is_refill(problem.rules, plan.trips[trip].end):
        at, visit = plan.trips[trip].end, thriftier_refill(problem, plan, trip)
        if visit == plan.stops[at].visit:
            trip = at
        else:
            _replace(search, at, visit)
            trip = start_of(problem.rules, route)


@compiled
def divert_refills(search: Search) -> None:
    """Send each refill that has lost a neighbour another way, for the repair to build around."""
    problem, stops = search.problem, search.plan.stops
    for index in range(search.params.logged):
        at = search.scratch.logged[index]
        if is_refill(problem.rules, at) and random_below(search.params, 3) == 0:
            exit, entry = stops[stops[at].before].exit, stops[stops[at].after].entry
            visit = best_approach(problem, exit, entry, np.inf)
            # The cheaper of two at random, or else the cheapest of all.
            if random_below(search.params, 2):
                one, other = _any_approach(search), _any_approach(search)
                ours = by_way_of(problem, exit, one, entry)[0]
                visit = one if ours < by_way_of(problem, exit, other, entry)[0] else other
            if visit == NONE or visit == stops[at].visit:
                continue
            if by_way_of(problem, exit, visit, entry)[0] < UNREACHABLE:
                _replace(search, at, visit)


@inlined
def _any_approach(search: Search) -> int:
    rules = search.problem.rules
    return 2 * (rules.tasks + random_below(search.params, rules.approaches))


@compiled
def _replace(search: Search, at: int, visit: int) -> None:
    stop = editable(search, at)
    route = stop.route
    touch(search, route)
    if visit == NONE:
        link(search, stop.before, stop.after)
        stop.route = NONE
    else:
        set_visit(search, at, visit, route)
        link(search, stop.before, at)
        link(search, at, stop.after)
    retrace(search.problem, search.plan, route)
