"""The search threads, and the progress reports that the calling thread makes of them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from solver.core.state import Search, Snapshot
from solver.formats.solution import Progress
from solver.search.budget import Budget

REPORT_SECONDS = 0.05
Result = TypeVar("Result")


def rank(snapshot: Snapshot) -> tuple[list[int], float, float]:
    """Lower is better: what is left out, then broken balance, then the objective."""
    return snapshot.missing.tolist(), snapshot.score["excess"], snapshot.score["objective"]


def copy_of(snapshot: Snapshot) -> Snapshot:
    *arrays, score = snapshot
    return Snapshot._make([*(array.copy() for array in arrays), np.array([score])[0]])


@dataclass
class SearchPool:
    """One search for each thread. Callbacks run on the thread that calls `run`."""

    searches: list[Search]
    best: Snapshot
    pool: Executor
    budget: Budget
    random: np.random.Generator
    surcharge: float
    on_progress: Callable[[Progress], object] | None
    should_stop: Callable[[], object] | None
    history: list[Progress] = field(default_factory=list)

    def run(self, jobs: Sequence[Callable[[Search], list[Snapshot]]]) -> list[Snapshot]:
        """Give each thread its job, and return the plans that they found, in a fixed order."""
        bound = [partial(job, search) for job, search in zip(jobs, self.searches, strict=True)]
        found = [plan for plans in self.map(bound) for plan in plans]
        self.best = min([self.best, *found], key=rank)
        return found

    def map(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        """Run the jobs at once, reporting progress meanwhile."""
        self.report()
        futures = [self.pool.submit(job) for job in jobs]
        try:
            while wait(futures, REPORT_SECONDS).not_done:
                self.report()
            return [future.result() for future in futures]
        except BaseException:
            self.budget.stopped.set()
            raise

    @property
    def iterations(self) -> int:
        return sum(int(search.params["iteration"]) for search in self.searches)

    def report(self, *, final: bool = False) -> None:
        budget, seconds = self.budget, self.budget.elapsed()
        by_time = seconds / budget.seconds if budget.seconds else 0
        by_count = self.iterations / len(self.searches) / (budget.iterations or np.inf)
        # The threads are still writing to their best plans, which is harmless for a display.
        leader = min(self.best, *(search.best for search in self.searches), key=rank)
        objective = float((self.best if final else leader).score["objective"]) + self.surcharge
        fraction = 1.0 if final else min(1.0, max(by_time, by_count))
        progress = Progress(fraction, objective, seconds, self.iterations)
        if final or not self.history or objective != self.history[-1].objective:
            self.history.append(progress)
        if self.on_progress:
            self.on_progress(progress)
        if self.should_stop and self.should_stop():
            budget.stopped.set()
