"""String removal, after Christiaens and Vanden Berghe's SISR: short runs of links near one spot."""

from solver.core.compiling import compiled, inlined
from solver.core.problem import NONE
from solver.core.rng import random_below, uniform
from solver.core.state import Search
from solver.core.transaction import remove


@compiled
def remove_strings(search: Search, seed: int) -> None:
    problem, plan, params = search.problem, search.plan, search.params
    most_strings = 4 * params.mean_removed / (1 + params.longest_string) - 1
    strings = int(uniform(params) * most_strings) + 1
    for rank in range(-1, problem.neighbours.shape[1]):
        task = seed if rank < 0 else problem.neighbours[seed, rank]
        route = plan.stops[task].route
        if route == NONE:
            continue
        # A long route passes the same spot several times, so it may lose several strings.
        if plan.routes[route].touched and uniform(params) >= params.same_route_share:
            continue
        size = plan.routes[route].size
        length = int(uniform(params) * min(size, params.longest_string)) + 1
        spared = 0
        if 1 < length < size and uniform(params) < params.split_share:
            spared = 1 + random_below(params, min(size - length, int(params.longest_string)))
        _remove_string(search, task, length, spared)
        strings -= 1
        if strings == 0:
            return


@inlined
def _remove_string(search: Search, task: int, length: int, spared: int) -> None:
    """Remove `length` links in a row around `task`, sparing refills and a run of `spared`."""
    stops, rules = search.plan.stops, search.problem.rules
    first = last = task
    backward = random_below(search.params, length + spared)
    for step in range(length + spared - 1):
        if stops[first].before < rules.stops and (step < backward or stops[last].after >= rules.stops):
            first = stops[first].before
        else:
            last = stops[last].after
    split = 1 + random_below(search.params, length - 1)
    for step in range(length + spared):
        if first < rules.tasks and not split <= step < split + spared:
            remove(search, first)
        first = stops[first].after
