"""A transaction takes tasks out of the linked lists and puts them back, then is kept or undone."""

import numpy as np

from solver.core.clock import advance, driving_time, finish_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import compare_missing, finish_range, imbalance, penalised_cost, shortage
from solver.core.problem import NONE, Problem, assignment_cost, deadhead, last_refill
from solver.core.records import Record
from solver.core.routes import set_depot, start_of, update_route
from solver.core.snapshots import count_left_out
from solver.core.state import IDLE, Plan, Search

UNCHANGED = 2**30


@inlined
def begin_transaction(search: Search) -> None:
    rules, params = search.problem.rules, search.params
    params.pending = params.touched = params.logged = 0
    params.cost_before = params.imbalance_weight * search.plan.totals.imbalance
    if rules.has_balance and not params.banded:
        first, last = finish_range(search.plan.routes)
        params.ceiling = np.inf if last == IDLE else (first + last + rules.max_imbalance) / 2


@inlined
def touch(search: Search, route: int) -> None:
    """Remember a route before its first change."""
    problem, params, record = search.problem, search.params, search.plan.routes[route]
    if not record.touched:
        search.scratch.saved[route] = record
        search.scratch.touched[params.touched] = route
        params.touched += 1
        params.cost_before += penalised_cost(problem.rules, params, problem.trucks[route], record)
        record.touched, record.kept = True, UNCHANGED


@inlined
def add_pending(search: Search, task: int, was_served: bool) -> None:
    pending = search.scratch.pending[search.params.pending]
    pending.task, pending.was_served = task, was_served
    search.params.pending += 1


@inlined
def editable(search: Search, at: int) -> Record:
    """A stop that may be changed, since a copy is kept for undoing."""
    stop, params = search.plan.stops[at], search.params
    if not stop.logged:
        search.scratch.logged[params.logged], search.scratch.log[params.logged] = at, stop
        params.logged += 1
        stop.logged = True
    return stop


@inlined
def link(search: Search, first: int, second: int) -> int:
    """Make one stop follow another. Returns the leg between them."""
    before, after = editable(search, first), editable(search, second)
    before.after, after.before = second, first
    after.leg = deadhead(search.problem, before.exit, after.entry)
    return after.leg


@inlined
def set_visit(search: Search, at: int, visit: int, route: int) -> None:
    stop, place = editable(search, at), search.problem.visits[visit]
    stop.visit, stop.entry, stop.exit, stop.route = visit, place.entry, place.exit, route


@compiled
def remove(search: Search, task: int) -> None:
    stop = editable(search, task)
    touch(search, stop.route)
    legs = stop.leg + search.plan.stops[stop.after].leg
    _account(search.problem, search.plan, task, -1, link(search, stop.before, stop.after) - legs)
    stop.route = NONE
    add_pending(search, task, True)


@inlined
def insert(search: Search, visit: int, gap: int) -> None:
    problem, plan, task = search.problem, search.plan, visit >> 1
    following, route = plan.stops[gap].after, plan.stops[gap].route
    touch(search, route)
    choose_idle_depot(problem, plan, route, task)
    set_visit(search, task, visit, route)
    plan.stops[task].trip, old_leg = plan.stops[gap].trip, plan.stops[following].leg
    legs = link(search, gap, task) + link(search, task, following)
    _account(problem, plan, task, 1, legs - old_leg)
    if problem.rules.has_windows:
        update_clocks(problem, plan, route)


@inlined
def choose_idle_depot(problem: Problem, plan: Plan, route: int, task: int) -> None:
    """An idle truck that may use any depot leaves from the one nearest to its first task."""
    if plan.routes[route].finish == IDLE and problem.trucks[route].depot == NONE:
        set_depot(problem, plan, route, problem.tasks[task].home)


@inlined
def _account(problem: Problem, plan: Plan, task: int, sign: int, legs: int) -> None:
    """Add a task that has just been linked to its route's totals, or take it off them."""
    stop, work = plan.stops[task], problem.tasks[task]
    record, truck, trip = plan.routes[stop.route], problem.trucks[stop.route], plan.trips[stop.trip]
    clock = truck.ready if record.finish == IDLE else record.finish
    clock += driving_time(problem.rules, legs) + sign * work.duration
    if problem.rules.end_full and stop.after >= problem.rules.stops:
        ours = last_refill(problem, stop.exit, record.depot)
        other = last_refill(problem, plan.stops[stop.before].exit, record.depot)
        clock += sign * (ours.duration - other.duration)
        record.fees += sign * (ours.fee - other.fee)
    record.size += sign
    record.distance += legs + sign * work.length
    record.excess += shortage(truck, trip.load + sign * work.demand) - shortage(truck, trip.load)
    trip.load += sign * work.demand
    record.assignment_costs += sign * assignment_cost(problem, work, stop.route)
    record.urgent += sign * work.urgent
    record.finish = finish_time(problem.rules, truck, record.size, max(clock, 0.0), 0)


@compiled
def update_clocks(problem: Problem, plan: Plan, route: int) -> None:
    """Drive a route's list to find its clocks and lateness, which waiting makes non-additive."""
    rules, truck, record = problem.rules, problem.trucks[route], plan.routes[route]
    clock, lateness, urgent = truck.ready, 0.0, 0
    at = plan.stops[start_of(rules, route)].after
    while at < rules.stops:
        stop = plan.stops[at]
        task = problem.tasks[stop.visit >> 1]
        clock, late = advance(rules, task, clock, stop.leg)
        lateness, urgent = lateness + late, urgent + task.urgent
        stop.clock, stop.urgent, at = clock, urgent, stop.after
    end = plan.stops[at]
    clock += last_refill(problem, plan.stops[end.before].exit, record.depot).duration
    record.lateness = lateness
    record.finish = finish_time(rules, truck, record.size, clock, end.leg)


@compiled
def retrace(problem: Problem, plan: Plan, route: int) -> None:
    """Recompute a route from its list in mid-transaction, after a change to its refills."""
    _write_row(problem, plan, route, 0)
    update_route(problem, plan, route, 0, NONE)
    plan.routes[route].retraced = True


@inlined
def update_touched_clocks(search: Search) -> None:
    if search.problem.rules.has_windows:
        for index in range(search.params.touched):
            update_clocks(search.problem, search.plan, search.scratch.touched[index])


@compiled
def transaction_change(search: Search) -> float:
    """What the transaction adds to the penalised cost. Serving more or less outweighs any cost."""
    problem, plan, params = search.problem, search.plan, search.params
    cost = 0.0 if params.banded else params.imbalance_weight * imbalance(problem.rules, plan.routes)
    for index in range(params.touched):
        route = search.scratch.touched[index]
        cost += penalised_cost(problem.rules, params, problem.trucks[route], plan.routes[route])
    left_out, price = _compare_service(search)
    if left_out and cost < np.inf:
        return np.inf if left_out > 0 else -np.inf
    return cost + price - params.cost_before


@inlined
def _compare_service(search: Search) -> tuple[int, float]:
    """Whether more required links are left out (positive) or fewer, and the change in price."""
    plan, missing, changed, price = search.plan, search.scratch.missing, False, 0.0
    for index in range(search.params.pending):
        pending = search.scratch.pending[index]
        if pending.was_served == (plan.stops[pending.task].route == NONE):
            task, dropped = search.problem.tasks[pending.task], 1 if pending.was_served else -1
            if task.optional:
                price += dropped * task.skip_cost
                continue
            if not changed:
                for tier in range(len(missing)):
                    missing[tier] = plan.missing[tier]
            changed = True
            missing[task.tier] += dropped
            price += dropped * task.demand * search.params.unserved_weight
    return compare_missing(missing, plan.missing) if changed else 0, price


@compiled
def end_transaction(search: Search, commit: bool) -> None:
    """Keep or undo it. Either way, the rows and the lists agree again."""
    problem, plan, scratch = search.problem, search.plan, search.scratch
    if commit:
        _accept_log(search)
    else:
        for index in range(search.params.logged):
            plan.stops[scratch.logged[index]] = scratch.log[index]
    for index in range(search.params.logged):
        trip = plan.trips[scratch.log[index].trip]
        trip.load = trip.committed_load
    for index in range(search.params.touched):
        route = scratch.touched[index]
        record, saved = plan.routes[route], scratch.saved[route]
        if record.retraced or record.kept != UNCHANGED:
            kept = 0 if record.retraced else record.kept
            if not commit:
                record.depot = saved.depot
            _write_row(problem, plan, route, kept)
            update_route(problem, plan, route, kept, NONE)
            record.touched, record.retraced, record.unsaved = False, False, True
        else:
            plan.routes[route] = saved
            set_depot(problem, plan, route, saved.depot)
            if problem.rules.has_windows:
                update_clocks(problem, plan, route)
    if commit:
        plan.totals.imbalance = imbalance(problem.rules, plan.routes)


@inlined
def _accept_log(search: Search) -> None:
    """Count what is now left out, and find where each route first differs. Many do not differ."""
    plan, scratch = search.plan, search.scratch
    for index in range(search.params.pending):
        pending = scratch.pending[index]
        dropped = int(pending.was_served) - int(plan.stops[pending.task].route != NONE)
        count_left_out(plan, search.problem.tasks[pending.task], dropped)
    for index in range(search.params.logged):
        stop, was = plan.stops[scratch.logged[index]], scratch.log[index]
        stop.logged = False
        same = stop.after == was.after and stop.visit == was.visit and stop.route == was.route
        if was.route != NONE and not (same and stop.leg == was.leg):
            record = plan.routes[was.route]
            record.kept = max(0, min(record.kept, was.position - 1))


@inlined
def _write_row(problem: Problem, plan: Plan, route: int, kept: int) -> None:
    at, position = plan.stops[plan.order[route, kept] >> 1].after, kept + 1
    while at < problem.rules.stops:
        plan.order[route, position] = 2 * at + (plan.stops[at].visit & 1)
        at, position = plan.stops[at].after, position + 1
    plan.routes[route].size = position - 1
