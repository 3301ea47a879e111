"""The paper's two sensitivity studies: when a report arrives, and how long its window is.

As in the paper they use its fourth scenario: the plan for 239 links, and 62 urgent links.
"""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import solver
from benchmarks.solver.suite import Suite, print_table

Json = dict[str, Any]

ARRIVALS, WINDOWS = (10, 20, 30, 40, 50, 60, 70, 80, 90, 100), (10, 20, 30, 40, 50, 60)  # minutes
USUAL_ARRIVAL, USUAL_WINDOW = 60, 30
RECENT = 30 * 60  # A link sprayed this recently is not sprayed again.
RUNS, ITERATIONS = 10, 6000


class Outcome(NamedTuple):
    driven_before: float
    added_deadhead: float
    added_time: float
    imbalance: float
    lateness: float


LABELS = (
    "Driven before the report (km)",
    "Deadhead added to the plan (km)",
    "Working time added (min)",
    "Last finish minus first (min)",
    "Lateness penalty (km)",
)


def run(suite: Suite, arguments: Namespace) -> None:
    case, replan = suite.named("yulin-239", "yulin-239-replan-62")
    document = json.loads(case.path.read_text())
    urgent = {link.id for link in replan.instance.links if link.window}
    plan = _best(document)
    studies = {
        ("arrival", "Report arrives after (min)"): {m: (m, USUAL_WINDOW) for m in ARRIVALS},
        ("window", "Window (min)"): {m: (USUAL_ARRIVAL, m) for m in WINDOWS},
    }
    for (name, label), settings in studies.items():
        outcomes = {m: _outcome(document, plan, urgent, *each) for m, each in settings.items()}
        print_table((label, *LABELS), ((m, *(f"{v:.1f}" for v in o)) for m, o in outcomes.items()))
        _plot(label, outcomes, arguments.plots / f"solver-{name}.png")


def _best(document: Json) -> solver.Solution:
    instance = solver.parse_instance(document)
    runs = [solver.solve(instance, iterations=ITERATIONS, threads=1, seed=s) for s in range(RUNS)]
    return min(runs, key=lambda run: (len(run.unserved), not run.balanced, run.objective))


def _outcome(
    document: Json, plan: solver.Solution, urgent: set[Any], arrival: int, window: int
) -> Outcome:
    now, links = 60 * arrival, {link["id"]: dict(link) for link in document["links"]}
    tanks = {truck["id"]: truck["capacity"] for truck in document["trucks"]}
    sprayed_at: dict[Any, float] = {}
    drives = [_drive(document, r, tanks[r.truck], now, sprayed_at) for r in plan.routes]
    for name, link in links.items():
        if name in sprayed_at:
            link["demand"] = 0
        if name in urgent and sprayed_at.get(name, -RECENT) < now - RECENT:
            link.update(demand=link["length"], window=[now, now + 60 * window])
    changes = {"links": list(links.values()), "trucks": [truck for truck, _ in drives]}
    replan = _best(document | changes | {"lateness_weight": 5})
    before = sum(distance for _, distance in drives)
    sprayed_more = sum(links[name]["length"] for name in sprayed_at)
    sprayed_more += sum(route.water for route in replan.routes) - sum(r.water for r in plan.routes)
    return Outcome(
        driven_before=before / 1000,
        added_deadhead=(before + replan.distance - plan.distance - sprayed_more) / 1000,
        added_time=(sum(r.finish for r in replan.routes) - sum(r.finish for r in plan.routes)) / 60,
        imbalance=replan.imbalance / 60,
        lateness=(replan.objective - replan.distance) / 1000,
    )


def _drive(
    document: Json, route: solver.Route, tank: float, now: float, sprayed_at: dict[Any, float]
) -> tuple[Json, float]:
    """The truck at the end of the link that it is on at `now`, and how far it has driven."""
    links, speeds = {link["id"]: link for link in document["links"]}, document["speeds"]
    clock, distance, done = 0.0, 0.0, 0
    while clock < now and done < len(route.steps):
        step, done = route.steps[done], done + 1
        length = links[step.link]["length"]
        clock += length * 3.6 / speeds["service" if step.serve else "travel"]
        distance += length
        if step.serve:
            tank, sprayed_at[step.link] = tank - links[step.link]["demand"], clock
    truck = {
        "id": route.truck,
        "capacity": tank,
        "depot": route.depot,
        "start": {"link": step.link, "forward": step.forward},
        "ready": max(clock, now),
        "planned": [each.link for each in route.steps[done:] if each.serve],
    }
    return truck, distance


def _plot(label: str, outcomes: dict[int, Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(15, 3), layout="constrained")
    columns = zip(*outcomes.values(), strict=True)
    for axes, title, values in zip(figure.subplots(1, len(LABELS)), LABELS, columns, strict=True):
        axes.plot(list(outcomes), values, marker="o")
        axes.set_title(title, fontsize="medium")
        axes.set(xlabel=label, ylim=(min(0, *values), 1.1 * max(values) or 1))
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=80)
