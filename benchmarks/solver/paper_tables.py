"""The paper's Tables 2 and 3: its baseline, its algorithm and ours, on one thread."""

from argparse import Namespace
from collections.abc import Iterator
from statistics import mean

import solver
from benchmarks.solver.suite import PLANS, REPLANS, Case, Suite, print_table

RUNS = 10
# The paper's two run until its own stopping rule ends them.
SECONDS: dict[solver.Algorithm, float | None] = {"plain": None, "paper": None, "default": 1}


def run(suite: Suite, _: Namespace) -> None:
    header = ["Scenario", *(f"{a}: {c}" for a in SECONDS for c in ("best", "mean", "s"))]
    for pattern in (PLANS, REPLANS):
        print_table(header, _rows(suite.named(pattern)))
        print()


def _rows(cases: list[Case]) -> Iterator[list[str]]:
    figures: dict[str, list[tuple[float, float, float]]] = {name: [] for name in SECONDS}
    for case in cases:
        row = [case.name]
        for algorithm, seconds in SECONDS.items():
            runs = [
                case.solve(algorithm=algorithm, seconds=seconds, threads=1, seed=seed)
                for seed in range(1, RUNS + 1)
            ]
            objectives, time = [r.objective for r in runs], mean(r.search_seconds for r in runs)
            row += [f"{min(objectives):,.0f}", f"{mean(objectives):,.0f}", f"{time:.2f}"]
            figures[algorithm].append((case.gap(min(objectives)), case.gap(mean(objectives)), time))
        yield row
    row = ["Mean gap and time"]
    for each in figures.values():
        best, average, time = map(mean, zip(*each, strict=True))
        row += [f"{best:.2f}%", f"{average:.2f}%", f"{time:.2f}"]
    yield row
