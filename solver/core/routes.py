"""Keeping a route's stops and totals in step with its row of `plan.order`."""

from solver.core.clock import advance, finish_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import running_cost
from solver.core.problem import NONE, WATER_TOLERANCE, Problem
from solver.core.records import Record
from solver.core.state import Plan


@inlined
def start_of(rules: Record, route: int) -> int:
    return rules.tasks + 2 * route


@inlined
def end_of(rules: Record, route: int) -> int:
    return rules.tasks + 2 * route + 1


@inlined
def is_moved(task: Record, route: int) -> bool:
    return (task.owner != NONE) & (task.owner != route)


@inlined
def origin(truck: Record, depot: Record) -> int:
    """The exit from which a truck sets off."""
    return depot.exit if truck.start == NONE else truck.start


@inlined
def set_depot(problem: Problem, plan: Plan, route: int, depot: int) -> None:
    place = problem.depots[depot]
    plan.routes[route].depot = depot
    plan.stops[start_of(problem.rules, route)].exit = origin(problem.trucks[route], place)
    plan.stops[end_of(problem.rules, route)].entry = place.entry


@compiled
def update_route(problem: Problem, plan: Plan, route: int, kept: int) -> None:
    """Recompute a route from its row, given that nothing changed up to position `kept`."""
    rules, record = problem.rules, plan.routes[route]
    set_depot(problem, plan, route, record.depot)
    previous = plan.order[route, kept] >> 1
    last = plan.stops[previous]
    distance, load, clock, lateness = last.distance, last.load, last.clock, last.lateness
    urgent, moved = last.urgent, last.moved
    for position in range(kept + 1, record.size + 1):
        visit = plan.order[route, position]
        place, task, stop = problem.visits[visit], problem.tasks[visit >> 1], plan.stops[visit >> 1]
        leg = problem.deadhead[last.exit, place.entry]
        distance += leg + task.length
        load += task.demand
        clock, late = advance(rules, task, clock, leg)
        lateness += late
        urgent += task.urgent
        moved += is_moved(task, route)
        stop.entry, stop.exit, stop.visit, stop.leg = place.entry, place.exit, visit, leg
        stop.route, stop.position, stop.before = route, position, previous
        stop.distance, stop.load, stop.clock, stop.lateness = distance, load, clock, lateness
        stop.urgent, stop.moved = urgent, moved
        last.after = visit >> 1
        previous, last = visit >> 1, stop

    last.after = end_of(rules, route)
    end = plan.stops[last.after]
    end.before, end.position = previous, record.size + 1
    end.leg = problem.deadhead[last.exit, end.entry]
    plan.order[route, record.size + 1] = end.visit
    record.distance, record.load, record.lateness = distance + end.leg, load, lateness
    record.urgent, record.moved = urgent, moved
    record.finish = finish_time(rules, problem.trucks[route], record.size, clock, end.leg)
    _update_totals(rules, plan.totals, problem.trucks[route], record)


@inlined
def _update_totals(rules: Record, totals: Record, truck: Record, route: Record) -> None:
    objective = running_cost(rules, route) + rules.lateness_weight * route.lateness
    overloaded = route.load > truck.capacity + WATER_TOLERANCE
    totals.objective += objective - route.objective
    totals.overloaded += int(overloaded) - int(route.overloaded)
    route.objective, route.overloaded = objective, overloaded
