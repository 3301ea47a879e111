"""What a solve costs besides its search, and what an iteration costs as instances grow."""

import os
import re
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from benchmarks.solver.suite import CITIES, Case, Suite, print_table

ITERATIONS, RUNS = 40_000, 5


class Usage(NamedTuple):
    seconds: float
    setup: float
    search: float
    megabytes: float


def run(suite: Suite, _: Namespace) -> None:
    cases = suite.named("yulin-350", *CITIES)
    header = "Instance", "Setup", "Whole command, less its search", "Peak memory", "One iteration"
    print_table(header, _rows(cases))
    with tempfile.TemporaryDirectory() as empty:
        first = _command(cases[0], {"NUMBA_CACHE_DIR": empty})
    print(f"\nWith nothing compiled, the command takes {first.seconds - first.search:.0f} s more.")


def _rows(cases: list[Case]) -> Iterator[tuple[str, ...]]:
    # A child starts with its parent's peak memory, so the commands run before this process solves.
    commands = [[_command(case, {}) for _ in range(RUNS)] for case in cases]
    for case, usages in zip(cases, commands, strict=True):
        solutions = [case.solve(iterations=ITERATIONS, threads=1) for _ in range(RUNS)]
        yield (
            case.name,
            f"{median(usage.setup for usage in usages):.2f} s",
            f"{median(usage.seconds - usage.search for usage in usages):.2f} s",
            f"{median(usage.megabytes for usage in usages):.0f} MB",
            f"{median(1e6 * each.search_seconds / each.iterations for each in solutions):.0f} µs",
        )


def _command(case: Case, environment: dict[str, str]) -> Usage:
    words = [sys.executable, "-m", "dustline", "solve", str(case.path), "--seconds", "1"]
    began = time.perf_counter()
    with subprocess.Popen(
        words, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as child:
        assert child.stderr is not None
        summary = child.stderr.read().decode()
        kilobytes = os.wait4(child.pid, 0)[2].ru_maxrss
    if not (times := re.search(r"setup (\S+) s, search (\S+) s", summary)):
        raise SystemExit(summary)
    return Usage(time.perf_counter() - began, float(times[1]), float(times[2]), kilobytes / 1000)
