"""The default start: one long tour that always takes the nearest link, cut into equal routes."""

import numpy as np

from solver.construction.parallel_construction import fewest_trucks
from solver.core.problem import UNREACHABLE, Problem
from solver.core.records import LONG, Array
from solver.graph.route_lists import RouteList, with_best_depot

SPARE_WATER = 0.03  # Routes that start full leave the search no room to trade links.


def tour_start(problem: Problem, random: np.random.Generator) -> list[RouteList]:
    trucks, tour = fewest_trucks(problem, SPARE_WATER), _nearest_first(problem, random)
    tanks, demands = problem.trucks["capacity"][trucks], problem.tasks["demand"]
    loads = np.cumsum(demands[tour >> 1])
    cuts = np.searchsorted(loads, np.cumsum(tanks)[:-1] * min(1, loads[-1] / tanks.sum()))
    routes: list[list[int]] = [[] for _ in problem.trucks]
    for route, visits, tank in zip(trucks, np.split(tour, cuts), tanks, strict=True):
        routes[route] = visits[np.cumsum(demands[visits >> 1]) <= tank].tolist()
    return [with_best_depot(problem, route, visits) for route, visits in enumerate(routes)]


def _nearest_first(problem: Problem, random: np.random.Generator) -> Array:
    entries, exits = problem.visits["entry"].astype(LONG), problem.visits["exit"]
    nowhere = problem.deadhead.shape[1] - 1
    tour = [2 * int(random.integers(len(problem.tasks)))]
    while True:
        entries[[tour[-1], tour[-1] ^ 1]] = nowhere
        costs = problem.deadhead[exits[tour[-1]]][entries]
        if costs[nearest := int(costs.argmin())] >= UNREACHABLE:
            return np.array(tour)
        tour.append(nearest)
