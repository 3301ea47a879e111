"""One solve from end to end: model, first plan, search, walks."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from time import perf_counter

import numpy as np

from solver.construction.completion import completed, first_plan
from solver.construction.parallel_construction import parallel_start
from solver.construction.planned import planned_start
from solver.construction.tour import tour_start
from solver.core.compiling import is_cached
from solver.core.default_search import run_default
from solver.core.paper_search import run_paper
from solver.core.state import Snapshot, new_search
from solver.formats.document import parse_instance
from solver.formats.instance import Instance
from solver.formats.solution import Progress, Solution
from solver.graph.model import Model, build_model
from solver.graph.tables import TableCache
from solver.graph.walks import to_solution
from solver.search import paper
from solver.search.budget import Budget
from solver.search.multistart import search_default
from solver.search.search_pool import SearchPool

SECONDS_FOR_A_LINK = 0.01
LEAST_SECONDS, MOST_SECONDS = 1.0, 30.0

# Two links that do not both fit the tank, so that solving it runs every compiled entry.
WARM_UP = {
    "depots": [0],
    "trucks": [{"id": 0, "capacity": 1}],
    "links": [{"id": i, "from": i, "to": i + 1, "length": 1, "demand": 1} for i in range(2)],
}


@dataclass(frozen=True)
class Request:
    algorithm: str
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    on_progress: Callable[[Progress], object] | None = None
    should_stop: Callable[[], object] | None = None

    @property
    def is_open_ended(self) -> bool:
        return self.seconds is None and self.iterations is None


@cache
def load(algorithm: str) -> None:
    run(parse_instance(WARM_UP), Request(algorithm, iterations=1), TableCache())


def is_compiled(algorithm: str) -> bool:
    return is_cached(run_default if algorithm == "default" else run_paper)


def run(instance: Instance, request: Request, tables: TableCache) -> Solution:
    began = perf_counter()
    random = np.random.default_rng(request.seed % 2**64)
    with ThreadPoolExecutor(request.threads, "solver") as executor:
        try:
            model = build_model(instance, tables.network_for(instance), executor)
        finally:
            tables.trim()
        start, budget = _start(model, request, random), _budget(model, request)
        seeds = random.integers(2**63, size=request.threads).tolist()
        searches = [new_search(model.problem, seed) for seed in seeds]
        callbacks = request.on_progress, request.should_stop
        pool = SearchPool(searches, start, executor, budget, model.surcharge, *callbacks)
        setup_seconds = perf_counter() - began
        if model.links:
            _search(pool, request)
    pool.best = completed(model.problem, pool.best)
    pool.report(final=True)
    return replace(
        to_solution(model, pool.best),
        iterations=pool.iterations,
        setup_seconds=setup_seconds,
        search_seconds=pool.history[-1].seconds,
        history=tuple(pool.history),
    )


def _start(model: Model, request: Request, random: np.random.Generator) -> Snapshot:
    is_replan = any(truck.start or truck.planned for truck in model.trucks)
    if is_replan or not model.links:
        return first_plan(model.problem, planned_start(model))
    start = tour_start if request.algorithm == "default" else parallel_start
    return first_plan(model.problem, start(model.problem, random))


def _search(pool: SearchPool, request: Request) -> None:
    if request.algorithm == "default":
        search_default(pool)
    else:
        patience = paper.PATIENCE if request.is_open_ended else None
        paper.search_paper(pool, algorithm=request.algorithm, patience=patience)


def _budget(model: Model, request: Request) -> Budget:
    if not request.is_open_ended:
        return Budget(request.seconds, request.iterations)
    if request.algorithm != "default":
        return Budget(None, paper.ITERATIONS)
    seconds = min(max(SECONDS_FOR_A_LINK * len(model.links), LEAST_SECONDS), MOST_SECONDS)
    return Budget(seconds, None)
