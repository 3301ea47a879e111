"""The default start: one long tour that always takes the nearest link, cut into equal routes."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver.construction.fitting import fitted
from solver.construction.fleet import fewest_trucks, shares, usage
from solver.core.problem import NO_WAY, NONE, Problem
from solver.core.records import LONG, Array
from solver.graph.route_lists import RouteList, empty_route, origin, with_best_depot

# Routes that start full leave the search no room to trade links. Shifts may need more to spare,
# since a first tour is much longer than a good one.
SPARE = (0.03, 0.15, 0.3, 0.6, 1.2, np.inf)


def tour_start(problem: Problem, random: np.random.Generator) -> list[RouteList]:
    route_lists = [empty_route(problem, route) for route in range(len(problem.trucks))]
    if not len(tasks := _worth_starting_with(problem)):
        return route_lists
    if problem.assignment_costs[problem.links["prices"]].any(axis=1).all():
        return _tour_each(problem, tasks, random)
    tour = _nearest_first(problem, tasks, random)
    spares = SPARE if problem.rules["has_shifts"] else SPARE[:1]
    for trucks in {
        len(each): each for each in (fewest_trucks(problem, s) for s in spares)
    }.values():
        routes = _cut(problem, tour, trucks)
        if sum(v >> 1 < len(problem.links) for each in routes for v in each.visits) == len(tour):
            break
    for route, route_list in zip(trucks, routes, strict=True):
        route_lists[route] = route_list
    return route_lists


def _tour_each(problem: Problem, tasks: Array, random: np.random.Generator) -> list[RouteList]:
    """Where every link has a price by truck, each truck tours those that suit it best."""
    cheapest = problem.assignment_costs.argmin(axis=1)[problem.tasks["prices"][tasks]]
    routes = []
    for route in range(len(problem.trucks)):
        own = tasks[cheapest == route]
        tour = _nearest_first(problem, own, random) if len(own) else own
        routes.append(_as_route(problem, route, tour))
    return routes


def _as_route(problem: Problem, route: int, stretch: Array) -> RouteList:
    depot, visits = with_best_depot(problem, route, stretch.tolist())
    return fitted(problem, route, [depot], [visit >> 1 for visit in visits])


def _cut(problem: Problem, tour: Array, trucks: list[int]) -> list[RouteList]:
    """A stretch of the tour for each truck, as long as the truck is able."""
    tasks = problem.links[tour >> 1]
    room = shares(problem, tasks)[trucks]
    cuts = np.searchsorted(
        np.cumsum(usage(problem, tasks)), np.cumsum(room)[:-1] / max(room.sum(), 1)
    )
    stretches = _nearest_stretches(problem, trucks, room, np.split(tour, cuts))
    return [_as_route(problem, *each) for each in zip(trucks, stretches, strict=True)]


def _nearest_stretches(
    problem: Problem, trucks: list[int], room: Array, stretches: list[Array]
) -> list[Array]:
    """Trucks that are equally able trade stretches, so that each has one near its own depot."""
    depots = problem.trucks["depot"][trucks]
    exits = np.array(
        [origin(problem, route, depot) for route, depot in zip(trucks, depots, strict=True)]
    )
    costs = np.zeros((len(trucks), len(trucks)))
    for number, stretch in enumerate(stretches):
        if len(stretch):
            costs[:, number] = problem.table.near[
                exits[:, None], problem.visits["entry"][stretch]
            ].mean(axis=1)
    costs[depots == NONE] = 0
    costs[room[:, None] != room] = np.inf
    return [stretches[number] for number in linear_sum_assignment(costs)[1]]


def _worth_starting_with(problem: Problem) -> Array:
    """The required tasks, and as many of the most valuable optional ones as would fit."""
    links = problem.links
    needs = usage(problem, links)
    best_first = np.argsort((links["length"] - links["skip_cost"]) / needs, kind="stable")
    wanted = links["optional"] & (links["skip_cost"] > links["length"])
    wanted[best_first] &= np.cumsum(needs[best_first]) <= shares(problem, links).sum() + 1e-9
    return np.flatnonzero(wanted | ~links["optional"])


def _nearest_first(problem: Problem, tasks: Array, random: np.random.Generator) -> Array:
    visits = (2 * tasks[:, None] + [0, 1]).ravel()
    entries, exits = problem.visits["entry"][visits].astype(LONG), problem.visits["exit"][visits]
    nowhere, tour = problem.table.near.shape[1] - 1, [2 * int(random.integers(len(tasks)))]
    while True:
        entries[tour[-1]] = entries[tour[-1] ^ 1] = nowhere
        costs = problem.table.near[exits[tour[-1]]].take(entries)
        if costs[nearest := int(costs.argmin())] == NO_WAY:
            return visits[tour]
        tour.append(nearest)
