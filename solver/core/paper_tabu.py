"""The paper's tabu list: which deterministic pairs have been tried on which plans."""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.paper_state import Paper
from solver.core.state import Plan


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
