"""Running the paper's algorithm, or its baseline. Each thread makes a run of its own."""

import math
from functools import partial

from solver.core.loose import UNSERVED_TRIED
from solver.core.paper_search import run_paper
from solver.core.paper_state import new_paper
from solver.core.snapshots import restore
from solver.core.state import Search, Snapshot
from solver.crew import Crew, copy_of

ITERATIONS, PATIENCE = 3000, 1500
FIRST_TOLERANCE = 0.005  # At first, a plan worse by this share is accepted half of the time.
COOLING = 0.02  # the last temperature, as a share of the first


def search_paper(crew: Crew, *, improved: bool, patience: int | None) -> None:
    crew.run([partial(_run, crew, improved, patience or 2**62)] * len(crew.searches))


def _run(crew: Crew, improved: bool, patience: int, search: Search) -> list[Snapshot]:
    problem, dials = search.problem, search.dials
    paper = new_paper(problem, improved=improved, patience=patience, spare=UNSERVED_TRIED)
    paper = paper._replace(worse=copy_of(crew.best))
    dials["hard_tanks"], dials["tolerated"], dials["penalty_step"] = True, 0.5, 0.02
    if problem.rules["hard_balance"]:
        dials["imbalance_weight"] = 1 / problem.rules["pace"]
    restore(search, crew.best)
    hottest = FIRST_TOLERANCE * search.plan.routes["distance"].sum() / math.log(2)
    for iterations, progress in crew.budget.batches(0, 1, most=max(1, 2000 // len(problem.tasks))):
        dials["temperature"], paper.settings["progress"] = hottest * COOLING**progress, progress
        run_paper(search, paper, iterations)
    return [copy_of(search.best)]
