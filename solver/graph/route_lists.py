"""Plans as plain lists, for the steps that run once and need no compiling."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, UNREACHABLE, Problem
from solver.core.records import Array
from solver.core.state import Snapshot, new_snapshot


class RouteList(NamedTuple):
    """One truck's route. A refill is a visit to an approach."""

    depot: int
    visits: list[int]


def to_snapshot(problem: Problem, route_lists: list[RouteList]) -> Snapshot:
    """A route that cannot be driven is left empty."""
    snapshot, tasks, refills = new_snapshot(problem), len(problem.links), 0
    for route, route_list in enumerate(route_lists):
        if legs(problem, route, route_list).sum() >= UNREACHABLE:
            route_list = empty_route(problem, route)
        start = problem.rules["stops"] + 2 * route
        order = np.array([2 * start, *route_list.visits, 2 * start + 2])
        stops = np.flatnonzero(order[1:-1] >= 2 * tasks) + 1
        numbers = refills + np.arange(len(stops))
        snapshot.refills[numbers], order[stops] = order[stops], 2 * (tasks + numbers)
        snapshot.successor[order[:-1] >> 1] = order[1:]
        snapshot.depots[route], refills = route_list.depot, refills + len(stops)
    return snapshot


def from_snapshot(problem: Problem, snapshot: Snapshot) -> list[RouteList]:
    tasks, stops = len(problem.links), int(problem.rules["stops"])
    successor, refills = snapshot.successor.tolist(), snapshot.refills.tolist()
    route_lists = [RouteList(depot, []) for depot in snapshot.depots.tolist()]
    for route, (_, visits) in enumerate(route_lists):
        visit = successor[stops + 2 * route]
        while (stop := visit >> 1) < stops:
            visits.append(visit if stop < tasks else refills[stop - tasks])
            visit = successor[stop]
    return route_lists


def empty_route(problem: Problem, route: int) -> RouteList:
    """A truck with no work: at its own depot, or else the one nearest to where it is."""
    truck = problem.trucks[route]
    if truck["depot"] != NONE or truck["start"] == NONE:
        return RouteList(max(int(truck["depot"]), 0), [])
    return RouteList(int(problem.table.costs(truck["start"], problem.depots["entry"]).argmin()), [])


def origin(problem: Problem, route: int, depot: int) -> int:
    start = problem.trucks[route]["start"]
    return int(problem.depots[depot]["exit"] if start == NONE else start)


def leg_ends(problem: Problem, route: int, route_list: RouteList) -> tuple[Array, Array]:
    """The row and the column in the deadhead table of each leg, the one home included."""
    places = problem.visits[route_list.visits]
    exits = np.append(origin(problem, route, route_list.depot), places["exit"])
    return exits, np.append(places["entry"], problem.depots[route_list.depot]["entry"])


def legs(problem: Problem, route: int, route_list: RouteList) -> Array:
    return problem.table.costs(*leg_ends(problem, route, route_list))


def with_best_depot(problem: Problem, route: int, visits: list[int]) -> RouteList:
    """Close the visits into a ring, and cut it where a depot adds least."""
    truck, route_list = problem.trucks[route], empty_route(problem, route)
    if not visits or truck["start"] != NONE:
        return RouteList(route_list.depot, visits)
    choices = (
        np.arange(len(problem.depots)) if truck["depot"] == NONE else np.array([route_list.depot])
    )
    depots, costs = problem.depots[choices], problem.table.costs
    entries, exits = problem.visits["entry"][visits], np.roll(problem.visits["exit"][visits], 1)
    added = costs(depots["exit"][:, None], entries) - costs(exits, entries)
    added += costs(exits, depots["entry"][:, None])
    depot, cut = np.unravel_index(added.argmin(), added.shape)
    return RouteList(int(choices[depot]), visits[cut:] + visits[:cut])
