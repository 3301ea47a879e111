"""A draft: tasks taken out and put back on the linked lists, then kept or undone as a whole."""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.costs import compare_missing, finish_range, imbalance, lateness_at, penalised_cost
from solver.core.problem import NONE, Problem
from solver.core.routes import end_of, finish_time, is_moved, set_depot, settle, start_of
from solver.core.state import IDLE, Plan, Search


@inlined
def open_draft(search: Search) -> None:
    rules, dials = search.problem.rules, search.dials
    dials.loose = dials.touched = 0
    dials.cost_before = dials.imbalance_weight * search.plan.totals.imbalance
    if rules.has_balance and not dials.banded:
        first, last = finish_range(search.plan.routes)
        dials.ceiling = np.inf if last == IDLE else (first + last + rules.max_imbalance) / 2


@inlined
def touch(search: Search, route: int) -> None:
    """Remember a route before its first change."""
    problem, dials, record = search.problem, search.dials, search.plan.routes[route]
    if not record.touched:
        search.scratch.saved[route] = record
        search.scratch.touched[dials.touched] = route
        dials.touched += 1
        dials.cost_before += penalised_cost(problem.rules, dials, problem.trucks[route], record)
        record.touched = True


@inlined
def add_loose(search: Search, task: int, was_served: bool) -> None:
    loose = search.scratch.loose[search.dials.loose]
    loose.task, loose.was_served = task, was_served
    search.dials.loose += 1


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
    add_loose(search, task, True)


@inlined
def insert(search: Search, visit: int, gap: int) -> None:
    problem, plan, task = search.problem, search.plan, visit >> 1
    stop, before, place = plan.stops[task], plan.stops[gap], problem.visits[visit]
    after, route = plan.stops[before.after], before.route
    touch(search, route)
    face_task(problem, plan, route, task)
    stop.visit, stop.entry, stop.exit, stop.route = visit, place.entry, place.exit, route
    stop.leg = problem.deadhead[before.exit, stop.entry]
    leg = problem.deadhead[stop.exit, after.entry]
    _account(problem, plan, route, task, 1, stop.leg + leg - after.leg)
    stop.before, stop.after = gap, before.after
    before.after, after.before, after.leg = task, task, leg
    if problem.rules.has_windows:
        retime(problem, plan, route)


@inlined
def face_task(problem: Problem, plan: Plan, route: int, task: int) -> None:
    """An idle truck that may use any depot leaves from the one nearest to its first task."""
    if plan.routes[route].finish == IDLE and problem.trucks[route].depot == NONE:
        set_depot(problem, plan, route, problem.tasks[task].home)


@inlined
def _account(problem: Problem, plan: Plan, route: int, task: int, sign: int, legs: int) -> None:
    record, truck, work = plan.routes[route], problem.trucks[route], problem.tasks[task]
    clock = truck.ready if record.finish == IDLE else record.finish
    clock += legs * problem.rules.pace + sign * work.duration
    record.size += sign
    record.distance += legs + sign * work.length
    record.load += sign * work.demand
    record.moved += sign * is_moved(work, route)
    record.urgent += sign * work.urgent
    record.finish = finish_time(truck, record.size, max(clock, 0.0))


@compiled
def retime(problem: Problem, plan: Plan, route: int) -> None:
    """Drive a route's list to find its clocks and lateness, which waiting makes non-additive."""
    rules, record = problem.rules, plan.routes[route]
    clock, lateness, urgent = problem.trucks[route].ready, 0.0, 0
    at = plan.stops[start_of(rules, route)].after
    while at < rules.tasks:
        stop, task = plan.stops[at], problem.tasks[at]
        clock += stop.leg * rules.pace
        if task.urgent:
            clock = max(clock, task.opens)
            lateness += lateness_at(task, clock)
            urgent += 1
        clock += task.duration
        stop.clock, stop.urgent, at = clock, urgent, stop.after
    clock += plan.stops[at].leg * rules.pace
    record.lateness, record.finish = (
        lateness,
        finish_time(problem.trucks[route], record.size, clock),
    )


@inlined
def retime_touched(search: Search) -> None:
    if search.problem.rules.has_windows:
        for index in range(search.dials.touched):
            retime(search.problem, search.plan, search.scratch.touched[index])


@compiled
def draft_change(search: Search) -> float:
    """What the draft adds to the penalised cost. Serving more or less outweighs any cost."""
    problem, plan, dials = search.problem, search.plan, search.dials
    cost = 0.0 if dials.banded else dials.imbalance_weight * imbalance(problem.rules, plan.routes)
    for index in range(dials.touched):
        route = search.scratch.touched[index]
        cost += penalised_cost(problem.rules, dials, problem.trucks[route], plan.routes[route])
    left_out, demand = _compare_service(search)
    if left_out and cost < np.inf:
        return np.inf if left_out > 0 else -np.inf
    return cost + dials.unserved_weight * demand - dials.cost_before


@inlined
def _compare_service(search: Search) -> tuple[int, float]:
    """Whether the draft leaves out more links (positive) or fewer, and how much more demand."""
    plan, missing, changed, demand = search.plan, search.scratch.missing, False, 0.0
    for index in range(search.dials.loose):
        loose = search.scratch.loose[index]
        if loose.was_served == (plan.stops[loose.task].route == NONE):
            if not changed:
                for tier in range(len(missing)):
                    missing[tier] = plan.missing[tier]
            changed, dropped = True, 1 if loose.was_served else -1
            missing[search.problem.tasks[loose.task].tier] += dropped
            demand += dropped * search.problem.tasks[loose.task].demand
    return compare_missing(missing, plan.missing) if changed else 0, demand


@compiled
def close_draft(search: Search, commit: bool) -> None:
    problem, plan, scratch = search.problem, search.plan, search.scratch
    for index in range(search.dials.loose):
        loose = scratch.loose[index]
        if commit:
            dropped = int(loose.was_served) - int(plan.stops[loose.task].route != NONE)
            plan.missing[problem.tasks[loose.task].tier] += dropped
            plan.totals.unserved += dropped
        else:
            plan.stops[loose.task].route = NONE
    for index in range(search.dials.touched):
        route = scratch.touched[index]
        if commit:
            _write_row(problem, plan, route)
        else:
            plan.routes[route] = scratch.saved[route]
        settle(problem, plan, route, 0)
    if commit:
        plan.totals.imbalance = imbalance(problem.rules, plan.routes)


@inlined
def _write_row(problem: Problem, plan: Plan, route: int) -> None:
    at, position = plan.stops[start_of(problem.rules, route)].after, 1
    while at != end_of(problem.rules, route):
        plan.order[route, position] = plan.stops[at].visit
        at, position = plan.stops[at].after, position + 1
    plan.routes[route].touched, plan.routes[route].unsaved = False, True
