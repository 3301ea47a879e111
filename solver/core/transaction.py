"""A transaction takes tasks out of the linked lists and puts them back, then is kept or undone."""

import numpy as np

from solver.core.clock import advance, driving_time, finish_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import compare_missing, finish_range, imbalance, penalised_cost
from solver.core.problem import NONE, Problem
from solver.core.routes import end_of, is_moved, set_depot, start_of, update_route
from solver.core.state import IDLE, Plan, Search


@inlined
def begin_transaction(search: Search) -> None:
    rules, params = search.problem.rules, search.params
    params.pending = params.touched = 0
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
        record.touched = True


@inlined
def add_pending(search: Search, task: int, was_served: bool) -> None:
    pending = search.scratch.pending[search.params.pending]
    pending.task, pending.was_served = task, was_served
    search.params.pending += 1


@inlined
def remove(search: Search, task: int) -> None:
    problem, stops = search.problem, search.plan.stops
    stop = stops[task]
    touch(search, stop.route)
    before, after = stops[stop.before], stops[stop.after]
    leg = problem.deadhead[before.exit, after.entry]
    _account(problem, search.plan, stop.route, task, -1, leg - stop.leg - after.leg)
    before.after, after.before, after.leg = stop.after, stop.before, leg
    stop.route = NONE
    add_pending(search, task, True)


@inlined
def insert(search: Search, visit: int, gap: int) -> None:
    problem, plan, task = search.problem, search.plan, visit >> 1
    stop, before, place = plan.stops[task], plan.stops[gap], problem.visits[visit]
    after, route = plan.stops[before.after], before.route
    touch(search, route)
    choose_idle_depot(problem, plan, route, task)
    stop.visit, stop.entry, stop.exit, stop.route = visit, place.entry, place.exit, route
    stop.leg = problem.deadhead[before.exit, stop.entry]
    leg = problem.deadhead[stop.exit, after.entry]
    _account(problem, plan, route, task, 1, stop.leg + leg - after.leg)
    stop.before, stop.after = gap, before.after
    before.after, after.before, after.leg = task, task, leg
    if problem.rules.has_windows:
        update_clocks(problem, plan, route)


@inlined
def choose_idle_depot(problem: Problem, plan: Plan, route: int, task: int) -> None:
    """An idle truck that may use any depot leaves from the one nearest to its first task."""
    if plan.routes[route].finish == IDLE and problem.trucks[route].depot == NONE:
        set_depot(problem, plan, route, problem.tasks[task].home)


@inlined
def _account(problem: Problem, plan: Plan, route: int, task: int, sign: int, legs: int) -> None:
    record, truck, work = plan.routes[route], problem.trucks[route], problem.tasks[task]
    clock = truck.ready if record.finish == IDLE else record.finish
    clock += driving_time(problem.rules, legs) + sign * work.duration
    record.size += sign
    record.distance += legs + sign * work.length
    record.load += sign * work.demand
    record.moved += sign * is_moved(work, route)
    record.urgent += sign * work.urgent
    record.finish = finish_time(problem.rules, truck, record.size, max(clock, 0.0), 0)


@compiled
def update_clocks(problem: Problem, plan: Plan, route: int) -> None:
    """Drive a route's list to find its clocks and lateness, which waiting makes non-additive."""
    rules, truck, record = problem.rules, problem.trucks[route], plan.routes[route]
    clock, lateness, urgent = truck.ready, 0.0, 0
    at = plan.stops[start_of(rules, route)].after
    while at < rules.tasks:
        stop, task = plan.stops[at], problem.tasks[at]
        clock, late = advance(rules, task, clock, stop.leg)
        lateness, urgent = lateness + late, urgent + task.urgent
        stop.clock, stop.urgent, at = clock, urgent, stop.after
    record.lateness = lateness
    record.finish = finish_time(rules, truck, record.size, clock, plan.stops[at].leg)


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
    left_out, demand = _compare_service(search)
    if left_out and cost < np.inf:
        return np.inf if left_out > 0 else -np.inf
    return cost + params.unserved_weight * demand - params.cost_before


@inlined
def _compare_service(search: Search) -> tuple[int, float]:
    """Whether more links are left out (positive) or fewer, and how much more demand."""
    plan, missing, changed, demand = search.plan, search.scratch.missing, False, 0.0
    for index in range(search.params.pending):
        pending = search.scratch.pending[index]
        if pending.was_served == (plan.stops[pending.task].route == NONE):
            if not changed:
                for tier in range(len(missing)):
                    missing[tier] = plan.missing[tier]
            changed, dropped = True, 1 if pending.was_served else -1
            missing[search.problem.tasks[pending.task].tier] += dropped
            demand += dropped * search.problem.tasks[pending.task].demand
    return compare_missing(missing, plan.missing) if changed else 0, demand


@compiled
def end_transaction(search: Search, commit: bool) -> None:
    """Keep or undo it. Either way, the rows and the lists agree again."""
    problem, plan, scratch = search.problem, search.plan, search.scratch
    for index in range(search.params.pending):
        pending = scratch.pending[index]
        if commit:
            dropped = int(pending.was_served) - int(plan.stops[pending.task].route != NONE)
            plan.missing[problem.tasks[pending.task].tier] += dropped
            plan.totals.unserved += dropped
        else:
            plan.stops[pending.task].route = NONE
    for index in range(search.params.touched):
        route = scratch.touched[index]
        if commit:
            _write_row(problem, plan, route)
        else:
            plan.routes[route] = scratch.saved[route]
        update_route(problem, plan, route, 0)
    if commit:
        plan.totals.imbalance = imbalance(problem.rules, plan.routes)


@inlined
def _write_row(problem: Problem, plan: Plan, route: int) -> None:
    at, position = plan.stops[start_of(problem.rules, route)].after, 1
    while at != end_of(problem.rules, route):
        plan.order[route, position] = plan.stops[at].visit
        at, position = plan.stops[at].after, position + 1
    plan.routes[route].touched, plan.routes[route].unsaved = False, True
