"""A search opened up, so that tests can call its operators one at a time."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from types import FunctionType

import solver
from solver.construction.completion import first_plan
from solver.construction.planned import planned_start
from solver.core.compiling import entry
from solver.core.snapshots import restore
from solver.core.state import new_search
from solver.graph.model import build_model
from solver.graph.route_lists import RouteList, to_snapshot
from solver.graph.walks import walk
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
            self.model = build_model(instance, solver.TableCache().network_for(instance), pool)
        self.problem, self.judge = self.model.problem, Judge(document)
        self.search = new_search(self.problem, seed * 7919)
        self.plan, self.params = self.search.plan, self.search.params
        self.task = {link.id: task for task, link in enumerate(self.model.links)}
        start = first_plan if complete else to_snapshot
        restore(self.search, start(self.problem, planned_start(self.model)))

    def route_lists(self):
        """The routes as their linked lists have them, so an open transaction shows."""
        stops, ends = self.plan.stops, self.problem.rules["stops"]
        for route, record in enumerate(self.plan.routes):
            visits, at = [], stops[ends + 2 * route]["after"]
            while at < ends:
                visits.append(int(stops[at]["visit"]))
                at = stops[at]["after"]
            yield RouteList(int(record["depot"]), visits)

    def routes(self):
        """The ids of each route's links, and of the water points of its refills."""
        names = [each.id for each in (*self.model.links, *(a.point for a in self.model.approaches))]
        return [[names[visit >> 1] for visit in each.visits] for each in self.route_lists()]

    def pending(self):
        tasks = self.search.scratch.pending["task"][: self.params["pending"]]
        return [self.model.links[task].id for task in tasks]

    def gaps(self, route):
        return (self.plan.order[route, : self.plan.routes[route]["size"] + 1] >> 1).tolist()

    def is_walkable(self):
        """No solution can state two refills in a row, or a drive that is only for a refill."""
        tasks = 2 * len(self.task)
        for _, visits in self.route_lists():
            refills = [visit >= tasks for visit in visits]
            if any(map(all, pairwise(refills))) or refills == [True]:
                return False
        return True

    def recomputed_cost(self):
        """The penalised cost, from the judge's own shortest paths and none of the running sums."""
        document, params, total, finishes = self.judge.document, self.params, 0, []
        rows = zip(document["trucks"], self.route_lists(), self.plan.routes, strict=True)
        for route, (truck, route_list, weights) in enumerate(rows):
            steps, refills = walk(self.model, self.model.network.new_frontier(), route, route_list)
            depot = self.model.instance.depots[route_list.depot]
            cost, finish, trips = self.judge.walk(truck, depot, steps, refills)
            short = sum(max(0, load - truck["capacity"]) for load in trips)
            total += cost + weights["overload_weight"] * short
            if any(step.serve for step in steps):
                late = max(0, finish - truck.get("shift_end", finish))
                total += weights["overtime_weight"] * late
            if finish is not None:
                finishes.append(finish)
                outside = max(0, params["floor"] - finish, finish - params["ceiling"])
                total += weights["band_weight"] * outside
        if "max_imbalance" in document and finishes:
            excess = max(finishes) - min(finishes) - document["max_imbalance"]
            total += params["imbalance_weight"] * max(0, excess)
        served = {key for route in self.routes() for key in route}
        return total + sum(k.skip_cost or 0 for k in self.model.links if k.id not in served)
