"""The public instances, their reference values, and the independent checker."""

import csv
import math
import runpy
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cache, cached_property
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import solver
from solver.search import budget

Json = dict[str, Any]
Item = TypeVar("Item")
Result = TypeVar("Result")

PLANS = "yulin-???"
REPLANS = "yulin-*-replan-*"
CITIES = ("portland-800", "shanghai-1500", "chengdu-4000")
HALVES = ("tuned on", "set aside")


@dataclass(frozen=True)
class Case:
    path: Path
    reference: float
    checker: Path
    scale: float  # of every time limit
    row: dict[str, str] = field(compare=False)  # in the table of reference values

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def instance(self) -> solver.Instance:
        return solver.read_instance(self.path)

    def gap(self, objective: float) -> float:
        return 100 * (objective / self.reference - 1)

    def solve(self, **options: Any) -> solver.Solution:
        """A solution that the checker has passed. One with a fault or a shortfall ends the run."""
        solution, shortfalls = self.attempt(**options)
        if shortfalls:
            raise SystemExit(f"{self.name} with {options}: {shortfalls[0]}")
        return solution

    def objective(self, **options: Any) -> float:
        """Like `solve`, but a plan that falls short counts as infinitely dear."""
        solution, shortfalls = self.attempt(**options)
        return math.inf if shortfalls else solution.objective

    def attempt(self, **options: Any) -> tuple[solver.Solution, list[str]]:
        """A solution in which the checker finds no fault, and its shortfalls."""
        if options.get("seconds"):
            options["seconds"] *= self.scale
        solution = solver.solve(self.instance, **options)
        return solution, self.check(solution.to_dict(), f"with {options}")

    def check(self, solution: Json, origin: str, **changes: Any) -> list[str]:
        """The shortfalls of a solution, on the instance with `changes`. A fault ends the run."""
        checker = _load(self.checker)
        report = checker["check"](checker["read_instance"](self.path) | changes, solution)
        if report["faults"]:
            raise SystemExit(f"{self.name} {origin}: {report['faults'][0]}")
        return report["shortfalls"]


class Suite:
    def __init__(self, shared: Path, *, jobs: int, scale: float, cpu_time: bool) -> None:
        def read(pattern: str, column: str) -> list[Case]:
            checker = shared / "tools/check_solution.py"
            return [
                Case(table.parent / row["file"], float(row[column]), checker, scale, row)
                for table in sorted(shared.glob(f"data/{pattern}"))
                for row in csv.DictReader(table.read_text().splitlines())
            ]

        self.cases = read("*/best_known.csv", "best_known")
        self.shifts = read("shifts/reference.csv", "reference")
        self.refills = read("benchmarks/refills.csv", "pyvrp")
        if not self.cases:
            raise SystemExit(f"There are no instances in {shared}/data; give --shared.")
        self.jobs, self.cpu_time = jobs, cpu_time
        _prepare(cpu_time)

    def named(self, *patterns: str) -> list[Case]:
        cases = self.cases + self.shifts
        return [case for pattern in patterns for case in cases if fnmatch(case.name, pattern)]

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order, from `jobs` processes. It is for work that uses one thread."""
        if self.jobs == 1:
            yield from map(work, items)
            return
        with ProcessPoolExecutor(
            self.jobs, get_context("spawn"), _prepare, (self.cpu_time,)
        ) as pool:
            yield from pool.map(work, items)


def _prepare(cpu_time: bool) -> None:
    if cpu_time:
        budget.clock = time.process_time
    solver.warm_up()


@cache
def _load(checker: Path) -> dict[str, Any]:
    return runpy.run_path(str(checker))


def percent(gap: float) -> str:
    return f"{gap:+.2f}%" if math.isfinite(gap) else "no feasible plan"


def amount(objective: float) -> str:
    return f"{objective:,.0f}" if math.isfinite(objective) else "no feasible plan"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, since rows take minutes."""
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
