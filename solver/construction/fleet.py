"""How much of the work each truck can take, estimated before there are routes."""

import numpy as np

from solver.core.problem import Problem
from solver.core.records import Array

DEADHEAD_SHARE = 0.5  # metres driven empty for each metre sprayed, in a typical plan


def shares(problem: Problem, tasks: Array) -> Array:
    """For each truck, the share of these tasks that its water and its shift would cover."""
    trucks, rules = problem.trucks, problem.rules
    demand = max(tasks["demand"].sum(), 1e-9)
    seconds = tasks["duration"].sum() + DEADHEAD_SHARE * tasks["length"].sum() * rules["pace"]
    by_water = trucks["water"] / demand
    if rules["approaches"]:
        refill = problem.tasks["duration"][rules["tasks"] : -1].mean()
        seconds = seconds + refill * demand / np.maximum(trucks["capacity"], 1e-9)
        by_water = np.where(trucks["capacity"] > 0, np.inf, 0)
    by_time = np.maximum(trucks["shift_end"] - trucks["ready"], 0) / np.maximum(seconds, 1e-9)
    return np.minimum(np.minimum(by_water, by_time), len(tasks))


def fewest_trucks(problem: Problem, spare: float = 0) -> list[int]:
    """The trucks that can do most, as many as it takes to do everything."""
    covered = shares(problem, problem.links)
    ablest_first = np.argsort(-covered, kind="stable")
    enough = np.searchsorted(np.cumsum(covered[ablest_first]), 1 + spare - 1e-12)
    return ablest_first[: enough + 1].tolist()
