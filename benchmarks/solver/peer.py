"""PyVRP on an instance, with one client for each direction of a link, and reload depots.

Turns, switches and empty links are priced into its matrices. Its problem differs from ours:

- It has no balance limit, and trucks with no fixed depot are all available at every depot. Both
  make it easier.
- A water point is a reload depot. One on a link keeps the truck's heading, but one at a node
  forgets the turn. No public instance has both turn rules and points at nodes.
- With `end_full`, the last refill is at the point that makes the way home cheapest, even if
  another is quicker.
- Times are rounded up to the time it takes to drive a metre.
- An open fleet is a finite one with trucks to spare.
- Replans, part-empty tanks, optional links and banned paths are not modelled.

Its plans are turned into walks for the checker, which is given the same easier problem. Its time
leaves out building its model, as ours does.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.solver.suite import Case, Json
from solver.formats.instance import Id, Instance, Link, Truck, WaterPoint
from solver.search import budget

Way = tuple[Link, bool]
UNREACHABLE = 10**9
ROWS_AT_ONCE = 256
SPARE_TRUCKS = 1.5


def their_objective(case: Case, seconds: float) -> float:
    """The objective of PyVRP's plan, which the checker has passed, or infinity if it finds none."""
    import pyvrp

    model, deadline = Model(case.instance), None

    def is_over(_: float) -> bool:
        nonlocal deadline
        deadline = deadline or budget.clock() + seconds * case.scale
        return budget.clock() > deadline

    result = pyvrp.solve(model.data(), is_over, seed=1, collect_stats=False)
    if not result.is_feasible():
        return math.inf
    lengths = sum(link.length for link in case.instance.demanded)
    objective = result.cost() + lengths + case.instance.service_surcharge
    routes, trucks = [], []
    for number, route in enumerate(result.best.routes()):
        routes.append({"truck": number} | model.walk(route))
        truck = model.kinds[route.vehicle_type()][0]
        shift_end = math.inf if truck.shift_end is None else truck.shift_end
        trucks.append({"id": number, "capacity": truck.capacity, "shift_end": shift_end})
    solution = {"objective": objective, "routes": routes}
    case.check(solution, "by PyVRP", trucks=trucks, max_imbalance=None)
    return objective


class Stop(NamedTuple):
    """One of PyVRP's locations, as the vertices that a truck reaches it by and leaves it by."""

    entry: int
    exit: int
    way: Way | None = None  # the one that it sprays
    point: WaterPoint | None = None


class Streets:
    """A graph with a vertex at each end of each way, so that turns are arcs."""

    def __init__(self, instance: Instance) -> None:
        self.vertices: dict[Hashable, int] = defaultdict(lambda: len(self.vertices))
        self.driven: dict[tuple[int, int], Way] = {}
        self.turns: dict[tuple[int, int], int] = {}
        arriving, leaving, arcs = defaultdict(list), defaultdict(list), {}
        for link in instance.links:
            for way in _ways(link):
                ends = self.along(way)[:2]
                arcs[ends], self.driven[ends] = link.deadhead_cost, way
                leaving[link.tail if way[1] else link.head].append(way)
                arriving[link.head if way[1] else link.tail].append(way)
        for node, ways in arriving.items():
            for one, other in ((one, other) for one in ways for other in leaving[node]):
                if (turn := (one[0].id, node, other[0].id)) not in instance.banned_turns:
                    back = other == (one[0], not one[1]) or other[0].id == one[0].opposite
                    price = instance.turn_costs.get(turn, 0) + back * instance.u_turn_cost
                    self.turns[self.along(one).exit, self.along(other).entry] = price
        taps = [point.node for point in instance.water_points if point.node is not None]
        for node in (*instance.depots, *taps):
            stop = self.at(node)
            arcs[stop.exit, stop.entry] = 0
            arcs |= {(self.along(way).exit, stop.entry): 0 for way in arriving[node]}
            arcs |= {(stop.exit, self.along(way).entry): 0 for way in leaving[node]}
        arcs |= self.turns
        pairs, size = np.array(list(arcs), np.int32), len(self.vertices)
        self.graph = csr_array((np.array(list(arcs.values()), float), tuple(pairs.T)), (size, size))

    def along(self, way: Way) -> Stop:
        key = way[0].id, way[1]
        return Stop(self.vertices["onto", key], self.vertices["past", key], way)

    def at(self, node: Id) -> Stop:
        return Stop(self.vertices["to", node], self.vertices["from", node])

    def costs(self, stops: list[Stop]) -> Any:
        exits, entries = [stop.exit for stop in stops], [stop.entry for stop in stops]
        costs = np.empty((len(stops), len(stops)), np.int64)
        for first in range(0, len(stops), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            found = dijkstra(self.graph, indices=exits[rows])[:, entries]
            costs[rows] = np.minimum(found, UNREACHABLE)
        return costs

    def path(self, source: int, target: int, most: float) -> list[Way]:
        previous = dijkstra(self.graph, indices=source, return_predecessors=True, limit=most)[1]
        vertices = [target]
        while vertices[-1] != source:
            vertices.append(int(previous[vertices[-1]]))
        return [self.driven[arc] for arc in pairwise(reversed(vertices)) if arc in self.driven]


class Model:
    """The locations are the depots as starts, the depots as ends, water points, and clients."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.streets = instance, Streets(instance)
        self.pace = 3.6 / instance.travel_speed
        homes, taps = [self.streets.at(node) for node in instance.depots], list(self._taps())
        sprays = [self.streets.along(way) for link in instance.demanded for way in _ways(link)]
        self.stops = [*homes, *homes, *taps, *sprays]
        self.ends = range(len(homes), 2 * len(homes))
        self.taps = range(self.ends.stop, self.ends.stop + len(taps))
        self.clients = range(self.taps.stop, len(self.stops))
        self.kinds = [
            (replace(truck, depot=depot), count)
            for truck, count in self._fleet().items()
            for depot in (instance.depots if truck.depot is None else [truck.depot])
        ]
        self.last_taps: dict[int, Any] = {}  # for each end, the tap that each client goes home by
        self.distances, self.durations = self._matrices()

    def data(self) -> Any:
        import pyvrp

        clients: list[Any] = []
        groups: list[Any] = []
        for link in self.instance.demanded:
            group = None if link.oneway else len(groups)
            if not link.oneway:
                groups.append(pyvrp.ClientGroup([len(clients), len(clients) + 1]))
            work = {"delivery": [math.ceil(link.demand)], "service_duration": self._spraying(link)}
            for _ in _ways(link):
                location = self.clients[len(clients)]
                clients.append(pyvrp.Client(location, required=link.oneway, group=group, **work))
        fleet = []
        for truck, count in self.kinds:
            depot = self.instance.depots.index(truck.depot)
            options: Json = {"reload_depots": list(self.taps)}
            if truck.shift_end is not None:
                options["shift_duration"] = math.floor(truck.shift_end / self.pace + 1e-6)
            places = depot, self.ends[depot], int(self.instance.truck_cost)
            fleet.append(pyvrp.VehicleType(count, [int(truck.capacity)], *places, **options))
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0) for _ in self.stops],
            clients=clients,
            depots=[pyvrp.Depot(location) for location in range(self.clients.start)],
            vehicle_types=fleet,
            distance_matrices=[self.distances],
            duration_matrices=[self.durations],
            groups=groups,
        )

    def walk(self, route: Any) -> Json:
        """One of PyVRP's routes, in the solution format."""
        visits = [self.clients[each.idx] if each.is_client() else each.idx for each in route]
        if self.instance.end_full and visits[-2] in self.clients:
            visits.insert(-1, self.last_taps[visits[-1]][visits[-2] - self.clients.start])
        steps: list[Json] = []
        refills = []
        for one, other in pairwise(visits):
            source, stop, cost = self.stops[one].exit, self.stops[other], self.distances[one, other]
            is_direct = stop.way and self.stops[one].way
            is_direct = is_direct and self.streets.turns.get((source, stop.entry)) == cost
            empty = [] if is_direct else self.streets.path(source, stop.entry, cost)
            for way, serve in [(way, False) for way in empty] + [(stop.way, True)] * bool(stop.way):
                steps.append({"link": way[0].id, "forward": way[1], "serve": serve})
            if stop.point:
                refills.append({"point": stop.point.id, "after": len(steps)})
        return {"depot": self.instance.depots[visits[0]], "steps": steps, "refills": refills}

    def _taps(self) -> Iterator[Stop]:
        links = {link.id: link for link in self.instance.links}
        for point in self.instance.water_points:
            if point.node is not None:
                yield self.streets.at(point.node)._replace(point=point)
            for way in _ways(links[point.link]) if point.link is not None else ():
                if point.forward in (None, way[1]):
                    end = self.streets.along(way).exit
                    yield Stop(end, end, point=point)

    def _fleet(self) -> Counter[Truck]:
        instance = self.instance
        if instance.open_fleet_capacity is None:
            return Counter(replace(truck, id="") for truck in instance.trucks)
        truck = Truck("", instance.open_fleet_capacity, shift_end=instance.open_fleet_shift_end)
        needed = sum(link.demand for link in instance.demanded) / truck.capacity
        if truck.shift_end:
            work = sum(self._spraying(link) + link.length for link in instance.demanded)
            needed = work * self.pace / truck.shift_end
        return Counter({truck: int(needed * SPARE_TRUCKS) + 3})

    def _matrices(self) -> tuple[Any, Any]:
        distances, clients = self.streets.costs(self.stops), slice(self.clients.start, None)
        distances[clients, self.taps.start :] += self.instance.switch_cost
        by_exit = {self.stops[client].exit: client for client in self.clients}
        by_entry = {self.stops[client].entry: client for client in self.clients}
        for (source, target), price in self.streets.turns.items():
            if source in by_exit and target in by_entry:
                pair = by_exit[source], by_entry[target]
                distances[pair] = min(distances[pair], price)
        durations = distances.copy()
        for tap in self.taps:
            if point := self.stops[tap].point:
                distances[:, tap] += round(point.cost)
                durations[:, tap] += self._in_metres(point.seconds)
        for end in self.ends if self.instance.end_full else ():
            taps = np.array(self.taps)
            best = taps[(distances[clients, taps] + distances[taps, end]).argmin(axis=1)]
            self.last_taps[end] = best
            for matrix in (distances, durations):
                by_tap = matrix[self.clients, best] + matrix[best, end]
                matrix[clients, end] = by_tap - self.instance.switch_cost
        for matrix in (distances, durations):
            np.fill_diagonal(matrix, 0)
        return distances, durations

    def _spraying(self, link: Link) -> int:
        by_speed = link.length * 3.6 / self.instance.service_speed
        return self._in_metres(by_speed if link.spray_seconds is None else link.spray_seconds)

    def _in_metres(self, seconds: float) -> int:
        return math.ceil(seconds / self.pace - 1e-6)


def _ways(link: Link) -> list[Way]:
    return [(link, True)] if link.oneway else [(link, True), (link, False)]
