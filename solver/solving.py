"""The public entry points. Numba is imported only when one of them is called."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

from solver.formats.instance import Instance, InstanceError
from solver.formats.solution import Progress, Solution
from solver.graph.tables import TableCache

Algorithm = Literal["default", "paper", "plain"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
MAX_THREADS = 256
BOUND_SECONDS = 30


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
    bound: bool = False,
    bound_seconds: float = BOUND_SECONDS,
) -> Solution:
    """Plan routes, searching for `seconds` or for `iterations` on each thread.

    With `iterations` alone, the same seed and number of threads always give the same plan.
    Both callbacks run on the calling thread, about twenty times a second. Once `should_stop`
    returns true, the best plan so far is returned.

    With `bound`, up to `bound_seconds` more go to proving a `lower_bound` on the objective of all
    plans that spray the same required links. `should_stop` ends that too, with a weaker bound.
    """
    if algorithm not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    for name, limit in (("seconds", seconds), ("bound_seconds", bound_seconds)):
        if limit is not None and not 0 <= limit < math.inf:
            raise ValueError(f"{name} must be a finite number, 0 or more, not {limit}")
    if iterations is not None and iterations < 1:
        raise ValueError(f"iterations must be 1 or more, not {iterations}")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {MAX_THREADS}, not {threads}")
    check_supported(instance, algorithm)
    if not instance.links:
        return Solution(objective=0, routes=(), unserved=(), lower_bound=0 if bound else None)

    from solver.search.pipeline import Request, load, run

    load(algorithm)  # Compiling must not eat into the time limit.
    threads = threads or _usable_cores()
    request = Request(algorithm, seconds, iterations, seed, threads, on_progress, should_stop)
    solution = run(instance, request, tables or TableCache(max_bytes=0))
    if not bound:
        return solution

    from solver.search.bound import lower_bound

    unserved = [each.link for each in solution.unserved]
    return replace(
        solution, lower_bound=lower_bound(instance, unserved, bound_seconds, should_stop)
    )


def check_supported(instance: Instance, algorithm: Algorithm) -> None:
    """Raises `InstanceError` if one of the paper's algorithms is asked for more than its model."""
    if algorithm == "default":
        return
    shift_ends = [instance.open_fleet_shift_end, *(truck.shift_end for truck in instance.trucks)]
    features = {
        'refills ("water_points")': bool(instance.water_points),
        'shifts ("shift_end")': any(end is not None for end in shift_ends),
        'optional links ("skip_cost")': any(k.skip_cost is not None for k in instance.demanded),
    }
    if found := [name for name, is_used in features.items() if is_used]:
        raise InstanceError(
            f'the "{algorithm}" algorithm cannot plan {" or ".join(found)}: use "default"'
        )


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
