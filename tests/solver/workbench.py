"""A search opened up, so that tests can call its operators one at a time."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import FunctionType

import solver
from solver.construction.completion import first_plan
from solver.construction.planned import planned_start
from solver.core.compiling import entry
from solver.core.snapshots import restore
from solver.core.state import new_search
from solver.graph.model import build_model
from solver.graph.route_lists import RouteList, to_snapshot
from solver.graph.walks import _steps
from tests.solver.tiny import Judge


@cache
def call(operator):
    """An operator of the core in a form that Python may call."""
    function = operator.py_func
    # Under its own name, it would share a cache file with the form that has no Python wrapper.
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ += "_for_tests"
    return entry(copy)


class Workbench:
    """Starts from the trucks' `planned` links, with the rest inserted unless `complete` is off."""

    def __init__(self, document, *, seed=1, complete=True):
        instance = solver.parse_instance(document)
        with ThreadPoolExecutor(1) as pool:
            self.model = build_model(instance, solver.TableCache().deadheads_for(instance), pool)
        self.problem, self.judge = self.model.problem, Judge(document)
        self.search = new_search(self.problem, seed * 7919)
        self.plan, self.params = self.search.plan, self.search.params
        self.task = {link.id: task for task, link in enumerate(self.model.links)}
        start = first_plan if complete else to_snapshot
        restore(self.search, start(self.problem, planned_start(self.model)))

    def route_lists(self):
        """The routes as their linked lists have them, so an open transaction shows."""
        stops, tasks = self.plan.stops, len(self.task)
        for route, record in enumerate(self.plan.routes):
            visits, at = [], stops[tasks + 2 * route]["after"]
            while at < tasks:
                visits.append(int(stops[at]["visit"]))
                at = stops[at]["after"]
            yield RouteList(int(record["depot"]), visits)

    def routes(self):
        return [[self.model.links[v >> 1].id for v in each.visits] for each in self.route_lists()]

    def pending(self):
        tasks = self.search.scratch.pending["task"][: self.params["pending"]]
        return [self.model.links[task].id for task in tasks]

    def gaps(self, route):
        return (self.plan.order[route, : self.plan.routes[route]["size"] + 1] >> 1).tolist()

    def recomputed_cost(self):
        """The penalised cost, from the judge's own shortest paths and none of the running sums."""
        document, params, total, finishes = self.judge.document, self.params, 0, []
        rows = zip(document["trucks"], self.route_lists(), self.plan.routes, strict=True)
        for route, (truck, route_list, weights) in enumerate(rows):
            steps = _steps(self.model, self.model.network.new_frontier(), route, route_list)
            depot = self.model.instance.depots[route_list.depot]
            cost, finish, trips = self.judge.walk(truck, depot, steps, ())
            total += cost + weights["overload_weight"] * max(0, sum(trips) - truck["capacity"])
            if finish is not None:
                finishes.append(finish)
                outside = max(0, params["floor"] - finish, finish - params["ceiling"])
                total += weights["band_weight"] * outside
        if "max_imbalance" in document and finishes:
            excess = max(finishes) - min(finishes) - document["max_imbalance"]
            total += params["imbalance_weight"] * max(0, excess)
        return total
