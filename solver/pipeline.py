"""One solve from end to end: model, first plan, search, walks."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from time import perf_counter

import numpy as np

from solver import paper
from solver.budget import Budget
from solver.core.compiling import is_cached
from solver.core.default_search import run_default
from solver.core.paper_search import run_paper
from solver.core.state import Snapshot, new_search
from solver.crew import Crew
from solver.formats.document import parse_instance
from solver.instance import Instance
from solver.model import Model, build_model
from solver.solution import Progress, Solution
from solver.starts.completion import completed, first_plan
from solver.starts.grown import grown_start
from solver.starts.planned import planned_start
from solver.starts.tour import tour_start
from solver.tables import TableCache
from solver.tournament import search_default
from solver.walks import to_solution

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


def run(instance: Instance, request: Request, tables: TableCache) -> Solution:
    load(request.algorithm)  # Compiling must not eat into the time limit.
    return _run(instance, request, tables)


@cache
def load(algorithm: str) -> None:
    _run(parse_instance(WARM_UP), Request(algorithm, iterations=1), TableCache())


def is_compiled(algorithm: str) -> bool:
    return is_cached(run_default if algorithm == "default" else run_paper)


def _run(instance: Instance, request: Request, tables: TableCache) -> Solution:
    began = perf_counter()
    random = np.random.default_rng(request.seed % 2**64)
    with ThreadPoolExecutor(request.threads, "solver") as pool:
        try:
            model = build_model(instance, tables.deadheads_for(instance), pool)
        finally:
            tables.trim()
        crew = _crew(model, _start(model, request, random), request, random, pool)
        setup_seconds = perf_counter() - began
        if model.links:
            _search(crew, request)
    crew.best = completed(model.problem, crew.best)
    crew.report(final=True)
    return replace(
        to_solution(model, crew.best),
        iterations=crew.iterations,
        setup_seconds=setup_seconds,
        search_seconds=crew.history[-1].seconds,
        history=tuple(crew.history),
    )


def _start(model: Model, request: Request, random: np.random.Generator) -> Snapshot:
    is_replan = any(truck.start or truck.planned for truck in model.trucks)
    if is_replan or not model.links:
        return first_plan(model.problem, planned_start(model))
    start = tour_start if request.algorithm == "default" else grown_start
    return first_plan(model.problem, start(model.problem, random))


def _search(crew: Crew, request: Request) -> None:
    if request.algorithm == "default":
        search_default(crew)
    else:
        patience = paper.PATIENCE if request.is_open_ended else None
        paper.search_paper(crew, improved=request.algorithm == "paper", patience=patience)


def _budget(model: Model, request: Request) -> Budget:
    if not request.is_open_ended:
        return Budget(request.seconds, request.iterations)
    if request.algorithm != "default":
        return Budget(None, paper.ITERATIONS)
    return Budget(
        min(max(SECONDS_FOR_A_LINK * len(model.links), LEAST_SECONDS), MOST_SECONDS), None
    )


def _crew(
    model: Model, start: Snapshot, request: Request, random: np.random.Generator, pool: Executor
) -> Crew:
    seeds = random.integers(2**63, size=request.threads).tolist()
    return Crew(
        searches=[new_search(model.problem, seed) for seed in seeds],
        best=start,
        pool=pool,
        budget=_budget(model, request),
        surcharge=model.instance.service_surcharge,
        on_progress=request.on_progress,
        should_stop=request.should_stop,
    )
