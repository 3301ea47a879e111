"""The default algorithm's schedule: rounds of annealing runs, shared among the threads.

The first round makes as many runs from the start as the budget has time for. Each later round
reheats the best plans so far, whichever thread found them. Threads meet only between rounds, and
in a fixed order, so a number of iterations always gives the same plan.
"""

from functools import partial

import numpy as np

from solver.core.state import Search, Snapshot
from solver.search.annealing import Run, anneal
from solver.search.budget import Budget
from solver.search.decomposition import anneal_in_groups
from solver.search.search_pool import SearchPool, rank
from solver.search.tuning import Round, Tuning, tune

TEMPERATURE_SCALES = (1, 1, 1, 1, 3, 0.5, 10, 1)  # Later runs try other temperatures.


def search_default(pool: SearchPool) -> None:
    threads = len(pool.searches)
    tuning = tune(pool.searches[0].problem, pool.budget, threads)
    plans, begin = [pool.best], 0.0
    for stage in tuning.rounds:
        edges = np.linspace(begin, begin + stage.share, stage.runs + 1).tolist()
        parents = plans[: stage.parents or stage.runs * threads]
        runs = [
            Run(
                parents[n % len(parents)],
                edges[turn],
                edges[turn + 1],
                TEMPERATURE_SCALES[n % len(TEMPERATURE_SCALES)],
            )
            for n, turn in enumerate(sorted([*range(stage.runs)] * threads))
        ]
        if stage.in_groups:
            found = [anneal_in_groups(pool, tuning, stage, runs[0])]
        else:
            job = partial(_anneal_all, tuning, stage, pool.budget)
            found = pool.run([partial(job, runs[thread::threads]) for thread in range(threads)])
        plans = _distinct([*found, pool.best] if stage.is_first else found + plans)
        begin = edges[-1]
        if pool.budget.is_over():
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
