"""Reading a plan back as walks over the instance's own links."""

import numpy as np

from solver.core.paths import Frontier
from solver.core.problem import NONE, WATER_TOLERANCE
from solver.core.records import Records
from solver.core.snapshots import restore
from solver.core.state import IDLE, Snapshot, new_search
from solver.formats.instance import Link
from solver.formats.solution import Refill, Route, Solution, Step, Unserved
from solver.graph.model import Model
from solver.graph.places import start_state
from solver.graph.route_lists import RouteList, from_snapshot, leg_ends, legs


def to_solution(model: Model, snapshot: Snapshot) -> Solution:
    problem, search = model.problem, new_search(model.problem, seed=1)
    restore(search, snapshot)
    frontier, totals = model.network.new_frontier(), search.plan.routes
    lengths = {link.id: link.length for link in model.instance.links}
    routes = []
    for route, route_list in enumerate(from_snapshot(problem, snapshot)):
        if totals[route]["finish"] != IDLE:
            steps, refills = walk(model, frontier, route, route_list)
            routes.append(
                Route(
                    truck=model.trucks[route].id,
                    depot=model.instance.depots[route_list.depot],
                    steps=steps,
                    refills=refills,
                    metres=sum(lengths[step.link] for step in steps),
                    distance=int(totals[route]["distance"]),
                    water=float(problem.tasks["demand"][np.array(route_list.visits, int) >> 1].sum()),
                    finish=float(totals[route]["finish"]),
                    lateness=float(totals[route]["lateness"]),
                )
            )
    left_out = model.unservable | {
        model.links[task]: bool(model.reachable[task])
        for task in np.flatnonzero(search.plan.stops["route"][: len(model.links)] == NONE)
    }
    spare = _water_without_time(model, totals)
    unserved = [_listed(link, reachable, spare) for link, reachable in left_out.items()]
    finishes = [route.finish for route in routes] or [0]
    return Solution(
        objective=float(search.best.score["objective"]) + model.surcharge,
        routes=tuple(routes),
        unserved=tuple(sorted(unserved, key=lambda each: model.network.link_index[each.link])),
        imbalance=max(finishes) - min(finishes),
        balanced=bool(search.best.score["excess"] == 0),
    )


def _water_without_time(model: Model, routes: Records) -> float:
    """The most water that a truck could still bring to a link, if its shift went on."""
    trucks = model.problem.trucks
    refills = (model.tanks >= trucks["capacity"]) & bool(model.approaches)
    spare = np.where(refills, trucks["capacity"], trucks["capacity"] - routes["load"])
    return float(spare[np.isfinite(trucks["shift_end"])].max(initial=0))


def _listed(link: Link, reachable: bool, spare_water: float) -> Unserved:
    if link.skip_cost is not None:
        return Unserved(link.id, "skipped")
    if not reachable:
        return Unserved(link.id, "unreachable")
    has_water = spare_water > 0 and link.demand <= spare_water + WATER_TOLERANCE
    return Unserved(link.id, "no time" if has_water else "no water")


def walk(
    model: Model, frontier: Frontier, route: int, route_list: RouteList
) -> tuple[tuple[Step, ...], tuple[Refill, ...]]:
    problem, network, truck = model.problem, model.network, model.trucks[route]
    depot, tasks = model.instance.depots[route_list.depot], len(model.links)
    at = start_state(network, truck) if truck.start else network.leaving(depot)
    stops = list(zip(route_list.visits, legs(problem, route, route_list).tolist(), strict=False))
    last = problem.last_refills[leg_ends(problem, route, route_list)[0][-1], route_list.depot]
    if last != NONE:
        stops.append((2 * int(last), 0))
    arcs: list[tuple[int, bool]] = []
    refills = []
    for visit, leg in stops:
        if visit >> 1 >= tasks:
            point, goal = model.approaches[(visit >> 1) - tasks]
            arcs += [(arc, False) for arc in network.drive(frontier, at, goal)]
            refills.append(Refill(point.id, len(arcs)))
            at = goal
            continue
        sprayed = network.arc(model.links[visit >> 1].id, forward=not visit & 1)
        # Turning straight onto it keeps the sprayer on, which may beat a cheaper way round.
        if network.turns_from(at).get(network.before(sprayed)) != leg:
            arcs += [(arc, False) for arc in network.drive(frontier, at, network.before(sprayed))]
        arcs.append((sprayed, True))
        at = network.after(sprayed)
    arcs += [(arc, False) for arc in network.drive(frontier, at, network.arriving(depot))]
    links = model.instance.links
    return tuple(Step(links[arc >> 1].id, not arc & 1, serve) for arc, serve in arcs), tuple(refills)
