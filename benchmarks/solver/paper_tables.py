"""The paper's Tables 2 and 3, and its three improvements one at a time, on one thread."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from statistics import mean
from typing import NamedTuple
from unittest.mock import patch

import solver
from benchmarks.solver.suite import PLANS, REPLANS, Case, Suite, percent, print_table

RUNS, DEFAULT_SECONDS = 10, 1  # The paper's algorithms run until its own stopping rule ends them.
IMPROVEMENTS = ("pruning", "tabu", "perturbation")
ALGORITHMS = ("plain", "paper", "default")


class Figures(NamedTuple):
    best: float
    mean: float
    seconds: float


Results = list[tuple[Case, dict[str, Figures]]]


def run(suite: Suite, arguments: Namespace) -> None:
    for algorithm in solver.ALGORITHMS:
        solver.warm_up(algorithm)  # Otherwise each process would compile it.
    measure, everything = partial(_measure, arguments.seeds or RUNS), []
    header = ["Scenario", *(f"{a}: {c}" for a in ALGORITHMS for c in ("best", "mean", "s"))]
    for pattern in (PLANS, REPLANS):
        cases = suite.named(pattern)
        results = list(zip(cases, suite.map(measure, cases), strict=True))
        print_table(header, _algorithm_rows(results))
        everything += results
    header = ["Mean gap and time", "plain", *(f"{name} alone" for name in IMPROVEMENTS), "paper"]
    print_table(header, _improvement_rows(everything))


def _measure(runs: int, case: Case) -> dict[str, Figures]:
    figures = {}
    for name in (*ALGORITHMS, *IMPROVEMENTS):
        is_alone = name in IMPROVEMENTS
        alone = patch.dict("solver.search.paper.IMPROVEMENTS", paper=frozenset({name}))
        options = {
            "algorithm": "paper" if is_alone else name,
            "seconds": DEFAULT_SECONDS if name == "default" else None,
        }
        with alone if is_alone else nullcontext():
            plans = [case.solve(threads=1, seed=seed + 1, **options) for seed in range(runs)]
        objectives, seconds = [p.objective for p in plans], mean(p.search_seconds for p in plans)
        figures[name] = Figures(min(objectives), mean(objectives), seconds)
    return figures


def _mean_gaps(results: Results, name: str) -> Figures:
    gaps = [(c.gap(f[name].best), c.gap(f[name].mean), f[name].seconds) for c, f in results]
    return Figures(*map(mean, zip(*gaps, strict=True)))


def _algorithm_rows(results: Results) -> Iterator[list[str]]:
    for case, figures in results:
        row = [case.name]
        for best, average, seconds in map(figures.__getitem__, ALGORITHMS):
            row += [f"{best:,.0f}", f"{average:,.0f}", f"{seconds:.2f}"]
        yield row
    row = ["Mean gap and time"]
    for best, average, seconds in (_mean_gaps(results, name) for name in ALGORITHMS):
        row += [percent(best), percent(average), f"{seconds:.2f}"]
    yield row


def _improvement_rows(results: Results) -> Iterator[list[str]]:
    for label, part in [*((each[0].name, [each]) for each in results), ("All", results)]:
        gaps = (_mean_gaps(part, name) for name in ("plain", *IMPROVEMENTS, "paper"))
        yield [label, *(f"{percent(each.mean)}, {each.seconds:.2f} s" for each in gaps)]
