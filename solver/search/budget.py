"""How long a search may run, and how that is divided."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from time import perf_counter as clock

STEPS = 100  # The temperature changes at least this often in a run.
LONGEST_BATCH = 0.02  # seconds; also how long a stop takes to be noticed
SHORTEST_BATCH = 0.0005


@dataclass
class Budget:
    """Seconds, iterations for each thread, or both: whichever runs out first."""

    seconds: float | None
    iterations: int | None
    began: float = field(default_factory=lambda: clock())
    stopped: threading.Event = field(default_factory=threading.Event)

    def elapsed(self) -> float:
        return clock() - self.began

    def is_over(self) -> bool:
        return self.stopped.is_set() or (
            self.seconds is not None and self.elapsed() >= self.seconds
        )

    def batches(
        self, begin: float, end: float, most: int, steps: float = STEPS
    ) -> Iterator[tuple[int, float]]:
        """Split the stretch between two fractions of the budget into batches of iterations.

        Each comes with how far through the stretch it is. With a number of iterations, neither
        depends on the clock, so the search repeats exactly.
        """
        batches = (
            self._counted(begin, end, most, steps)
            if self.iterations
            else self._timed(begin, end, steps)
        )
        for batch in batches:
            if self.is_over():
                return
            yield batch

    def _counted(
        self, begin: float, end: float, most: int, steps: float
    ) -> Iterator[tuple[int, float]]:
        assert self.iterations is not None
        total = round(end * self.iterations) - round(begin * self.iterations)
        size = max(1, min(int(total / steps), most))
        for done in range(0, total, size):
            yield min(size, total - done), done / total

    def _timed(self, begin: float, end: float, steps: float) -> Iterator[tuple[int, float]]:
        assert self.seconds is not None
        now, deadline = self.elapsed(), end * self.seconds
        began, size = now, 1
        wanted = min(max((deadline - began) / steps, SHORTEST_BATCH), LONGEST_BATCH)
        while now < deadline:
            yield size, (now - began) / (deadline - began)
            took, now = max(self.elapsed() - now, 1e-6), self.elapsed()
            size = max(1, int(size * min(4, min(wanted, deadline - now) / took)))
