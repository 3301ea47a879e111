"""The public instances, their reference values, and the independent checker."""

import csv
import runpy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import solver

PLANS = "yulin-???"
REPLANS = "yulin-*-replan-*"
CITIES = ("portland-800", "shanghai-1500", "chengdu-4000")


@dataclass(frozen=True)
class Case:
    path: Path
    best_known: float
    checker: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def instance(self) -> solver.Instance:
        return solver.read_instance(self.path)

    def gap(self, objective: float) -> float:
        return 100 * (objective / self.best_known - 1)

    def solve(self, **options: Any) -> solver.Solution:
        """A solution that the checker has passed. One with a fault or a shortfall ends the run."""
        solution = solver.solve(self.instance, **options)
        checker = _load(self.checker)
        report = checker["check"](checker["read_instance"](self.path), solution.to_dict())
        if wrong := report["faults"] + report["shortfalls"]:
            raise SystemExit(f"{self.name} with {options}: {wrong[0]}")
        return solution


class Suite:
    def __init__(self, shared: Path) -> None:
        self.cases = [
            Case(
                table.parent / row["file"],
                float(row["best_known"]),
                shared / "tools/check_solution.py",
            )
            for table in sorted(shared.glob("data/*/best_known.csv"))
            for row in csv.DictReader(table.read_text().splitlines())
        ]
        if not self.cases:
            raise SystemExit(f"There are no instances in {shared}/data; give --shared.")

    def named(self, *patterns: str) -> list[Case]:
        return [case for pattern in patterns for case in self.cases if fnmatch(case.name, pattern)]

    def sample(self, pattern: str, every: int) -> tuple[list[Case], str]:
        """Every Nth case, ending on the last and so the largest, and how many that is of all."""
        cases = self.named(pattern)
        chosen = cases[(len(cases) - 1) % every :: every]
        return chosen, f"{len(chosen)} of {len(cases)}"


@cache
def _load(checker: Path) -> dict[str, Any]:
    return runpy.run_path(str(checker))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, since rows take minutes."""
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
