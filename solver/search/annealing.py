"""One annealing run of the default algorithm."""

from typing import NamedTuple

import numpy as np

from solver.core.default_search import run_default
from solver.core.penalties import ADAPT_EVERY
from solver.core.snapshots import restore
from solver.core.state import IDLE, WEIGHTS, Search, Snapshot, clear_snapshot, has_plan
from solver.graph.route_lists import from_snapshot, to_snapshot
from solver.search.assignment import reassign_legs
from solver.search.budget import STEPS, Budget
from solver.search.search_pool import copy_of
from solver.search.tuning import Round, Tuning

MOST_ITERATIONS_IN_BATCH = 300
CLOSING = 0.85  # From here on, a run that is not finding feasible plans is pushed toward them.
LAGGING = 1.005  # It is not finding them if its best is this much above its current plan.
PENALTY_TRAVEL = 20  # how far, as a logarithm, a weight could move in one run
LEAST_STEP, GREATEST_STEP = 0.005, 0.5
TOLERATED_AT_LAST = 0.5  # routes that break a limit, on average
FIRST_BAND_WEIGHT = 0.2  # metres for a second
GENTLE_GROWTH = 30  # of the most that an early finish costs, over the first run


class Run(NamedTuple):
    start: Snapshot
    begin: float  # fractions of the budget
    end: float
    scale: float  # multiplies the round's first temperature


class Schedule(NamedTuple):
    """The temperature and the pace of the penalties over a run."""

    tuning: Tuning
    stage: Round
    run: Run

    def follow(
        self, search: Search, budget: Budget, span: tuple[float, float], share: float = 1
    ) -> None:
        """Search for a span of the run. The search holds this `share` of the plan's links."""
        params, stage, length = search.params, self.stage, self.run.end - self.run.begin
        adaptations = length * self.tuning.iterations / ADAPT_EVERY
        step = float(np.clip(PENALTY_TRAVEL / max(adaptations, 1), LEAST_STEP, GREATEST_STEP))
        hot, at_first = stage.hot * self.run.scale, max(TOLERATED_AT_LAST, stage.tolerated)
        steps = STEPS * (span[1] - span[0]) / length
        for iterations, done in budget.batches(*span, MOST_ITERATIONS_IN_BATCH, steps):
            progress = (span[0] + done * (span[1] - span[0]) - self.run.begin) / length
            params["temperature"] = hot * (stage.cold / hot) ** progress
            if progress > CLOSING and _is_lagging(search):
                params["tolerated"], params["penalty_step"] = 0, min(3 * step, 1)
                params["gentle_weight"] = np.inf
            else:
                tolerated = at_first * (TOLERATED_AT_LAST / at_first) ** (progress**2)
                params["tolerated"], params["penalty_step"] = share * tolerated, step
                grown = GENTLE_GROWTH ** (progress if stage.is_first else 1)
                params["gentle_weight"] = FIRST_BAND_WEIGHT * grown
            run_default(search, iterations)


def anneal(search: Search, tuning: Tuning, stage: Round, run: Run, budget: Budget) -> Snapshot:
    """The best plan that the run meets, even if it is worse than its start."""
    begin_run(search, tuning, stage, run.start)
    Schedule(tuning, stage, run).follow(search, budget, (run.begin, run.end))
    return best_of(search, run.start)


def best_of(search: Search, start: Snapshot) -> Snapshot:
    return copy_of(search.best) if has_plan(search.best) else start


def begin_run(search: Search, tuning: Tuning, stage: Round, start: Snapshot) -> None:
    problem, params, routes = search.problem, search.params, search.plan.routes
    if params["usual_overload_weight"] == 0 or stage.is_first:
        for name, value in tuning.params.items():
            params[name] = value
        routes["overload_weight"] = params["usual_overload_weight"]
        routes["overtime_weight"] = params["usual_overtime_weight"]
        routes["band_weight"] = FIRST_BAND_WEIGHT * params["banded"]
    else:
        # The plan may come from another thread, so only the level of the weights carries over.
        for name in WEIGHTS:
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


def _is_lagging(search: Search) -> bool:
    score, totals = search.best.score, search.plan.totals
    breaking = (
        totals["overloaded"]
        or totals["overdue"]
        or (search.problem.rules["hard_balance"] and totals["imbalance"])
    )
    return bool(
        breaking and (score["excess"] or score["objective"] > LAGGING * totals["objective"])
    )
