"""What short searches reach, and how much faster two threads are than one."""

import math
from argparse import Namespace
from collections.abc import Iterator
from itertools import pairwise
from statistics import mean
from typing import NamedTuple

import solver
from benchmarks.solver.suite import REPLANS, Case, Suite, percent, print_table


class Sprint(NamedTuple):
    pattern: str
    seconds: float
    seeds: int
    target: str


SPRINTS = (
    Sprint("shanghai-1500", 1, 20, "worst +1%"),
    Sprint("chengdu-4000", 3, 3, "-1.5%"),
    Sprint(REPLANS, 0.3, 5, "+0.2%"),
)
TWO_THREAD_SECONDS = {
    "shanghai-1500": 1,
    "chengdu-4000": 1.5,
    "shift-shanghai-1500": 1,
    "shift-chengdu-4000": 2,
}
FACTORS, SEEDS = (1, 1.6, 2.5), 3  # One thread gets these multiples of the time.


def run(suite: Suite, arguments: Namespace) -> None:
    header = "Instance", "Seconds × threads", "Seeds", "Target", "Mean gap", "Worst gap"
    print_table(header, _sprints(suite, arguments.seeds))
    longer = (f"One thread, {factor:g} × as long" for factor in FACTORS)
    print_table(
        ("Instance", "Seconds", "Two threads", *longer, "One thread needs"),
        (_threads(case, arguments.seeds or SEEDS) for case in suite.named(*TWO_THREAD_SECONDS)),
    )


def _gaps(case: Case, seeds: int, **options: object) -> list[float]:
    return [case.gap(case.objective(seed=seed + 1, **options)) for seed in range(seeds)]


def _sprints(suite: Suite, seeds: int | None) -> Iterator[tuple[object, ...]]:
    for sprint in SPRINTS:
        count, cases, every_gap = seeds or sprint.seeds, suite.named(sprint.pattern), []
        setting = f"{sprint.seconds} × 2", count, sprint.target
        for case in cases:
            gaps = _gaps(case, count, seconds=sprint.seconds, threads=2)
            every_gap += gaps
            yield case.name, *setting, percent(mean(gaps)), percent(max(gaps))
        if len(cases) > 1:
            yield f"All {len(cases)}", *setting, percent(mean(every_gap)), percent(max(every_gap))


def _threads(case: Case, seeds: int) -> tuple[object, ...]:
    seconds, tables = TWO_THREAD_SECONDS[case.name], solver.TableCache()
    two = mean(_gaps(case, seeds, seconds=seconds, threads=2, tables=tables))
    one = [mean(_gaps(case, seeds, seconds=f * seconds, threads=1, tables=tables)) for f in FACTORS]
    return case.name, seconds, percent(two), *map(percent, one), _time_to_match(two, one)


def _time_to_match(goal: float, gaps: list[float]) -> str:
    """Where one thread first reaches the goal, with its gap linear in the logarithm of time."""
    if math.isinf(goal):
        return ""
    if gaps[0] <= goal:
        return f"{FACTORS[0]:g} × or less"
    for (shorter, above), (longer, below) in pairwise(zip(FACTORS, gaps, strict=True)):
        if below <= goal:
            if math.isinf(above):
                return f"{shorter:g} to {longer:g} ×"
            return f"{shorter * (longer / shorter) ** ((above - goal) / (above - below)):.2f} ×"
    return f"over {FACTORS[-1]:g} ×"
