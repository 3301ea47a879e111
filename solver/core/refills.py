"""Which water point suits a leg, and which refills a plan must not make.

A refill is *wasteful* if the tank would do without it, or if another approach is cheaper and no
slower. A balance limit would reward both, as ways to fill time, so no plan with one counts.
"""

from solver.core.clock import driving_time
from solver.core.compiling import compiled, inlined
from solver.core.problem import (
    NONE,
    TIME_TOLERANCE,
    UNREACHABLE,
    WATER_TOLERANCE,
    Problem,
    deadhead,
    last_refill,
)
from solver.core.routes import is_refill, start_of
from solver.core.state import Plan

TIE_BREAK = 1e-6  # metres for a second, so that of two equal approaches the quicker wins


@inlined
def by_way_of(problem: Problem, exit: int, visit: int, entry: int) -> tuple[int, float]:
    """The deadhead and the seconds of a leg with a refill."""
    place = problem.visits[visit]
    metres = deadhead(problem, exit, place.entry) + deadhead(problem, place.exit, entry)
    return metres, driving_time(problem.rules, metres) + problem.tasks[visit >> 1].duration


@compiled
def best_approach(problem: Problem, exit: int, entry: int, longest: float) -> int:
    """The visit of the cheapest refill in a leg that may take `longest` seconds, or NONE."""
    best, least = NONE, UNREACHABLE - 1.0
    for approach in range(problem.rules.tasks, problem.rules.tasks + problem.rules.approaches):
        fee = problem.tasks[approach].fee
        way_in = deadhead(problem, exit, problem.visits[2 * approach].entry)
        if way_in + fee - problem.tasks[approach].shortcut < least:
            metres, seconds = by_way_of(problem, exit, 2 * approach, entry)
            cost = metres + fee + TIE_BREAK * seconds
            if cost < least and seconds <= longest:
                best, least = 2 * approach, cost
    return best


@compiled
def thriftier_refill(problem: Problem, plan: Plan, trip: int) -> int:
    """For the refill that ends a trip: NONE if it is not needed, or else the visit to make."""
    at = plan.trips[trip].end
    stop, load, next_load = plan.stops[at], plan.trips[trip].load, plan.trips[at].load
    before, after = plan.stops[stop.before], plan.stops[stop.after]
    route = plan.routes[stop.route]
    metres, seconds = by_way_of(problem, before.exit, stop.visit, after.entry)
    if problem.rules.end_full and stop.after >= problem.rules.stops:
        # The leg home has a refill of its own. This one can only stand in for it by being quicker.
        usual = driving_time(problem.rules, deadhead(problem, before.exit, after.entry))
        usual += last_refill(problem, before.exit, route.depot).duration
        if stop.before >= problem.rules.tasks or seconds >= usual - TIME_TOLERANCE:
            return NONE
    elif min(load, next_load) <= 0.1 * WATER_TOLERANCE:
        return NONE
    elif load + next_load <= problem.trucks[stop.route].capacity + 0.5 * WATER_TOLERANCE:
        return NONE
    best = best_approach(problem, before.exit, after.entry, seconds)
    if best == NONE:
        return stop.visit
    best_metres, best_seconds = by_way_of(problem, before.exit, best, after.entry)
    saving = metres + problem.tasks[stop.visit >> 1].fee - best_metres - problem.tasks[best >> 1].fee
    return best if max(saving, seconds - best_seconds) > TIME_TOLERANCE else stop.visit


@compiled
def has_wasteful_refill(problem: Problem, plan: Plan) -> bool:
    for route in range(len(plan.routes) if problem.rules.approaches else 0):
        trip = start_of(problem.rules, route)
        while plan.routes[route].untidy and is_refill(problem.rules, plan.trips[trip].end):
            if thriftier_refill(problem, plan, trip) != plan.stops[plan.trips[trip].end].visit:
                return True
            trip = plan.trips[trip].end
    return False
