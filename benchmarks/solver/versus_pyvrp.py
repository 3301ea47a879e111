"""Dustline beside PyVRP on the instances without refills, on one thread each."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import mean

from benchmarks.solver.peer import their_objective
from benchmarks.solver.suite import CITIES, PLANS, Case, Suite, percent, print_table
from benchmarks.solver.targets import TARGETS

OUR_SECONDS, THEIR_SECONDS = 1, 60
CLASSIC_SETS = ("gdb", "val", "mval", "egl", "lpr", "egl-large", "Hefei", "Beijing")


def run_streets(suite: Suite, _: Namespace) -> None:
    _compare(suite, suite.named(PLANS, *CITIES), OUR_SECONDS, THEIR_SECONDS)


def run_classic(suite: Suite, arguments: Namespace) -> None:
    for name in arguments.sets or CLASSIC_SETS:
        target = TARGETS[name]
        _compare(suite, suite.named(target.pattern), target.seconds, target.seconds)


def _compare(suite: Suite, cases: list[Case], ours: float, theirs: float) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        gaps = []
        for case, pair in zip(cases, suite.map(partial(_gaps, ours, theirs), cases), strict=True):
            gaps.append(pair)
            yield case.name, *map(percent, pair)
        yield "Mean", *(percent(mean(column)) for column in zip(*gaps, strict=True))

    print_table(("Instance", f"Dustline, {ours} s", f"PyVRP, {theirs} s"), rows())


def _gaps(ours: float, theirs: float, case: Case) -> tuple[float, float]:
    objective = case.objective(seconds=ours, threads=1, seed=1)
    return case.gap(objective), case.gap(their_objective(case, theirs))
