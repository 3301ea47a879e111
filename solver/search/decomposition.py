"""One annealing run on all threads at once: each searches a group of neighbouring routes.

The groups are drawn anew many times in a run, so that any two routes that meet are often in one.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE
from solver.core.records import Array
from solver.core.snapshots import restore
from solver.core.state import WEIGHTS, Search, Snapshot, has_plan, new_search
from solver.graph.model import subproblem
from solver.graph.route_lists import RouteList, from_snapshot, of_plan, renumbered, to_snapshot
from solver.search.annealing import CLOSING, Run, Schedule, begin_run, best_of
from solver.search.budget import Budget
from solver.search.search_pool import SearchPool, copy_of, rank
from solver.search.tuning import Round, Tuning

ITERATIONS_BETWEEN_DRAWS = 2500
FEWEST_DRAWS = 8
SCATTER = 0.2  # of the map's spread; it lets routes that overlap everywhere all get to meet


class Group(NamedTuple):
    routes: Array
    tasks: Array  # theirs and the skipped ones near them, followed by the approaches


def anneal_in_groups(pool: SearchPool, tuning: Tuning, stage: Round, run: Run) -> Snapshot:
    """The best plan that the run meets. The first thread's search holds the whole plan."""
    whole, schedule = pool.searches[0], Schedule(tuning, stage, run)
    begin_run(whole, tuning, stage, run.start)
    draws = (run.end - run.begin) * tuning.iterations / ITERATIONS_BETWEEN_DRAWS
    edges = np.linspace(run.begin, run.end, max(int(draws), FEWEST_DRAWS) + 1).tolist()
    for span in pairwise(edges):
        if pool.budget.is_over():
            break
        groups = _draw_groups(whole, len(pool.searches), pool.random)
        seeds = pool.random.integers(2**63, size=len(groups)).tolist()
        job = partial(_search_group, whole, schedule, pool.budget, span)
        parts = pool.map([partial(job, *each) for each in zip(groups, seeds, strict=True)])
        for search, part in zip(pool.searches, parts, strict=False):
            search.params["iteration"] += part.params["iteration"]
        if groups[0] is groups[-1]:
            groups, parts = groups[:1], [min(parts, key=lambda part: rank(part.best))]
        # The parts as they stand may never all keep their limits at once, but their best plans do.
        closing = span[1] - run.begin > CLOSING * (run.end - run.begin)
        if (closing or len(groups) == 1) and all(has_plan(part.best) for part in parts):
            _join(whole, groups, [from_snapshot(part.problem, part.best) for part in parts])
        _join(whole, groups, [of_plan(part.plan, range(len(part.plan.routes))) for part in parts])
        _adopt_penalties(whole, groups, parts)
    pool.best = copy_of(min(pool.best, whole.best, key=rank))
    return best_of(whole, run.start)


def _draw_groups(whole: Search, threads: int, random: np.random.Generator) -> list[Group]:
    """Cut the map across a random direction. While a required link is left out, do not cut it."""
    problem, sizes = whole.problem, whole.plan.routes["size"]
    routes, size = np.arange(len(sizes)), len(problem.links)
    count = min(threads, int(np.count_nonzero(sizes)) // 2)
    if whole.plan.totals["unserved"] or count < 2:
        return [Group(routes, np.arange(len(problem.tasks)))] * threads
    ends = problem.visits["exit"][2 * random.choice(size, 2, replace=False)]
    costs = problem.table.near[ends[:, None], problem.visits["entry"][: 2 * size : 2]]
    along, owners = costs[0] - costs[1].astype(float), whole.plan.stops["route"][:size]
    served = owners != NONE
    middles = np.bincount(owners[served], along[served], len(sizes)) / np.maximum(sizes, 1)
    order = np.argsort(middles + random.normal(0, SCATTER * along.std(), len(sizes)))
    group_of = np.empty(len(sizes), int)
    group_of[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * count // (sizes.sum() + 1)
    group_of[sizes == 0] = random.permutation(np.count_nonzero(sizes == 0)) % count
    bounds = np.quantile(along[served], np.arange(1, count) / count)
    task_groups = np.where(served, group_of[owners], np.searchsorted(bounds, along))
    approaches = np.arange(size, len(problem.tasks))
    return [
        Group(routes[group_of == n], np.append(np.flatnonzero(task_groups == n), approaches))
        for n in range(count)
        if sizes[group_of == n].any() and (task_groups == n).any()
    ]


def _search_group(
    whole: Search,
    schedule: Schedule,
    budget: Budget,
    span: tuple[float, float],
    group: Group,
    seed: int,
) -> Search:
    problem, numbers = subproblem(whole.problem, group.routes, group.tasks)
    part, size = new_search(problem, seed), len(problem.links)
    for name in set(part.params.dtype.names) - {"random", "iteration"}:
        part.params[name] = whole.params[name]
    part.params["focus"] = seed % size
    part.params["focus_size"] = min(part.params["focus_size"], size)
    for name in WEIGHTS:
        part.plan.routes[name] = whole.plan.routes[name][group.routes]
    route_lists = [renumbered(each, numbers) for each in of_plan(whole.plan, group.routes)]
    restore(part, to_snapshot(problem, route_lists))
    schedule.follow(part, budget, span, size / len(whole.problem.links))
    return part


def _join(whole: Search, groups: list[Group], plans: list[list[RouteList]]) -> None:
    route_lists = of_plan(whole.plan, range(len(whole.plan.routes)))
    for group, plan in zip(groups, plans, strict=True):
        for route, route_list in zip(group.routes, plan, strict=True):
            route_lists[route] = renumbered(route_list, group.tasks)
    restore(whole, to_snapshot(whole.problem, route_lists))


def _adopt_penalties(whole: Search, groups: list[Group], parts: list[Search]) -> None:
    for group, part in zip(groups, parts, strict=True):
        for name in WEIGHTS:
            whole.plan.routes[name][group.routes] = part.plan.routes[name]
    for name in ("floor", "ceiling"):
        whole.params[name] = np.mean([part.params[name] for part in parts])
