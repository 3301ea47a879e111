"""One annealing run on all threads at once: each searches a group of neighbouring routes.

The groups are drawn anew many times in a run, so that any two routes that meet are often in one.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.core.neighbours import keep_listed
from solver.core.problem import NONE, Problem
from solver.core.records import INT, Array
from solver.core.snapshots import restore
from solver.core.state import WEIGHTS, Search, Snapshot, new_search
from solver.graph.route_lists import RouteList, of_plan, to_snapshot
from solver.search.annealing import Run, Schedule, begin_run, best_of
from solver.search.search_pool import SearchPool, rank
from solver.search.tuning import Round, Tuning

ITERATIONS_BETWEEN_DRAWS = 2500
FEWEST_DRAWS = 8


class Group(NamedTuple):
    routes: Array
    tasks: Array  # theirs, and the skipped ones near them


def anneal_in_groups(pool: SearchPool, tuning: Tuning, stage: Round, run: Run) -> Snapshot:
    whole, schedule = pool.searches[0], Schedule(tuning, stage, run)
    begin_run(whole, tuning, stage, run.start)
    draws = (run.end - run.begin) * tuning.iterations / ITERATIONS_BETWEEN_DRAWS
    edges = np.linspace(run.begin, run.end, max(int(draws), FEWEST_DRAWS) + 1).tolist()
    for span in pairwise(edges):
        if pool.budget.is_over():
            break
        job = partial(_search_group, pool, schedule, span, whole)
        groups = _draw_groups(whole, len(pool.searches), pool.random)
        seeds = pool.random.integers(2**63, size=len(groups)).tolist()
        parts = pool.map([partial(job, *each) for each in zip(groups, seeds, strict=True)])
        _merge(pool, groups, parts)
    pool.best = min(pool.best, best := best_of(whole, run.start), key=rank)
    return best


def _draw_groups(whole: Search, count: int, random: np.random.Generator) -> list[Group]:
    """Cut the map across a random direction. While a required link is left out, do not cut it."""
    problem, sizes = whole.problem, whole.plan.routes["size"]
    tasks, routes = np.arange(len(problem.links)), np.arange(len(sizes))
    if whole.plan.totals["unserved"] or np.count_nonzero(sizes) < 2 * count:
        return [Group(routes, tasks)] * count
    entries = problem.visits["entry"][2 * tasks]
    ends = problem.visits["exit"][2 * random.choice(tasks, 2, replace=False)]
    along = np.subtract(*problem.table.near[ends[:, None], entries].astype(float))
    owners = whole.plan.stops["route"][tasks]
    served = owners != NONE
    middles = np.bincount(owners[served], along[served], len(sizes)) / np.maximum(sizes, 1)
    # Routes that overlap everywhere have the same middle, and should all get to meet.
    middles += random.normal(0, 0.2 * along.std(), len(sizes))
    order = np.argsort(middles)
    group_of = np.empty(len(sizes), int)
    group_of[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * count // (sizes.sum() + 1)
    group_of[sizes == 0] = random.permutation(np.count_nonzero(sizes == 0)) % count
    bounds = np.quantile(along[served], np.arange(1, count) / count)
    task_groups = np.where(served, group_of[owners], np.searchsorted(bounds, along))
    groups = [Group(routes[group_of == n], tasks[task_groups == n]) for n in range(count)]
    return [group for group in groups if sizes[group.routes].any()]


def _search_group(
    pool: SearchPool,
    schedule: Schedule,
    span: tuple[float, float],
    whole: Search,
    group: Group,
    seed: int,
) -> Search:
    problem, visit_numbers = _subproblem(whole.problem, group)
    part = new_search(problem, seed)
    random = part.params["random"]
    for name in part.params.dtype.names:
        part.params[name] = whole.params[name]
    part.params["random"], part.params["iteration"] = random, 0
    part.params["focus"] = seed % len(group.tasks)
    part.params["focus_size"] = min(part.params["focus_size"], len(group.tasks))
    for name in WEIGHTS:
        part.plan.routes[name] = whole.plan.routes[name][group.routes]
    lists = [of_plan(whole.plan, route, visit_numbers) for route in group.routes]
    restore(part, to_snapshot(problem, lists))
    schedule.follow(part, pool.budget, span, len(group.tasks) / len(whole.problem.links))
    return part


def _subproblem(problem: Problem, group: Group) -> tuple[Problem, Array]:
    """The group's trucks and tasks on the same table, and the new number of each visit."""
    kept = _kept_tasks(problem, group)
    numbers, truck_numbers = np.full(len(problem.tasks), NONE, INT), np.full(len(problem.trucks) + 1, NONE)
    numbers[kept], truck_numbers[group.routes] = np.arange(len(kept)), np.arange(len(group.routes))
    tasks, size = problem.tasks[kept], len(group.tasks)
    # A link that is planned for another group's truck counts as moved in all of these routes.
    owners = np.where(truck_numbers[tasks["owner"]] == NONE, len(group.routes), truck_numbers[tasks["owner"]])
    tasks["owner"] = np.where(tasks["owner"] == NONE, NONE, owners)
    visit_numbers = np.where(np.repeat(numbers, 2) == NONE, NONE, (2 * numbers[:, None] + [0, 1]).ravel()).astype(INT)
    visits = (2 * kept[:-1, None] + [0, 1]).ravel()
    followers, neighbours = problem.followers[visits[: 2 * size]], problem.neighbours[group.tasks]
    keep_listed(followers, visit_numbers, False)
    keep_listed(neighbours, numbers, True)
    rules = np.array([problem.rules])[0]
    rules["tasks"], rules["stops"] = size, rules["stops"] - rules["tasks"] + size
    part = problem._replace(
        visits=problem.visits[visits],
        tasks=tasks,
        trucks=problem.trucks[group.routes],
        followers=followers,
        neighbours=neighbours,
        rules=rules,
    )
    return part, visit_numbers


def _kept_tasks(problem: Problem, group: Group) -> Array:
    return np.append(group.tasks, np.arange(len(problem.links), len(problem.tasks)))


def _merge(pool: SearchPool, groups: list[Group], parts: list[Search]) -> None:
    whole = pool.searches[0]
    for search, part in zip(pool.searches, parts, strict=False):
        search.params["iteration"] += part.params["iteration"]
    if groups[0] is groups[-1]:
        groups, parts = groups[:1], [min(parts, key=lambda part: rank(part.best))]
    lists: list[RouteList] = [of_plan(whole.plan, route) for route in range(len(whole.plan.routes))]
    for group, part in zip(groups, parts, strict=True):
        visit_numbers = (2 * _kept_tasks(whole.problem, group)[:, None] + [0, 1]).ravel()
        for number, route in enumerate(group.routes):
            lists[route] = of_plan(part.plan, number, visit_numbers)
        for name in WEIGHTS:
            whole.plan.routes[name][group.routes] = part.plan.routes[name]
    for name in ("floor", "ceiling", "imbalance_weight"):
        whole.params[name] = np.mean([part.params[name] for part in parts])
    restore(whole, to_snapshot(whole.problem, lists))
