"""The paper's five destroy operators. Each ranks the served links, and the top ones go."""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.problem import NONE, deadhead
from solver.core.records import Array
from solver.core.rng import uniform
from solver.core.state import Plan, Search
from solver.core.transaction import remove

RANDOM, WORST, NON_ADJACENT, FAR_FROM_DEPOT, LATE_FIRST = range(5)
DESTROYS = 5


@compiled
def destroy(search: Search, keys: Array, operator: int, count: int) -> None:
    for task in range(len(keys)):
        served = search.plan.stops[task].route != NONE
        keys[task] = _key(search, task, operator) if served else -np.inf
    for _ in range(count):
        top = 0
        for task in range(len(keys)):
            if keys[task] > keys[top]:
                top = task
        if keys[top] == -np.inf:
            return
        keys[top] = -np.inf
        remove(search, top)


@inlined
def _key(search: Search, task: int, operator: int) -> float:
    problem, plan = search.problem, search.plan
    stop = plan.stops[task]
    if operator == WORST:
        shortcut = deadhead(problem, plan.stops[stop.before].exit, plan.stops[stop.after].entry)
        lateness = search.params.lateness_weight * own_lateness(plan, task)
        return non_adjacency(plan, task) - shortcut + lateness
    if operator == NON_ADJACENT:
        return non_adjacency(plan, task)
    if operator == FAR_FROM_DEPOT:
        return deadhead(problem, problem.depots[plan.routes[stop.route].depot].exit, stop.entry)
    if operator == LATE_FIRST and own_lateness(plan, task) > 0:
        return 1 + own_lateness(plan, task)
    return uniform(search.params)


@inlined
def non_adjacency(plan: Plan, task: int) -> int:
    return plan.stops[task].leg + plan.stops[plan.stops[task].after].leg


@inlined
def own_lateness(plan: Plan, task: int) -> float:
    return plan.stops[task].lateness - plan.stops[plan.stops[task].before].lateness


@inlined
def is_deterministic(plan: Plan, tasks: int, operator: int, count: int) -> bool:
    """Whether the operator would remove the same links from this plan every time."""
    if operator != LATE_FIRST:
        return operator != RANDOM
    late = 0
    for task in range(tasks):
        late += plan.stops[task].route != NONE and own_lateness(plan, task) > 0
    return late >= count
