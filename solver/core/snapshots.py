"""Saving and restoring whole plans, and keeping the best one."""

from solver.core.compiling import compiled, entry, inlined
from solver.core.costs import compare_missing, imbalance
from solver.core.problem import NONE, TIME_TOLERANCE, Problem
from solver.core.records import Record
from solver.core.refills import has_wasteful_refill
from solver.core.routes import end_of, is_refill, start_of, update_route
from solver.core.state import Plan, Search, Snapshot

NEGLIGIBLE = 1e-6


@inlined
def keep_if_best(problem: Problem, plan: Plan, best: Snapshot) -> bool:
    """Plans rank by what they leave out, then by broken balance, then by objective."""
    rules, totals, score = problem.rules, plan.totals, best.score
    if totals.overloaded or totals.overdue:
        return False
    if score.unserved == 0 and score.excess == 0:
        unbalanced = rules.hard_balance and totals.imbalance > 0
        if unbalanced or totals.objective > score.objective - NEGLIGIBLE:
            return False
    return _rank_and_keep(problem, plan, best)


@compiled
def _rank_and_keep(problem: Problem, plan: Plan, best: Snapshot) -> bool:
    rules, score = problem.rules, best.score
    objective = sum_objective(plan) + rules.imbalance_cost * plan.totals.imbalance
    excess = plan.totals.imbalance if rules.hard_balance else 0.0
    left_out = compare_missing(plan.missing, best.missing)
    if left_out:
        better = left_out < 0
    elif abs(excess - score.excess) > TIME_TOLERANCE:
        better = excess < score.excess
    else:
        better = objective < score.objective - NEGLIGIBLE
    better = better and not has_wasteful_refill(problem, plan)
    if better:
        score.objective, score.excess, score.unserved = objective, excess, plan.totals.unserved
        for route in range(len(plan.routes)):
            if plan.routes[route].unsaved:
                save_route(rules, plan, best, route, plan.routes[route])
                plan.routes[route].unsaved = False
        for tier in range(len(plan.missing)):
            best.missing[tier] = plan.missing[tier]
    return better


@inlined
def sum_objective(plan: Plan) -> float:
    """Sum the objective afresh, since running sums of floats drift."""
    objective = plan.totals.skip_costs
    for route in range(len(plan.routes)):
        objective += plan.routes[route].objective
    plan.totals.objective = objective
    return objective


@inlined
def save_route(rules: Record, plan: Plan, snapshot: Snapshot, route: int, record: Record) -> None:
    snapshot.depots[route] = record.depot
    for position in range(record.size + 1):
        stop = plan.order[route, position] >> 1
        snapshot.successor[stop] = plan.order[route, position + 1]
        if is_refill(rules, stop):
            snapshot.refills[stop - rules.tasks] = plan.stops[stop].visit


@compiled
def load(problem: Problem, plan: Plan, snapshot: Snapshot) -> None:
    """Make the plan that of the snapshot, of which only the routes and depots are read."""
    for stop in range(problem.rules.stops):
        # No stop follows itself, so every leg will be looked up.
        plan.stops[stop].route, plan.stops[stop].before = NONE, stop
    for refill in range(len(snapshot.refills)):
        plan.stops[problem.rules.tasks + refill].visit = snapshot.refills[refill]
    for route in range(len(plan.routes)):
        _load_route(problem, plan, snapshot, route)
    for tier in range(len(plan.missing)):
        plan.missing[tier] = 0
    plan.totals.unserved, plan.totals.skipped, plan.totals.skip_costs = 0, 0, 0.0
    for task in range(problem.rules.tasks):
        if plan.stops[task].route == NONE:
            count_left_out(plan, problem.tasks[task], 1)
    plan.totals.imbalance = imbalance(problem.rules, plan.routes)
    sum_objective(plan)


@inlined
def count_left_out(plan: Plan, task: Record, change: int) -> None:
    if task.optional:
        plan.totals.skipped += change
        plan.totals.skip_costs += change * task.skip_cost
        plan.totals.objective += change * task.skip_cost
    else:
        plan.missing[task.tier] += change
        plan.totals.unserved += change


@inlined
def _load_route(problem: Problem, plan: Plan, snapshot: Snapshot, route: int) -> None:
    start, end = start_of(problem.rules, route), end_of(problem.rules, route)
    plan.stops[start].route = plan.stops[end].route = route
    plan.stops[start].visit, plan.stops[end].visit = 2 * start, 2 * end
    truck, first = problem.trucks[route], plan.stops[start]
    first.clock, first.load, first.trip = truck.ready, truck.capacity - truck.water, start
    visit, position = 2 * start, 0
    while visit != 2 * end:
        plan.order[route, position] = visit
        visit, position = snapshot.successor[visit >> 1], position + 1
    record = plan.routes[route]
    record.size, record.depot, record.unsaved = position - 1, snapshot.depots[route], True
    update_route(problem, plan, route, 0)


@entry
def restore(search: Search, snapshot: Snapshot) -> None:
    """Go on from the snapshot, which becomes the search's best if it is better."""
    load(search.problem, search.plan, snapshot)
    keep_if_best(search.problem, search.plan, search.best)
