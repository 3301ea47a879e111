"""How much of the work each truck can take, estimated before there are routes."""

import numpy as np

from solver.core.problem import Problem
from solver.core.records import Array, Records

DEADHEAD_SHARE = 0.5  # metres driven empty for each metre sprayed, in a typical plan
TINY = 1e-9


def usage(problem: Problem, tasks: Records) -> Array:
    """Each task's share of what limits the trucks: their time if they can refill, else water."""
    needs = _seconds(problem, tasks) + TINY if problem.rules["approaches"] else tasks["demand"]
    return needs / needs.sum()


def shares(problem: Problem, tasks: Records) -> Array:
    """For each truck, how many times over its water and its shift would cover these tasks."""
    trucks, rules = problem.trucks, problem.rules
    demand, seconds = max(tasks["demand"].sum(), TINY), _seconds(problem, tasks).sum() + TINY
    by_water = trucks["water"] / demand
    if rules["approaches"]:
        refill = problem.tasks["duration"][rules["tasks"] : -1].mean()
        seconds = seconds + refill * demand / np.maximum(trucks["capacity"], TINY)
        by_water = np.where(trucks["capacity"] > 0, len(tasks), 0)
    return np.minimum(by_water, np.maximum(trucks["shift_end"] - trucks["ready"], 0) / seconds)


def fewest_trucks(problem: Problem, spare: float = 0) -> list[int]:
    """The trucks that can do most, as many as it takes to do everything."""
    covered = shares(problem, problem.links)
    ablest_first = np.argsort(-covered, kind="stable")
    enough = np.searchsorted(np.cumsum(covered[ablest_first]), 1 + spare - TINY)
    return ablest_first[: enough + 1].tolist()


def _seconds(problem: Problem, tasks: Records) -> Array:
    return tasks["duration"] + DEADHEAD_SHARE * tasks["length"] * problem.rules["pace"]
