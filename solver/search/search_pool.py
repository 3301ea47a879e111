"""The search threads, and the progress reports that the calling thread makes of them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass, field

import numpy as np

from solver.core.state import Search, Snapshot
from solver.formats.solution import Progress
from solver.search.budget import Budget

REPORT_SECONDS = 0.05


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
    surcharge: float
    on_progress: Callable[[Progress], object] | None
    should_stop: Callable[[], object] | None
    history: list[Progress] = field(default_factory=list)

    def run(self, jobs: Sequence[Callable[[Search], list[Snapshot]]]) -> list[Snapshot]:
        """Give each thread its job, and return the plans that they found, in a fixed order."""
        self.report()
        futures = [self.pool.submit(*pair) for pair in zip(jobs, self.searches, strict=True)]
        try:
            while wait(futures, REPORT_SECONDS).not_done:
                self.report()
            found = [plan for future in futures for plan in future.result()]
        except BaseException:
            self.budget.stopped.set()
            raise
        self.best = min([self.best, *found], key=rank)
        return found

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
