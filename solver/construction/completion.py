"""Making route lists into a plan in which no unserved link would still fit."""

import numpy as np

from solver.core.problem import Problem
from solver.core.records import INT
from solver.core.repair import complete
from solver.core.snapshots import restore
from solver.core.state import Snapshot, new_search
from solver.graph.route_lists import RouteList, empty_route, to_snapshot


def first_plan(problem: Problem, route_lists: list[RouteList]) -> Snapshot:
    """Complete the routes. If links are left over, see whether packing afresh serves more."""
    plan = completed(problem, to_snapshot(problem, route_lists))
    if plan.score["unserved"]:
        empty = [empty_route(problem, route) for route in range(len(route_lists))]
        for heavy_first in (True, False):
            packed = completed(problem, to_snapshot(problem, empty), heavy_first=heavy_first)
            plan = min(plan, packed, key=lambda each: each.missing.tolist())
    return plan


def completed(problem: Problem, snapshot: Snapshot, *, heavy_first: bool = True) -> Snapshot:
    """The plan with each unserved link inserted, if it fits anywhere and is worth it."""
    tasks, search = problem.links, new_search(problem, seed=1)
    demands = -tasks["demand"] if heavy_first else tasks["demand"]
    order = np.lexsort((demands, tasks["closes"], tasks["tier"])).astype(INT)
    search.params["hard_limits"] = True
    restore(search, snapshot)
    totals, left_out = search.plan.totals, None
    # One insertion can open the way for another, since spraying a link lifts a banned path.
    while totals["unserved"] + totals["skipped"] != left_out:
        left_out = totals["unserved"] + totals["skipped"]
        complete(search, order)
    return search.best
