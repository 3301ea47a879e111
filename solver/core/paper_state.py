"""What the paper's algorithm keeps besides the plan."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import Problem
from solver.core.records import FLAG, LONG, REAL, Array, Record, Records, layout, record
from solver.core.state import OFFER, Snapshot, new_snapshot

DESTROYED_SHARE = 0.1
SHAKEN_SHARE = 0.3
FEWEST_DESTROYED = 3  # A tenth of a tiny instance would be one link, or none.
TABU_SLOTS = 1 << 17

SETTINGS = layout(
    improved=FLAG,  # depot pruning, the tabu list and perturbation
    destroyed=LONG,
    shaken=LONG,
    progress=REAL,
    patience=LONG,
    stalled=LONG,  # iterations since the last new best
    tabu_entries=LONG,
)


class Paper(NamedTuple):
    keys: Array  # by task: how much a destroy operator wants it out
    offers: Records  # by loose task and route
    tabu: Array
    worse: Snapshot  # the plan that was current before the latest gain
    settings: Record


def new_paper(problem: Problem, *, improved: bool, patience: int, spare: int) -> Paper:
    tasks = len(problem.tasks)
    destroyed = max(round(DESTROYED_SHARE * tasks), FEWEST_DESTROYED)
    shaken = max(round(SHAKEN_SHARE * tasks), 2 * FEWEST_DESTROYED)
    return Paper(
        keys=np.zeros(tasks, REAL),
        offers=np.zeros((shaken + spare, len(problem.trucks)), OFFER),
        tabu=np.zeros(TABU_SLOTS, np.uint64),
        worse=new_snapshot(problem),
        settings=record(
            SETTINGS, improved=improved, destroyed=destroyed, shaken=shaken, patience=patience
        ),
    )
