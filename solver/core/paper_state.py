"""What the paper's algorithm keeps besides the plan, its tabu list included."""

from typing import NamedTuple

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.problem import Problem
from solver.core.records import FLAG, LONG, REAL, Array, Record, Records, layout, record
from solver.core.repair import UNSERVED_TRIED
from solver.core.state import CANDIDATE, Plan, Snapshot, new_snapshot

DESTROYED_SHARE = 0.1
PERTURBED_SHARE = 0.3
FEWEST_DESTROYED = 3  # A tenth of a tiny instance would be one link, or none.
TABU_SLOTS = 1 << 17

SETTINGS = layout(
    # The paper's three improvements on its baseline.
    pruning=FLAG,
    tabu=FLAG,
    perturbation=FLAG,
    destroyed=LONG,
    perturbed=LONG,
    progress=REAL,
    patience=LONG,
    stalled=LONG,  # iterations since the last new best
    tabu_entries=LONG,
)


class Paper(NamedTuple):
    keys: Array  # by task: how much a destroy operator wants it out
    candidates: Records  # by pending task and route
    tabu: Array
    worse: Snapshot  # the plan that was current before the latest gain
    settings: Record


def new_paper(problem: Problem, *, improvements: frozenset[str], patience: int) -> Paper:
    tasks = len(problem.links)
    destroyed = max(round(DESTROYED_SHARE * tasks), FEWEST_DESTROYED)
    perturbed = max(round(PERTURBED_SHARE * tasks), 2 * FEWEST_DESTROYED)
    return Paper(
        keys=np.zeros(tasks, REAL),
        candidates=np.zeros((perturbed + UNSERVED_TRIED, len(problem.trucks)), CANDIDATE),
        tabu=np.zeros(TABU_SLOTS, np.uint64),
        worse=new_snapshot(problem),
        settings=record(
            SETTINGS, destroyed=destroyed, perturbed=perturbed, patience=patience, **dict.fromkeys(improvements, True)
        ),
    )


@compiled
def is_first_try(plan: Plan, paper: Paper, pair: int) -> bool:
    """Note that `pair` is being applied to this plan, and say whether that is new."""
    key = _mixed(_fingerprint(plan), pair) | np.uint64(1)
    slots = len(paper.tabu)
    if paper.settings.tabu_entries > slots // 2:
        for slot in range(slots):
            paper.tabu[slot] = 0
        paper.settings.tabu_entries = 0
    slot = int(np.int64(key >> np.uint64(33))) % slots
    while paper.tabu[slot]:
        if paper.tabu[slot] == key:
            return False
        slot = (slot + 1) % slots
    paper.tabu[slot] = key
    paper.settings.tabu_entries += 1
    return True


@inlined
def _fingerprint(plan: Plan) -> np.uint64:
    digest = np.uint64(0)
    for route in range(len(plan.routes)):
        if plan.routes[route].size:
            digest = _mixed(digest, plan.routes[route].depot)
            for position in range(plan.routes[route].size + 1):
                digest = _mixed(digest, plan.order[route, position])
    return digest


@inlined
def _mixed(digest: np.uint64, value: int) -> np.uint64:
    digest = (digest + np.uint64(value + 1)) * np.uint64(0x9E3779B97F4A7C15)
    return digest ^ (digest >> np.uint64(29))
