"""Making an order of links into a route that keeps to its truck's tank and shift."""

from bisect import bisect_left

import numpy as np

from solver.core.labelling import cheapest_route
from solver.core.problem import Problem
from solver.core.records import INT
from solver.core.state import new_labels
from solver.graph.route_lists import RouteList, empty_route


def fitted(problem: Problem, route: int, depots: list[int], tasks: list[int]) -> RouteList:
    """The cheapest route that sprays the tasks in this order, from one of the depots.

    If they do not all fit, it leaves out the lowest priorities, and of those the last.
    """
    order = np.array(tasks, INT)
    order = order[problem.tasks["demand"][order] <= problem.trucks[route]["capacity"] + 1e-9]
    rank = np.argsort(np.argsort(problem.tasks["tier"][order], kind="stable"))
    labels, visits = new_labels(len(order)), np.zeros(2 * len(order) + 1, INT)

    def cheapest(count: int) -> tuple[float, RouteList]:
        options = []
        for depot in depots:
            visits[:count] = 2 * order[rank < count]
            size, cost = cheapest_route(problem, labels, visits, count, route, depot, np.inf)
            options.append((cost, RouteList(depot, visits[:size].tolist())))
        return min(options)

    cost, route_list = cheapest(len(order))
    if cost == np.inf:
        most = bisect_left(range(1, len(order)), True, key=lambda n: cheapest(n)[0] == np.inf)
        cost, route_list = cheapest(most)
    return route_list if route_list.visits and cost < np.inf else empty_route(problem, route)
