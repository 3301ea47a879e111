"""The default algorithm's schedule: rounds of annealing runs, shared among the threads.

The first round makes as many runs from the start as the budget can do justice to. Each later round
reheats the best plans so far, whichever thread found them. Threads meet only between rounds, and
in a fixed order, so a number of iterations always gives the same plan.
"""

from functools import partial

import numpy as np

from solver.annealing import Run, anneal
from solver.budget import Budget
from solver.core.state import Search, Snapshot
from solver.crew import Crew, rank
from solver.tuning import Round, Tuning, tune

HEATS = (1, 1, 1, 1, 3, 0.5, 10, 1)  # When there are many runs, some try other temperatures.


def search_default(crew: Crew) -> None:
    threads = len(crew.searches)
    tuning = tune(crew.searches[0].problem, crew.budget)
    plans, begin = [crew.best], 0.0
    for stage in tuning.rounds:
        edges = np.linspace(begin, begin + stage.share, stage.runs + 1).tolist()
        parents = plans[: stage.parents or stage.runs * threads]
        runs = [
            Run(parents[n % len(parents)], edges[turn], edges[turn + 1], HEATS[n % len(HEATS)])
            for n, turn in enumerate(sorted([*range(stage.runs)] * threads))
        ]
        job = partial(_anneal_all, tuning, stage, crew.budget)
        found = crew.run([partial(job, runs[thread::threads]) for thread in range(threads)])
        plans, begin = (
            _distinct([*found, crew.best] if stage.is_first else found + plans),
            edges[-1],
        )
        if crew.budget.is_over():
            return


def _anneal_all(
    tuning: Tuning, stage: Round, budget: Budget, runs: list[Run], search: Search
) -> list[Snapshot]:
    return [anneal(search, tuning, stage, run, budget) for run in runs if not budget.is_over()]


def _distinct(plans: list[Snapshot]) -> list[Snapshot]:
    """Best first. Of equal plans the newest stays, so that the search drifts across plateaus."""
    unique: dict[float, Snapshot] = {}
    for plan in sorted(plans, key=rank):
        unique.setdefault(round(plan.score["objective"], 3), plan)
    return list(unique.values())
