"""Saving and restoring whole plans, and keeping the best one."""

from solver.core.compiling import compiled, entry, inlined
from solver.core.costs import compare_missing, imbalance
from solver.core.problem import NONE, TIME_TOLERANCE, Problem
from solver.core.records import Record
from solver.core.routes import end_of, start_of, update_route
from solver.core.state import Plan, Search, Snapshot

NEGLIGIBLE = 1e-6


@inlined
def keep_if_best(rules: Record, plan: Plan, best: Snapshot) -> bool:
    """Plans rank by what they leave out, then by broken balance, then by objective."""
    totals, score = plan.totals, best.score
    if totals.overloaded:
        return False
    if score.unserved == 0 and score.excess == 0:
        unbalanced = rules.hard_balance and totals.imbalance > 0
        if unbalanced or totals.objective > score.objective - NEGLIGIBLE:
            return False
    return _rank_and_keep(rules, plan, best)


@compiled
def _rank_and_keep(rules: Record, plan: Plan, best: Snapshot) -> bool:
    score = best.score
    objective = sum_objective(plan) + rules.imbalance_cost * plan.totals.imbalance
    excess = plan.totals.imbalance if rules.hard_balance else 0.0
    left_out = compare_missing(plan.missing, best.missing)
    if left_out:
        better = left_out < 0
    elif abs(excess - score.excess) > TIME_TOLERANCE:
        better = excess < score.excess
    else:
        better = objective < score.objective - NEGLIGIBLE
    if better:
        score.objective, score.excess, score.unserved = objective, excess, plan.totals.unserved
        for route in range(len(plan.routes)):
            if plan.routes[route].unsaved:
                save_route(plan, best, route, plan.routes[route])
                plan.routes[route].unsaved = False
        for tier in range(len(plan.missing)):
            best.missing[tier] = plan.missing[tier]
    return better


@inlined
def sum_objective(plan: Plan) -> float:
    """Sum the objective afresh, since running sums of floats drift."""
    objective = 0.0
    for route in range(len(plan.routes)):
        objective += plan.routes[route].objective
    plan.totals.objective = objective
    return objective


@inlined
def save_route(plan: Plan, snapshot: Snapshot, route: int, record: Record) -> None:
    snapshot.depots[route] = record.depot
    for position in range(record.size + 1):
        snapshot.successor[plan.order[route, position] >> 1] = plan.order[route, position + 1]


@compiled
def load(problem: Problem, plan: Plan, snapshot: Snapshot) -> None:
    """Make the plan that of the snapshot, of which only the routes and depots are read."""
    for task in range(problem.rules.tasks):
        plan.stops[task].route = NONE
    for route in range(len(plan.routes)):
        _load_route(problem, plan, snapshot, route)
    for tier in range(len(plan.missing)):
        plan.missing[tier] = 0
    plan.totals.unserved = 0
    for task in range(problem.rules.tasks):
        if plan.stops[task].route == NONE:
            plan.missing[problem.tasks[task].tier] += 1
            plan.totals.unserved += 1
    plan.totals.imbalance = imbalance(problem.rules, plan.routes)
    sum_objective(plan)


@inlined
def _load_route(problem: Problem, plan: Plan, snapshot: Snapshot, route: int) -> None:
    start, end = start_of(problem.rules, route), end_of(problem.rules, route)
    plan.stops[start].route = plan.stops[end].route = route
    plan.stops[start].visit, plan.stops[end].visit = 2 * start, 2 * end
    plan.stops[start].clock = problem.trucks[route].ready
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
    keep_if_best(search.problem.rules, search.plan, search.best)
