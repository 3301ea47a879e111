"""Plans as plain lists, for the steps that run once and need no compiling."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, UNREACHABLE, Problem
from solver.core.records import LONG, Array
from solver.core.state import Snapshot, new_snapshot


class Sketch(NamedTuple):
    """One truck's route."""

    depot: int
    visits: list[int]


def to_snapshot(problem: Problem, sketches: list[Sketch]) -> Snapshot:
    """A route that cannot be driven is left empty."""
    snapshot = new_snapshot(problem)
    for route, sketch in enumerate(sketches):
        if legs(problem, route, sketch).sum() >= UNREACHABLE:
            sketch = empty_sketch(problem, route)
        start = len(problem.tasks) + 2 * route
        stops = [start, *(visit >> 1 for visit in sketch.visits)]
        snapshot.successor[stops] = [*sketch.visits, 2 * (start + 1)]
        snapshot.depots[route] = sketch.depot
    return snapshot


def from_snapshot(problem: Problem, snapshot: Snapshot) -> list[Sketch]:
    tasks, successor = len(problem.tasks), snapshot.successor.tolist()
    sketches = [Sketch(depot, []) for depot in snapshot.depots.tolist()]
    for route, sketch in enumerate(sketches):
        visit = successor[tasks + 2 * route]
        while visit < 2 * tasks:
            sketch.visits.append(visit)
            visit = successor[visit >> 1]
    return sketches


def empty_sketch(problem: Problem, route: int) -> Sketch:
    truck = problem.trucks[route]
    if truck["depot"] != NONE or truck["start"] == NONE:
        return Sketch(max(int(truck["depot"]), 0), [])
    return Sketch(int(problem.deadhead[truck["start"], problem.depots["entry"]].argmin()), [])


def origin(problem: Problem, route: int, depot: int) -> int:
    start = problem.trucks[route]["start"]
    return int(problem.depots[depot]["exit"] if start == NONE else start)


def legs(problem: Problem, route: int, sketch: Sketch) -> Array:
    """The deadhead before each visit, and then the one home."""
    places = problem.visits[sketch.visits]
    exits = np.append(origin(problem, route, sketch.depot), places["exit"])
    entries = np.append(places["entry"], problem.depots[sketch.depot]["entry"])
    return problem.deadhead[exits, entries].astype(LONG)


def with_best_directions(problem: Problem, route: int, depot: int, tasks: list[int]) -> Sketch:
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
    return Sketch(depot, visits[::-1])


def with_best_depot(problem: Problem, route: int, visits: list[int]) -> Sketch:
    """Close the visits into a ring, and cut it where a depot adds least."""
    truck, sketch = problem.trucks[route], empty_sketch(problem, route)
    if not visits or truck["start"] != NONE:
        return Sketch(sketch.depot, visits)
    choices = np.arange(len(problem.depots)) if truck["depot"] == NONE else np.array([sketch.depot])
    depots, deadhead = problem.depots[choices], problem.deadhead
    entries, exits = problem.visits["entry"][visits], np.roll(problem.visits["exit"][visits], 1)
    added = deadhead[np.ix_(depots["exit"], entries)].astype(LONG) - deadhead[exits, entries]
    added += deadhead[np.ix_(exits, depots["entry"])].T
    depot, cut = np.unravel_index(added.argmin(), added.shape)
    return Sketch(int(choices[depot]), visits[cut:] + visits[:cut])
