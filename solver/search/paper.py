"""Running the paper's algorithm, or its baseline. Each thread makes a run of its own."""

import math
from functools import partial

from solver.core.paper_search import run_paper
from solver.core.paper_state import new_paper
from solver.core.snapshots import restore
from solver.core.state import Search, Snapshot
from solver.search.search_pool import SearchPool, copy_of

IMPROVEMENTS = {"paper": frozenset({"pruning", "tabu", "perturbation"}), "plain": frozenset[str]()}
ITERATIONS, PATIENCE = 3000, 1500
FIRST_TOLERANCE = 0.005  # At first, a plan worse by this share is accepted half of the time.
COOLING = 0.02  # the last temperature, as a share of the first


def search_paper(pool: SearchPool, *, algorithm: str, patience: int | None) -> None:
    pool.run([partial(_run, pool, IMPROVEMENTS[algorithm], patience or 2**62)] * len(pool.searches))


def _run(pool: SearchPool, improvements: frozenset[str], patience: int, search: Search) -> list[Snapshot]:
    problem, params = search.problem, search.params
    paper = new_paper(problem, improvements=improvements, patience=patience)
    paper = paper._replace(worse=copy_of(pool.best))
    params["hard_limits"], params["tolerated"], params["penalty_step"] = True, 0.5, 0.02
    if problem.rules["hard_balance"]:
        params["imbalance_weight"] = 1 / problem.rules["pace"]
    restore(search, pool.best)
    hottest = FIRST_TOLERANCE * search.plan.routes["distance"].sum() / math.log(2)
    for iterations, progress in pool.budget.batches(0, 1, most=max(1, 2000 // len(problem.links))):
        params["temperature"], paper.settings["progress"] = hottest * COOLING**progress, progress
        run_paper(search, paper, iterations)
    return [copy_of(search.best)]
