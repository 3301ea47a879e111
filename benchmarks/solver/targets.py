"""The gap to the best known values on each set, against its target."""

from argparse import Namespace
from collections.abc import Iterator
from statistics import mean
from typing import NamedTuple

from benchmarks.solver.suite import CITIES, PLANS, REPLANS, Suite, print_table


class Target(NamedTuple):
    pattern: str
    seconds: float
    threads: int
    gap: float
    seeds: int = 1


TARGETS = {
    "yulin-plans": Target(PLANS, 1, 2, 0.2, seeds=5),
    "yulin-replans": Target(REPLANS, 1, 2, 0.5, seeds=5),
    **{city: Target(city, 30, 2, 0) for city in CITIES},
    "gdb": Target("gdb*", 2, 1, 0.1),
    "val": Target("val*", 2, 1, 0.1),
    "mval": Target("mval*", 2, 1, 0.1),
    "egl": Target("egl-[es]*", 10, 1, 0.25),
    "lpr": Target("Lpr-*", 10, 1, 0.08),
    "egl-large": Target("egl-g*", 10, 1, 0.9),
    "Hefei": Target("Hefei-*", 10, 1, 1.2),
    "Beijing": Target("Beijing-*", 10, 1, 2.5),
}


def run(suite: Suite, arguments: Namespace) -> None:
    header = "Set", "Instances", "Run", "Target", "Mean gap", "Worst run", "Longest search"
    print_table(header, _rows(suite, arguments.sets or list(TARGETS), arguments.every))


def _rows(suite: Suite, names: list[str], every: int) -> Iterator[tuple[object, ...]]:
    for name in names:
        target, gaps, times = TARGETS[name], [], []
        cases, count = suite.sample(target.pattern, every)
        for case in cases:
            for seed in range(1, target.seeds + 1):
                solution = case.solve(seconds=target.seconds, threads=target.threads, seed=seed)
                gaps.append(case.gap(solution.objective))
                times.append(solution.search_seconds)
        setting = f"{target.seconds} s × {target.threads}" + f", {target.seeds} seeds" * (
            target.seeds > 1
        )
        figures = f"{mean(gaps):.2f}%", f"{max(gaps):.2f}%", f"{max(times):.2f} s"
        yield name, count, setting, f"{target.gap}%", *figures
