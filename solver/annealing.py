"""One annealing run of the default algorithm, on one thread."""

from typing import NamedTuple

import numpy as np

from solver.budget import Budget
from solver.core.default_search import run_default
from solver.core.penalties import ADAPT_EVERY
from solver.core.snapshots import restore
from solver.core.state import IDLE, Search, Snapshot, forget
from solver.crew import copy_of
from solver.reflow import reflowed
from solver.sketches import from_snapshot, to_snapshot
from solver.tuning import Round, Tuning

MOST_ITERATIONS_IN_BATCH = 300
CLOSING = 0.85  # From here on, a run that is not finding feasible plans is pushed toward them.
LAGGING = 1.005
PENALTY_TRAVEL = 20  # how far, as a logarithm, a weight could move in one run
LEAST_STEP, GREATEST_STEP = 0.005, 0.5
TOLERATED_AT_LAST = 0.5  # routes that break a limit, on average
FIRST_BAND_WEIGHT = 0.2  # metres for a second
BAND_WEIGHT_GROWTH = 30  # at most, over the first run


class Run(NamedTuple):
    start: Snapshot
    begin: float  # fractions of the budget
    end: float
    heat: float  # multiplies the round's first temperature


def anneal(search: Search, tuning: Tuning, stage: Round, run: Run, budget: Budget) -> Snapshot:
    """The best plan that the run meets, even if it is worse than its start."""
    dials, hot = search.dials, stage.hot * run.heat
    _begin(search, tuning, stage, run.start)
    adaptations = (run.end - run.begin) * tuning.iterations / ADAPT_EVERY
    step = float(np.clip(PENALTY_TRAVEL / max(adaptations, 1), LEAST_STEP, GREATEST_STEP))
    loose = max(TOLERATED_AT_LAST, stage.tolerated)
    for iterations, progress in budget.batches(run.begin, run.end, MOST_ITERATIONS_IN_BATCH):
        dials["temperature"] = hot * (stage.cold / hot) ** progress
        if progress > CLOSING and _is_lagging(search):
            dials["tolerated"], dials["penalty_step"] = 0, min(3 * step, 1)
        else:
            dials["tolerated"] = loose * (TOLERATED_AT_LAST / loose) ** (progress**2)
            dials["penalty_step"] = step
            if dials["banded"] and stage.is_first:
                _restrain_band(search, progress)
        run_default(search, iterations)
    return copy_of(search.best) if np.isfinite(search.best.score["objective"]) else run.start


def _begin(search: Search, tuning: Tuning, stage: Round, start: Snapshot) -> None:
    problem, dials, routes = search.problem, search.dials, search.plan.routes
    if dials["iteration"] == 0 or stage.is_first:
        for name, value in tuning.dials.items():
            dials[name] = value
        routes["overload_weight"] = dials["usual_overload_weight"]
        routes["band_weight"] = FIRST_BAND_WEIGHT * dials["banded"]
    else:
        # The plan may come from another thread, so only the level of the weights carries over.
        for name in ("overload_weight", "band_weight"):
            routes[name] = np.percentile(routes[name], 75)
        dials["unserved_weight"] = 0
    if stage.reflow and not start.score["unserved"]:
        start = to_snapshot(problem, reflowed(problem, from_snapshot(problem, start)))
    forget(search.best)
    restore(search, start)
    finishes = routes["finish"][routes["finish"] != IDLE]
    if dials["banded"] and len(finishes):
        dials["floor"] = np.median(finishes) - problem.rules["max_imbalance"] / 2
        dials["ceiling"] = dials["floor"] + problem.rules["max_imbalance"]


def _restrain_band(search: Search, progress: float) -> None:
    """At a high price, short routes would be padded with detours before long ones had shrunk."""
    weights = search.plan.routes["band_weight"]
    np.minimum(weights, FIRST_BAND_WEIGHT * BAND_WEIGHT_GROWTH**progress, out=weights)


def _is_lagging(search: Search) -> bool:
    score, totals = search.best.score, search.plan.totals
    breaking = totals["overloaded"] or (
        search.problem.rules["hard_balance"] and totals["imbalance"]
    )
    return bool(
        breaking and (score["excess"] or score["objective"] > LAGGING * totals["objective"])
    )
