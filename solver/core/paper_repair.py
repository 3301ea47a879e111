"""The paper's five repair operators, its depot pruning and its choice of depots."""

import numpy as np

from solver.core.clock import driving_time
from solver.core.compiling import compiled, inlined
from solver.core.insertion import clear_candidate, scan_route
from solver.core.moves import rotation_change
from solver.core.paper_state import Paper
from solver.core.problem import NONE
from solver.core.records import Record
from solver.core.routes import end_of, set_depot, start_of
from solver.core.state import IDLE, Search
from solver.core.transaction import insert, link, update_touched_clocks

GREEDY, NOISY_GREEDY, REGRET, NOISY_REGRET, WINDOWS_FIRST = range(5)
REPAIRS = 5
ON_TIME_AT_ANY_COST = 1e6  # metres for a squared minute


@compiled
def repair(search: Search, paper: Paper, operator: int, noise: float) -> None:
    params = search.params
    params.noise = noise if is_noisy(operator) else 0.0
    update_touched_clocks(search)
    if operator == WINDOWS_FIRST and search.problem.rules.has_windows:
        weight, params.lateness_weight = params.lateness_weight, ON_TIME_AT_ANY_COST
        _insert_all(search, paper, False, True)
        params.lateness_weight = weight
    _insert_all(search, paper, operator in (REGRET, NOISY_REGRET), False)
    for index in range(params.touched):
        _choose_depot(search, search.scratch.touched[index])
    update_touched_clocks(search)


@inlined
def is_noisy(operator: int) -> bool:
    return operator in (NOISY_GREEDY, NOISY_REGRET)


@compiled
def _insert_all(search: Search, paper: Paper, by_regret: bool, urgent_only: bool) -> None:
    """Insert the most pressing pending task, until none fits. Only changed routes are repriced."""
    problem, stops, pending = search.problem, search.plan.stops, search.scratch.pending
    changed = NONE
    while True:
        chosen, chosen_route, chosen_rank = NONE, NONE, (np.inf, np.inf, np.inf)
        for index in range(search.params.pending):
            task = problem.tasks[pending[index].task]
            if stops[pending[index].task].route != NONE or (urgent_only and not task.urgent):
                continue
            route, cost, runner_up = _best_candidate(search, paper, index, changed, by_regret)
            tier = float(task.tier) if search.plan.totals.unserved else 0.0
            rank = (tier, cost - runner_up if by_regret else cost, cost)
            if route != NONE and rank < chosen_rank:
                chosen, chosen_route, chosen_rank = index, route, rank
        if chosen == NONE:
            return
        best = paper.candidates[chosen, chosen_route]
        insert(search, best.visit, best.gap)
        changed = chosen_route


@inlined
def _best_candidate(
    search: Search, paper: Paper, index: int, changed: int, by_regret: bool
) -> tuple[int, float, float]:
    """The best route for a pending task, with the costs of its best and second-best gaps."""
    task = search.scratch.pending[index].task
    work, best_route, best, second = search.problem.tasks[task], NONE, np.inf, np.inf
    for route in range(len(search.plan.routes)):
        if changed in (NONE, route):
            paper.candidates[index, route].cutoff = -np.inf  # out of date
    # The pruned routes are tried only if the link fits in no other.
    for pruned in (False, True):
        for route in range(len(search.plan.routes)):
            if (paper.settings.pruning and _is_pruned(work, search.plan.routes[route])) != pruned:
                continue
            candidate = paper.candidates[index, route]
            if candidate.cutoff == -np.inf:
                clear_candidate(candidate)
                candidate.wants_runner_up = by_regret
                scan_route(search, candidate, task, route)
            second = min(second, candidate.runner_up, max(best, candidate.cost))
            if candidate.cost < best:
                best_route, best = route, candidate.cost
        if best_route != NONE:
            break
    return best_route, best, second


@inlined
def _is_pruned(work: Record, route: Record) -> bool:
    return work.near_home_only and route.finish != IDLE and route.depot != work.home


@compiled
def _choose_depot(search: Search, route: int) -> None:
    """Cut the ring of a truck that has not left yet where a depot adds least."""
    problem, plan = search.problem, search.plan
    truck, record = problem.trucks[route], plan.routes[route]
    if truck.start != NONE or record.size == 0:
        return
    best_gap, best_depot, best = NONE, NONE, 0
    gap = plan.stops[start_of(problem.rules, route)].after
    while gap != end_of(problem.rules, route):
        for depot in range(len(problem.depots)):
            if truck.depot in (NONE, depot):
                change = rotation_change(problem, plan, gap, depot)
                if change < best:
                    best_gap, best_depot, best = gap, depot, change
        gap = plan.stops[gap].after
    if best_gap != NONE:
        start, end = start_of(problem.rules, route), end_of(problem.rules, route)
        set_depot(problem, plan, route, best_depot)
        link(search, plan.stops[end].before, plan.stops[start].after)
        link(search, start, plan.stops[best_gap].after)
        link(search, best_gap, end)
        record.distance += best
        record.retraced = True  # Every position has changed.
        record.finish += driving_time(problem.rules, best)
