"""Keeping a route's stops and totals in step with its row of `plan.order`."""

from solver.core.clock import advance, finish_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import overtime, running_cost, shortage
from solver.core.problem import NONE, Problem, assignment_cost, deadhead, last_refill
from solver.core.records import Record
from solver.core.state import Plan


@inlined
def start_of(rules: Record, route: int) -> int:
    return rules.stops + 2 * route


@inlined
def end_of(rules: Record, route: int) -> int:
    return rules.stops + 2 * route + 1


@inlined
def is_refill(rules: Record, stop: int) -> bool:
    return rules.tasks <= stop < rules.stops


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
def update_route(problem: Problem, plan: Plan, route: int, kept: int, same_from: int) -> None:
    """Recompute a route from its row, which is as it was up to position `kept`.

    It is also as it was from position `same_from` on, unless that is NONE.
    """
    rules, record, truck = problem.rules, plan.routes[route], problem.trucks[route]
    set_depot(problem, plan, route, record.depot)
    previous = plan.order[route, kept] >> 1
    last = plan.stops[previous]
    distance, load, clock, lateness = last.distance, last.load, last.clock, last.lateness
    urgent, assignment_costs, trip, turned = last.urgent, last.assignment_costs, last.trip, True
    first_trip = trip
    for position in range(kept + 1, record.size + 1):
        visit = plan.order[route, position]
        at = visit >> 1
        stop = plan.stops[at]
        if at >= rules.tasks:
            visit = stop.visit
            _begin_trip(plan, truck, trip, at, load, problem.tasks[visit >> 1].fee)
            trip, load = at, 0.0
        # Most legs are as they were, and looking one up may miss the cache.
        if turned or stop.visit != visit or stop.before != previous:
            place, turned = problem.visits[visit], stop.visit != visit
            stop.entry, stop.exit, stop.visit = place.entry, place.exit, visit
            stop.leg = deadhead(problem, last.exit, place.entry)
            stop.before = previous
        task = problem.tasks[visit >> 1]
        distance += stop.leg + task.length
        load += task.demand
        clock, late = advance(rules, task, clock, stop.leg)
        lateness += late
        urgent += task.urgent
        assignment_costs += assignment_cost(problem, task, route)
        if (
            position == same_from
            and trip == stop.trip == first_trip
            and stop.urgent == record.urgent
        ):
            # No window lies ahead and no tank has changed, so the rest of the route just shifts.
            last.after = at
            changes = distance - stop.distance, clock - stop.clock, lateness - stop.lateness
            previous = _shift(plan, route, position, changes)
            last = plan.stops[previous]
            distance, load, clock, lateness = last.distance, last.load, last.clock, last.lateness
            urgent, assignment_costs, trip = last.urgent, last.assignment_costs, last.trip
            break
        stop.route, stop.position, stop.trip = route, position, trip
        stop.distance, stop.load, stop.clock, stop.lateness = distance, load, clock, lateness
        stop.urgent, stop.assignment_costs = urgent, assignment_costs
        last.after = at
        previous, last = at, stop

    last.after = end_of(rules, route)
    end, refill = plan.stops[last.after], last_refill(problem, last.exit, record.depot)
    end.before, end.position = previous, record.size + 1
    end.leg = deadhead(problem, last.exit, end.entry)
    plan.order[route, record.size + 1] = end.visit
    _begin_trip(plan, truck, trip, last.after, load, refill.fee)
    totals = plan.trips[last.after]
    record.excess, record.fees, record.refills = totals.excess, totals.fees, totals.refills - 1
    record.distance, record.load, record.lateness = distance + end.leg, load, lateness
    record.urgent, record.assignment_costs, record.untidy = urgent, assignment_costs, True
    record.finish = finish_time(rules, truck, record.size, clock + refill.duration, end.leg)
    _update_totals(rules, plan.totals, truck, record)


@inlined
def _shift(plan: Plan, route: int, first: int, changes: tuple[int, float, float]) -> int:
    """Add to the distance, clock and lateness from a position on. Returns the last stop."""
    size = plan.routes[route].size
    if changes[0] or abs(changes[1]) + abs(changes[2]) > 1e-9:
        for position in range(first, size + 1):
            stop = plan.stops[plan.order[route, position] >> 1]
            stop.distance += changes[0]
            stop.clock += changes[1]
            stop.lateness += changes[2]
    return plan.order[route, size] >> 1


@inlined
def _begin_trip(plan: Plan, truck: Record, last: int, stop: int, load: float, fee: float) -> None:
    """End the `last` trip, which came to `load`, and begin another at `stop`."""
    ended, trip = plan.trips[last], plan.trips[stop]
    ended.load, ended.committed_load, ended.end = load, load, stop
    trip.excess = ended.excess + shortage(truck, load)
    trip.fees, trip.refills = ended.fees + fee, ended.refills + 1


@inlined
def _update_totals(rules: Record, totals: Record, truck: Record, route: Record) -> None:
    objective = running_cost(rules, route) + rules.lateness_weight * route.lateness
    overloaded, overdue = route.excess > 0, overtime(truck, route) > 0
    totals.objective += objective - route.objective
    totals.overloaded += int(overloaded) - int(route.overloaded)
    totals.overdue += int(overdue) - int(route.overdue)
    route.objective, route.overloaded, route.overdue = objective, overloaded, overdue
