"""The default algorithm's schedule."""

from functools import partial

from solver.core.default_search import run_default
from solver.core.snapshots import restore
from solver.core.state import Search, Snapshot
from solver.crew import Crew, copy_of
from solver.tuning import Tuning, tune


def search_default(crew: Crew) -> None:
    tuning = tune(crew.searches[0].problem, 0)
    for search in crew.searches:
        for name, value in tuning.dials.items():
            search.dials[name] = value
        restore(search, crew.best)
    crew.run(partial(_anneal, crew, tuning, 0, 0.85, tuning.hot, tuning.cold * 1.5))
    for search in crew.searches:
        restore(search, crew.best)
    crew.run(partial(_anneal, crew, tuning, 0.85, 1, tuning.cold * 2, tuning.cold / 2))


def _anneal(
    crew: Crew, tuning: Tuning, begin: float, end: float, hot: float, cold: float, search: Search
) -> Snapshot:
    for iterations, progress in crew.budget.batches(begin, end, 500):
        search.dials["temperature"] = hot * (cold / hot) ** progress
        run_default(search, iterations)
    return copy_of(search.best)
