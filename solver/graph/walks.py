"""Reading a plan back as walks over the instance's own links."""

from solver.core.paths import Frontier
from solver.core.problem import NONE
from solver.core.snapshots import restore
from solver.core.state import IDLE, Snapshot, new_search
from solver.formats.solution import Route, Solution, Step, Unserved
from solver.graph.model import Model
from solver.graph.route_lists import RouteList, from_snapshot


def to_solution(model: Model, snapshot: Snapshot) -> Solution:
    search = new_search(model.problem, seed=1)
    restore(search, snapshot)
    frontier, totals = model.network.new_frontier(), search.plan.routes
    lengths = {link.id: link.length for link in model.instance.links}
    routes = tuple(
        Route(
            truck=model.trucks[route].id,
            depot=model.instance.depots[route_list.depot],
            steps=(steps := _steps(model, frontier, route, route_list)),
            metres=sum(lengths[step.link] for step in steps),
            distance=int(totals[route]["distance"]),
            water=float(totals[route]["load"]),
            finish=float(totals[route]["finish"]),
            lateness=float(totals[route]["lateness"]),
        )
        for route, route_list in enumerate(from_snapshot(model.problem, snapshot))
        if totals[route]["finish"] != IDLE
    )
    unserved = model.unservable + [
        Unserved(link.id, "no water" if model.reachable[task] else "unreachable")
        for task, link in enumerate(model.links)
        if search.plan.stops[task]["route"] == NONE
    ]
    finishes = [route.finish for route in routes] or [0]
    return Solution(
        objective=float(search.best.score["objective"]) + model.instance.service_surcharge,
        routes=routes,
        unserved=tuple(sorted(unserved, key=lambda each: model.network.link_index[each.link])),
        imbalance=max(finishes) - min(finishes),
        balanced=bool(search.best.score["excess"] == 0),
    )


def _steps(model: Model, frontier: Frontier, route: int, route_list: RouteList) -> tuple[Step, ...]:
    network, start = model.network, model.trucks[route].start
    depot = model.instance.depots[route_list.depot]
    at = network.after(network.arc(start.link, start.forward)) if start else network.leaving(depot)
    walk = []
    for visit in route_list.visits:
        sprayed = network.arc(model.links[visit >> 1].id, forward=not visit & 1)
        walk += [(arc, False) for arc in network.drive(frontier, at, network.before(sprayed))]
        walk.append((sprayed, True))
        at = network.after(sprayed)
    walk += [(arc, False) for arc in network.drive(frontier, at, network.arriving(depot))]
    return tuple(Step(model.instance.links[arc >> 1].id, not arc & 1, serve) for arc, serve in walk)
