"""What a solve costs besides its search, and what an iteration costs as instances grow."""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.solver.suite import CITIES, Case, Json, Suite, print_table

SECONDS, RUNS = 1, 3
GRID_LINKS, GRID_SIDE = 6000, 56


class Usage(NamedTuple):
    seconds: float
    setup: float
    search: float
    megabytes: float


def run(suite: Suite, arguments: Namespace) -> None:
    cases = suite.named("yulin-350", *CITIES, "shift-chengdu-4000")
    header = "Instance", "Setup", "Whole command, less its search", "Peak memory", "One iteration"
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, f"grid-{GRID_LINKS}.json")
        grid.write_text(json.dumps(_grid()))
        rows = _rows([*cases, replace(cases[0], path=grid)], arguments.seeds or RUNS)
        first = _command(cases[0], {"NUMBA_CACHE_DIR": folder})
        print_table(header, rows)
    print(f"With nothing compiled, the command takes {first.seconds - first.search:.0f} s more.")


def _grid() -> Json:
    """Two-way streets, all demanded, with a price on every turn, and tanks that need no refill."""
    rng, corners = random.Random(0), list(product(range(GRID_SIDE), repeat=2))
    blocks = [((x, y), to) for x, y in corners for to in ((x + 1, y), (x, y + 1))]
    blocks = [(a, b) for a, b in blocks if max(b) < GRID_SIDE][:GRID_LINKS]
    links, meeting = [], defaultdict(list)
    for number, (a, b) in enumerate(blocks):
        length = rng.randint(80, 160)
        links.append({"id": number, "from": str(a), "to": str(b), "length": length, "demand": 120})
        meeting[a].append((number, complex(*b) - complex(*a)))
        meeting[b].append((number, complex(*a) - complex(*b)))
    turn_costs = [
        [one, str(node), other, 60 if sine > 0 else 30]  # Left turns cross the traffic.
        for node, arms in meeting.items()
        for (one, back), (other, onward) in permutations(arms, 2)
        if (sine := (onward / -back).imag)
    ]
    return {
        "depots": [str((GRID_SIDE // 2, GRID_SIDE // 2))],
        "trucks": [{"id": number, "capacity": 20_000} for number in range(40)],
        "links": links,
        "turn_costs": turn_costs,
        "u_turn_cost": 300,
        "switch_cost": 30,
    }


def _rows(cases: list[Case], runs: int) -> Iterator[tuple[str, ...]]:
    # A child starts with its parent's peak memory, so the commands run before this process solves.
    commands = [[_command(case, {}) for _ in range(runs)] for case in cases]
    for case, usages in zip(cases, commands, strict=True):
        solution, _ = case.attempt(seconds=SECONDS, threads=1)
        yield (
            case.name,
            f"{median(usage.setup for usage in usages):.2f} s",
            f"{median(usage.seconds - usage.search for usage in usages):.2f} s",
            f"{median(usage.megabytes for usage in usages):.0f} MB",
            f"{1e6 * solution.search_seconds / max(solution.iterations, 1):.0f} µs",
        )


def _command(case: Case, environment: dict[str, str]) -> Usage:
    words = [sys.executable, "-m", "dustline", "solve", str(case.path)]
    words += ["--seconds", str(SECONDS * case.scale)]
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
