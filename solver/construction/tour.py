"""The default start: one long tour that always takes the nearest link, cut into equal routes."""

import numpy as np

from solver.construction.fitting import fitted
from solver.construction.fleet import fewest_trucks, shares
from solver.core.problem import NO_WAY, Problem
from solver.core.records import LONG, Array
from solver.graph.route_lists import RouteList, with_best_depot

SPARE_WATER = 0.03  # Routes that start full leave the search no room to trade links.


def tour_start(problem: Problem, random: np.random.Generator) -> list[RouteList]:
    trucks, tour = fewest_trucks(problem, SPARE_WATER), _nearest_first(problem, random)
    tanks, demands = shares(problem, problem.links)[trucks], problem.links["demand"] / problem.links["demand"].sum()
    loads = np.cumsum(demands[tour >> 1])
    cuts = np.searchsorted(loads, np.cumsum(tanks)[:-1] * min(1, loads[-1] / max(tanks.sum(), 1e-9)))
    routes: list[list[int]] = [[] for _ in problem.trucks]
    for route, visits in zip(trucks, np.split(tour, cuts), strict=True):
        routes[route] = visits.tolist()
    lists = [with_best_depot(problem, route, visits) for route, visits in enumerate(routes)]
    return [fitted(problem, r, [each.depot], [v >> 1 for v in each.visits]) for r, each in enumerate(lists)]


def _nearest_first(problem: Problem, random: np.random.Generator) -> Array:
    entries, exits = problem.visits["entry"][:2 * len(problem.links)].astype(LONG), problem.visits["exit"]
    nowhere = problem.table.near.shape[1] - 1
    tour = [2 * int(random.integers(len(problem.links)))]
    while True:
        entries[[tour[-1], tour[-1] ^ 1]] = nowhere
        costs = problem.table.near[exits[tour[-1]]][entries]
        if costs[nearest := int(costs.argmin())] == NO_WAY:
            return np.array(tour)
        tour.append(nearest)
