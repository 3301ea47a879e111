"""One annealing run of the default algorithm, on one thread."""

from typing import NamedTuple

import numpy as np

from solver.core.default_search import run_default
from solver.core.penalties import ADAPT_EVERY
from solver.core.snapshots import restore
from solver.core.state import IDLE, Search, Snapshot, clear_snapshot
from solver.graph.route_lists import from_snapshot, to_snapshot
from solver.search.assignment import reassign_legs
from solver.search.budget import Budget
from solver.search.search_pool import copy_of
from solver.search.tuning import Round, Tuning

MOST_ITERATIONS_IN_BATCH = 300
CLOSING = 0.85  # From here on, a run that is not finding feasible plans is pushed toward them.
LAGGING = 1.005  # It is not finding them if its best is this much above its current plan.
PENALTY_TRAVEL = 20  # how far, as a logarithm, a weight could move in one run
LEAST_STEP, GREATEST_STEP = 0.005, 0.5
TOLERATED_AT_LAST = 0.5  # routes that break a limit, on average
FIRST_BAND_WEIGHT = 0.2  # metres for a second
BAND_WEIGHT_GROWTH = 30  # at most, over the first run


class Run(NamedTuple):
    start: Snapshot
    begin: float  # fractions of the budget
    end: float
    scale: float  # multiplies the round's first temperature


def anneal(search: Search, tuning: Tuning, stage: Round, run: Run, budget: Budget) -> Snapshot:
    """The best plan that the run meets, even if it is worse than its start."""
    params, hot = search.params, stage.hot * run.scale
    _begin(search, tuning, stage, run.start)
    adaptations = (run.end - run.begin) * tuning.iterations / ADAPT_EVERY
    step = float(np.clip(PENALTY_TRAVEL / max(adaptations, 1), LEAST_STEP, GREATEST_STEP))
    at_first = max(TOLERATED_AT_LAST, stage.tolerated)
    for iterations, progress in budget.batches(run.begin, run.end, MOST_ITERATIONS_IN_BATCH):
        params["temperature"] = hot * (stage.cold / hot) ** progress
        if progress > CLOSING and _is_lagging(search):
            params["tolerated"], params["penalty_step"] = 0, min(3 * step, 1)
        else:
            params["tolerated"] = at_first * (TOLERATED_AT_LAST / at_first) ** (progress**2)
            params["penalty_step"] = step
            if params["banded"] and stage.is_first:
                _restrain_band(search, progress)
        run_default(search, iterations)
    return copy_of(search.best) if np.isfinite(search.best.score["objective"]) else run.start


def _begin(search: Search, tuning: Tuning, stage: Round, start: Snapshot) -> None:
    problem, params, routes = search.problem, search.params, search.plan.routes
    if params["iteration"] == 0 or stage.is_first:
        for name, value in tuning.params.items():
            params[name] = value
        routes["overload_weight"] = params["usual_overload_weight"]
        routes["overtime_weight"] = params["usual_overtime_weight"]
        routes["band_weight"] = FIRST_BAND_WEIGHT * params["banded"]
    else:
        # The plan may come from another thread, so only the level of the weights carries over.
        for name in ("overload_weight", "overtime_weight", "band_weight"):
            routes[name] = np.percentile(routes[name], 75)
        params["unserved_weight"] = 0
    if stage.assignment and not start.score["unserved"]:
        start = to_snapshot(problem, reassign_legs(problem, from_snapshot(problem, start)))
    clear_snapshot(search.best)
    restore(search, start)
    finishes = routes["finish"][routes["finish"] != IDLE]
    if params["banded"] and len(finishes):
        params["floor"] = np.median(finishes) - problem.rules["max_imbalance"] / 2
        params["ceiling"] = params["floor"] + problem.rules["max_imbalance"]


def _restrain_band(search: Search, progress: float) -> None:
    """At a high price, short routes would be padded with detours before long ones had shrunk."""
    weights = search.plan.routes["band_weight"]
    np.minimum(weights, FIRST_BAND_WEIGHT * BAND_WEIGHT_GROWTH**progress, out=weights)


def _is_lagging(search: Search) -> bool:
    score, totals = search.best.score, search.plan.totals
    breaking = totals["overloaded"] or totals["overdue"] or (
        search.problem.rules["hard_balance"] and totals["imbalance"]
    )
    return bool(
        breaking and (score["excess"] or score["objective"] > LAGGING * totals["objective"])
    )
