"""A search opened up, so that tests can call its operators one at a time."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import solver
from solver.core.compiling import entry
from solver.core.snapshots import restore
from solver.core.state import new_search
from solver.model import build_model
from solver.sketches import Sketch, to_snapshot
from solver.starts.completion import first_plan
from solver.starts.planned import planned_start
from tests.solver.tiny import Judge


@cache
def call(operator):
    """An operator of the core in a form that Python may call."""
    return entry(operator.py_func)


class Bench:
    """Starts from the trucks' `planned` links, with the rest inserted unless `complete` is off."""

    def __init__(self, document, *, seed=1, complete=True):
        instance = solver.parse_instance(document)
        with ThreadPoolExecutor(1) as pool:
            self.model = build_model(instance, solver.TableCache().deadheads_for(instance), pool)
        self.problem, self.judge = self.model.problem, Judge(document)
        self.search = new_search(self.problem, seed * 7919)
        self.plan, self.dials = self.search.plan, self.search.dials
        self.task = {link.id: task for task, link in enumerate(self.model.links)}
        start = first_plan if complete else to_snapshot
        restore(self.search, start(self.problem, planned_start(self.model)))

    def sketches(self):
        """The routes as their linked lists have them, so an open draft shows."""
        stops, tasks = self.plan.stops, len(self.task)
        for route, record in enumerate(self.plan.routes):
            visits, at = [], stops[tasks + 2 * route]["after"]
            while at < tasks:
                visits.append(int(stops[at]["visit"]))
                at = stops[at]["after"]
            yield Sketch(int(record["depot"]), visits)

    def routes(self):
        return [[self.model.links[v >> 1].id for v in each.visits] for each in self.sketches()]

    def loose(self):
        tasks = self.search.scratch.loose["task"][: self.dials["loose"]]
        return [self.model.links[task].id for task in tasks]

    def gaps(self, route):
        return (self.plan.order[route, : self.plan.routes[route]["size"] + 1] >> 1).tolist()

    def recomputed_cost(self):
        """The penalised cost, from the judge's own shortest paths and none of the running sums."""
        document, dials, total, finishes = self.judge.document, self.dials, 0, []
        rows = zip(document["trucks"], self.sketches(), self.plan.routes, strict=True)
        for truck, sketch, weights in rows:
            steps = [(self.model.links[v >> 1].id, not v & 1) for v in sketch.visits]
            cost, finish = self.judge.drive(truck, self.model.instance.depots[sketch.depot], steps)
            load = sum(self.judge.links[key]["demand"] for key, _ in steps)
            total += cost + weights["overload_weight"] * max(0, load - truck["capacity"])
            if finish is not None:
                finishes.append(finish)
                outside = max(0, dials["floor"] - finish, finish - dials["ceiling"])
                total += weights["band_weight"] * outside
        if "max_imbalance" in document and finishes:
            excess = max(finishes) - min(finishes) - document["max_imbalance"]
            total += dials["imbalance_weight"] * max(0, excess)
        return total
