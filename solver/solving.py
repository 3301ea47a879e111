"""The public entry points. Numba is imported only when one of them is called."""

import math
import os
from collections.abc import Callable
from typing import Literal, get_args

from solver.formats.instance import Instance
from solver.formats.solution import Progress, Solution
from solver.graph.tables import TableCache

Algorithm = Literal["default", "paper", "plain"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
MAX_THREADS = 256


def solve(
    instance: Instance,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    algorithm: Algorithm = "default",
    on_progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], object] | None = None,
    tables: TableCache | None = None,
) -> Solution:
    """Plan routes, searching for `seconds` or for `iterations` on each thread.

    With `iterations` alone, the same seed and number of threads always give the same plan.
    Both callbacks run on the calling thread, about twenty times a second. Once `should_stop`
    returns true, the best plan so far is returned.
    """
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise ValueError(f"seconds must be a finite number, 0 or more, not {seconds}")
    if iterations is not None and iterations < 1:
        raise ValueError(f"iterations must be 1 or more, not {iterations}")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {MAX_THREADS}, not {threads}")
    if not instance.links:
        return Solution(objective=0, routes=(), unserved=())

    from solver.search.pipeline import Request, load, run

    load(algorithm)  # Compiling must not eat into the time limit.
    threads = threads or _usable_cores()
    request = Request(algorithm, seconds, iterations, seed, threads, on_progress, should_stop)
    return run(instance, request, tables or TableCache(max_bytes=0))


def warm_up(
    algorithm: Algorithm = "default", *, on_compile: Callable[[], object] | None = None
) -> None:
    """Load the compiled search, or compile it, calling `on_compile` first. Safe to call again."""
    from solver.search.pipeline import is_compiled, load

    if on_compile and not is_compiled(algorithm):
        on_compile()
    load(algorithm)


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
