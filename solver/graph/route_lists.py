"""Plans as plain lists, for the steps that run once and need no compiling."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, UNREACHABLE, Problem
from solver.core.records import LONG, Array
from solver.core.state import Snapshot, new_snapshot


class RouteList(NamedTuple):
    """One truck's route."""

    depot: int
    visits: list[int]


def to_snapshot(problem: Problem, route_lists: list[RouteList]) -> Snapshot:
    """A route that cannot be driven is left empty."""
    snapshot = new_snapshot(problem)
    for route, route_list in enumerate(route_lists):
        if legs(problem, route, route_list).sum() >= UNREACHABLE:
            route_list = empty_route(problem, route)
        start = len(problem.tasks) + 2 * route
        stops = [start, *(visit >> 1 for visit in route_list.visits)]
        snapshot.successor[stops] = [*route_list.visits, 2 * (start + 1)]
        snapshot.depots[route] = route_list.depot
    return snapshot


def from_snapshot(problem: Problem, snapshot: Snapshot) -> list[RouteList]:
    tasks, successor = len(problem.tasks), snapshot.successor.tolist()
    route_lists = [RouteList(depot, []) for depot in snapshot.depots.tolist()]
    for route, route_list in enumerate(route_lists):
        visit = successor[tasks + 2 * route]
        while visit < 2 * tasks:
            route_list.visits.append(visit)
            visit = successor[visit >> 1]
    return route_lists


def empty_route(problem: Problem, route: int) -> RouteList:
    """A truck with no work: at its own depot, or else the one nearest to where it is."""
    truck = problem.trucks[route]
    if truck["depot"] != NONE or truck["start"] == NONE:
        return RouteList(max(int(truck["depot"]), 0), [])
    return RouteList(int(problem.deadhead[truck["start"], problem.depots["entry"]].argmin()), [])


def origin(problem: Problem, route: int, depot: int) -> int:
    start = problem.trucks[route]["start"]
    return int(problem.depots[depot]["exit"] if start == NONE else start)


def leg_ends(problem: Problem, route: int, route_list: RouteList) -> tuple[Array, Array]:
    """The row and the column in the deadhead table of each leg, the one home included."""
    places = problem.visits[route_list.visits]
    exits = np.append(origin(problem, route, route_list.depot), places["exit"])
    return exits, np.append(places["entry"], problem.depots[route_list.depot]["entry"])


def legs(problem: Problem, route: int, route_list: RouteList) -> Array:
    return problem.deadhead[leg_ends(problem, route, route_list)].astype(LONG)


def with_best_directions(problem: Problem, route: int, depot: int, tasks: list[int]) -> RouteList:
    """The shortest way to spray tasks in a given order, by dynamic programming."""
    entries, exits = problem.visits["entry"].tolist(), problem.visits["exit"].tolist()
    deadhead = problem.deadhead.item
    # For each way to have sprayed the latest task: the cost, the exit, and the visits as a chain.
    ways: list[tuple[int, int, tuple]] = [(0, origin(problem, route, depot), ())]

    def cheapest_to(entry: int) -> tuple[int, tuple]:
        options = [(cost + deadhead(exit, entry), chain) for cost, exit, chain in ways]
        return min(options, key=lambda option: option[0])

    for task in tasks:
        reached = [(visit, *cheapest_to(entries[visit])) for visit in (2 * task, 2 * task + 1)]
        ways = [(cost, exits[visit], (visit, chain)) for visit, cost, chain in reached]
    visits, chain = [], cheapest_to(problem.depots[depot]["entry"])[1]
    while chain:
        visit, chain = chain
        visits.append(visit)
    return RouteList(depot, visits[::-1])


def with_best_depot(problem: Problem, route: int, visits: list[int]) -> RouteList:
    """Close the visits into a ring, and cut it where a depot adds least."""
    truck, route_list = problem.trucks[route], empty_route(problem, route)
    if not visits or truck["start"] != NONE:
        return RouteList(route_list.depot, visits)
    choices = (
        np.arange(len(problem.depots)) if truck["depot"] == NONE else np.array([route_list.depot])
    )
    depots, deadhead = problem.depots[choices], problem.deadhead
    entries, exits = problem.visits["entry"][visits], np.roll(problem.visits["exit"][visits], 1)
    added = deadhead[np.ix_(depots["exit"], entries)].astype(LONG) - deadhead[exits, entries]
    added += deadhead[np.ix_(exits, depots["entry"])].T
    depot, cut = np.unravel_index(added.argmin(), added.shape)
    return RouteList(int(choices[depot]), visits[cut:] + visits[:cut])
