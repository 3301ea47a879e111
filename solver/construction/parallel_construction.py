"""The paper's initial solution (its Algorithm 2), with both loops bounded."""

import numpy as np

from solver.construction.fleet import fewest_trucks
from solver.core.problem import UNREACHABLE, Problem
from solver.core.records import LONG
from solver.graph.route_lists import RouteList, leg_ends, legs, with_best_depot

MOST_BALANCING_MOVES = 500


def parallel_start(problem: Problem, random: np.random.Generator) -> list[RouteList]:
    routes = _grow(problem, fewest_trucks(problem), random)
    route_lists = [with_best_depot(problem, route, visits) for route, visits in enumerate(routes)]
    if problem.rules["has_balance"]:
        _balance(problem, route_lists)
    return route_lists


def _grow(problem: Problem, trucks: list[int], random: np.random.Generator) -> list[list[int]]:
    """Seed routes with links far from one another, then give each in turn its nearest link."""
    entries, exits = problem.visits["entry"], problem.visits["exit"]
    demands = np.repeat(problem.links["demand"], 2)  # infinite once a task is taken
    water = problem.trucks["water"].copy()
    routes: list[list[int]] = [[] for _ in problem.trucks]
    from_seeds = problem.table.costs(exits[2 * random.integers(len(problem.links))], entries)
    while trucks:
        for route in list(trucks):
            visits = routes[route]
            costs = problem.table.costs(exits[visits[-1]], entries) if visits else from_seeds
            options = np.flatnonzero((demands <= water[route]) & (costs < UNREACHABLE))
            if not len(options):
                trucks.remove(route)
                continue
            visit = int(options[costs[options].argmin() if visits else costs[options].argmax()])
            if not visits:
                from_seeds = np.minimum(from_seeds, problem.table.costs(exits[visit], entries))
            visits.append(visit)
            water[route] -= demands[visit]
            demands[[visit, visit ^ 1]] = np.inf
    return routes


def _balance(problem: Problem, route_lists: list[RouteList]) -> None:
    """Move the longest route's farthest link to the shortest route, while that helps."""
    times = {
        r: _working_time(problem, r, each) for r, each in enumerate(route_lists) if each.visits
    }
    for _ in range(MOST_BALANCING_MOVES if times else 0):
        longest, shortest = max(times, key=times.__getitem__), min(times, key=times.__getitem__)
        if times[longest] - times[shortest] <= problem.rules["max_imbalance"]:
            return
        giver, taker = route_lists[longest], route_lists[shortest]
        entries = problem.visits["entry"][giver.visits]
        visit = giver.visits[problem.table.costs(problem.depots[giver.depot]["exit"], entries).argmax()]
        taker = _with_visit(problem, shortest, taker, visit)
        load = problem.tasks["demand"][np.array(taker.visits) >> 1].sum()
        time = _working_time(problem, shortest, taker)
        if load > problem.trucks[shortest]["water"] or time >= times[longest]:
            return
        giver.visits.remove(visit)
        route_lists[shortest], times[shortest] = taker, time
        times[longest] = _working_time(problem, longest, giver)
        if not giver.visits:
            del times[longest]


def _with_visit(problem: Problem, route: int, route_list: RouteList, visit: int) -> RouteList:
    (exits, entries), place = leg_ends(problem, route, route_list), problem.visits[visit]
    added = problem.table.costs(exits, place["entry"]) - legs(problem, route, route_list)
    gap = int((added + problem.table.costs(place["exit"], entries)).argmin())
    return RouteList(route_list.depot, [*route_list.visits[:gap], visit, *route_list.visits[gap:]])


def _working_time(problem: Problem, route: int, route_list: RouteList) -> float:
    spraying = problem.tasks["duration"][np.array(route_list.visits, LONG) >> 1].sum()
    driving = legs(problem, route, route_list).sum() * problem.rules["pace"]
    return float(problem.trucks[route]["ready"] + spraying + driving)
