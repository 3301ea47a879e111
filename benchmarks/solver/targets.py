"""The gap to the best known values on each set, against its target."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import mean
from typing import NamedTuple

from benchmarks.solver.suite import (
    CITIES,
    PLANS,
    REPLANS,
    Case,
    Suite,
    amount,
    percent,
    print_table,
)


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


class Run(NamedTuple):
    objective: float
    seconds: float


def run(suite: Suite, arguments: Namespace) -> None:
    summary = []

    def instances() -> Iterator[tuple[object, ...]]:
        for name in arguments.sets or TARGETS:
            target, every_gap, times = TARGETS[name], [], []
            if target.seeds > 1 and arguments.seeds:
                target = target._replace(seeds=arguments.seeds)
            cases, work = suite.named(target.pattern), partial(_runs, target)
            results = suite.map(work, cases) if target.threads == 1 else map(work, cases)
            for case, runs in zip(cases, results, strict=True):
                objective = mean(each.objective for each in runs)
                every_gap += [case.gap(each.objective) for each in runs]
                times += [each.seconds for each in runs]
                figures = amount(case.reference), amount(objective), percent(case.gap(objective))
                yield name, case.name, *figures
            setting = f"{target.seconds} s × {target.threads}"
            setting += f", {target.seeds} seeds" if target.seeds > 1 else ""
            figures = percent(mean(every_gap)), percent(max(every_gap)), f"{max(times):.2f} s"
            summary.append((name, len(cases), setting, f"{target.gap}%", *figures))

    print_table(("Set", "Instance", "Best known", "Dustline", "Gap"), instances())
    header = "Set", "Instances", "Run", "Target", "Mean gap", "Worst run", "Longest search"
    print_table(header, summary)


def _runs(target: Target, case: Case) -> list[Run]:
    options = {"seconds": target.seconds, "threads": target.threads}
    solutions = (case.solve(seed=seed + 1, **options) for seed in range(target.seeds))
    return [Run(each.objective, each.search_seconds) for each in solutions]
