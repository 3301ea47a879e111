"""Choosing all deadhead legs at once, as an assignment of link ends to link beginnings.

One-way streets make some savings need a change to many legs together, which no local move finds.
The assignment does, but it leaves rings of links that pass no depot or several. Those are spliced
and split at the least cost; tanks and balance are left for the search that follows to mend.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver.core.problem import Problem
from solver.core.records import Array
from solver.graph.route_lists import RouteList, origin

TIE_BREAK = 0.01  # metres in favour of each present leg, so that only real savings change one
LOAD_WEIGHT = 0.02  # the price of shifting a link's water to another truck, in its own lengths


class Points(NamedTuple):
    """What legs join: first a point for each truck, then one for each link that may move."""

    costs: Array
    successor: Array
    loads: Array  # a truck's is minus that of its links, so that each present route sums to 0
    visits: list[int]


def reassign_legs(problem: Problem, route_lists: list[RouteList]) -> list[RouteList]:
    """The same links in the same directions. A route stays as it is up to its last window."""
    routes = [route for route, route_list in enumerate(route_lists) if route_list.visits]
    if not routes:
        return route_lists
    heads = [_up_to_last_window(problem, route_lists[route].visits) for route in routes]
    points = _points(problem, route_lists, routes, heads)
    costs = points.costs.copy()
    costs[np.arange(len(costs)), points.successor] -= TIE_BREAK
    successor = linear_sum_assignment(costs)[1]
    _splice_rings(points, successor, len(routes))
    _split_rings(points, successor, len(routes))
    result = list(route_lists)
    for truck, (route, head) in enumerate(zip(routes, heads, strict=True)):
        tail = [points.visits[point - len(routes)] for point in _ring(successor, truck)[1:]]
        result[route] = RouteList(route_lists[route].depot, head + tail)
    return result


def _up_to_last_window(problem: Problem, visits: list[int]) -> list[int]:
    urgent = np.flatnonzero(problem.tasks["urgent"][np.array(visits) >> 1])
    return visits[: urgent.max(initial=-1) + 1]


def _points(
    problem: Problem, route_lists: list[RouteList], routes: list[int], heads: list[list[int]]
) -> Points:
    trucks = problem.depots[[route_lists[route].depot for route in routes]]
    tails = [
        route_lists[route].visits[len(head) :] for route, head in zip(routes, heads, strict=True)
    ]
    visits = [visit for tail in tails for visit in tail]
    loads = np.append(np.zeros(len(routes)), problem.tasks["demand"][np.array(visits, int) >> 1])
    loads *= problem.tasks["length"].sum() / problem.tasks["demand"].sum()
    successor, first = np.empty(len(loads), int), len(routes)
    for truck, (route, head, tail) in enumerate(zip(routes, heads, tails, strict=True)):
        start = origin(problem, route, route_lists[route].depot)
        trucks["exit"][truck] = problem.visits["exit"][head[-1]] if head else start
        ring = [truck, *range(first, first + len(tail))]
        successor[ring], loads[truck] = np.roll(ring, -1), -loads[ring].sum()
        first += len(tail)
    places = np.concatenate([trucks, problem.visits[visits]])
    costs = problem.table.costs(places["exit"][:, None], places["entry"]).astype(float)
    return Points(costs, successor, loads, visits)


def _ring(successor: Array, point: int) -> list[int]:
    ring = [point]
    while (following := successor.item(ring[-1])) != point:
        ring.append(following)
    return ring


def _swap_costs(costs: Array, successor: Array, ours: Array, theirs: Array) -> Array:
    """What it adds to swap the successors of two points, which joins two rings or splits one."""
    added = costs[np.ix_(ours, successor[theirs])] + costs[np.ix_(theirs, successor[ours])].T
    return added - costs[ours, successor[ours]][:, None] - costs[theirs, successor[theirs]]


def _swap_cheapest(successor: Array, ours: Array, theirs: Array, added: Array) -> None:
    row, column = np.unravel_index(added.argmin(), added.shape)
    successor[[ours[row], theirs[column]]] = successor[[theirs[column], ours[row]]]


def _splice_rings(points: Points, successor: Array, trucks: int) -> None:
    """Join each ring that has no truck to another ring, until every link is on one that has."""
    driven = np.zeros(len(successor), bool)
    for truck in range(trucks):
        driven[_ring(successor, truck)] = True
    while not driven.all():
        ring = np.array(_ring(successor, int(driven.argmin())))
        others = np.delete(np.arange(len(successor)), ring)
        _swap_cheapest(successor, ring, others, _swap_costs(points.costs, successor, ring, others))
        joined = _ring(successor, int(ring[0]))
        driven[joined] = min(joined) < trucks


def _split_rings(points: Points, successor: Array, trucks: int) -> None:
    """Part each truck from the others on its ring, leaving it about the load that it had."""
    for truck in range(trucks):
        ring = np.array(_ring(successor, truck))
        if len(others := np.flatnonzero(ring < trucks)[1:]):
            ours, theirs = slice(others[0]), slice(others[-1], None)
            load = np.cumsum(points.loads[ring])
            shifted = np.abs(load[ours, None] + load[-1] - load[theirs])
            added = _swap_costs(points.costs, successor, ring[ours], ring[theirs])
            _swap_cheapest(successor, ring[ours], ring[theirs], added + LOAD_WEIGHT * shifted)
