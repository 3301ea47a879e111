"""PyVRP on the same instances, with one client for each direction of a link.

It cannot state a balance limit, or one fleet shared among depots, so it gets an easier problem:
no balance, and the whole fleet at every depot. Nor can it state squared lateness, so it runs no
replans. Its time leaves out building its model, as ours does.
"""

from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import mean
from typing import Any

import numpy as np

import solver
from benchmarks.solver.suite import CITIES, PLANS, Case, Suite, print_table
from benchmarks.solver.targets import TARGETS
from solver.graph.model import build_model
from solver.search import budget

OUR_SECONDS, THEIR_SECONDS = 1, 60
CLASSIC_SETS = ("gdb", "val", "mval", "egl", "lpr", "egl-large", "Hefei", "Beijing")


def run_streets(suite: Suite, _: Namespace) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        gaps = []
        for case in suite.named(PLANS, *CITIES):
            ours = case.gap(case.solve(seconds=OUR_SECONDS, threads=1, seed=1).objective)
            gaps.append((ours, _their_gap(case, THEIR_SECONDS)))
            yield case.name, *map(_percent, gaps[-1])
        yield "Mean", *(_percent(mean(column)) for column in zip(*gaps, strict=True))

    print_table(("Plan", f"Dustline, {OUR_SECONDS} s", f"PyVRP, {THEIR_SECONDS} s"), rows())


def run_classic(suite: Suite, arguments: Namespace) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for name in arguments.sets or CLASSIC_SETS:
            target = TARGETS[name]
            sample, count = suite.sample(target.pattern, arguments.every)
            gap = mean(_their_gap(case, target.seconds) for case in sample)
            yield name, count, f"{target.seconds} s", _percent(gap)

    print_table(("Set", "Instances", "Run", "PyVRP's mean gap"), rows())


def _percent(gap: float) -> str:
    return f"{gap:.2f}%" if np.isfinite(gap) else "no feasible plan"


def _their_gap(case: Case, seconds: float) -> float:
    import pyvrp

    data, deadline = _their_model(case.instance), None

    def is_over(_: float) -> bool:
        nonlocal deadline
        deadline = deadline or budget.clock() + seconds
        return budget.clock() > deadline

    cost = pyvrp.solve(data, is_over, seed=1, collect_stats=False).cost()
    lengths = sum(link.length for link in case.instance.demanded)
    return case.gap(cost + lengths + case.instance.service_surcharge)


def _their_model(instance: solver.Instance) -> Any:
    import pyvrp

    with ThreadPoolExecutor(1) as pool:
        problem = build_model(instance, solver.TableCache().deadheads_for(instance), pool).problem
    depots = range(len(problem.depots))
    clients: list[Any] = []
    groups: list[Any] = []
    visits: list[int] = []
    for index, task in enumerate(problem.tasks):
        group = len(groups) if task["two_way"] else None
        if task["two_way"]:
            groups.append(pyvrp.ClientGroup([len(clients), len(clients) + 1]))
        for visit in range(2 * index, 2 * index + 1 + task["two_way"]):
            location, delivery = len(depots) + len(visits), [int(task["demand"])]
            clients.append(pyvrp.Client(location, delivery, required=group is None, group=group))
            visits.append(visit)
    places = np.concatenate([problem.depots, problem.visits[visits]])
    deadhead = problem.deadhead[np.ix_(places["exit"], places["entry"])].astype(np.int64)
    np.fill_diagonal(deadhead, 0)
    fleet = len(problem.trucks), [int(problem.trucks["capacity"].max())]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in places],
        clients=clients,
        depots=[pyvrp.Depot(depot) for depot in depots],
        vehicle_types=[pyvrp.VehicleType(*fleet, d, d, int(instance.truck_cost)) for d in depots],
        distance_matrices=[deadhead],
        duration_matrices=[np.zeros_like(deadhead)],
        groups=groups,
    )
