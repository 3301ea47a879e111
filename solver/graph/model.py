"""Turning an instance into the arrays that the core searches."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.core.neighbours import list_nearest
from solver.core.problem import NONE, PLACE, RULES, TASK, TRUCK, UNREACHABLE, Problem
from solver.core.records import INT, LONG, Array, Record, Records, record
from solver.formats.fields import shown
from solver.formats.instance import Instance, InstanceError, Link, Truck
from solver.formats.solution import Unserved
from solver.graph.deadhead import Deadheads, in_map_order
from solver.graph.network import Network

FOLLOWERS = 16
NEIGHBOURS = 64
TASKS_AT_ONCE = 256
PRUNING_RATIO = 2  # A link is tied to a depot if every other is this many times as far.
SPARE_TRUCKS = 1.05


@dataclass(frozen=True)
class Model:
    """A problem, with what is needed to read its answer in the instance's own terms."""

    instance: Instance
    network: Network
    problem: Problem
    links: list[Link]  # by task
    trucks: tuple[Truck, ...]
    reachable: Array  # by task: whether a truck could drive there and home with no other work
    unservable: list[Unserved]  # demanded links that are not tasks, since no truck could serve them


class Places(NamedTuple):
    """The deadhead table, and where in it everything lies."""

    deadhead: Array
    visits: Records
    depots: Records
    starts: list[int]


def build_model(instance: Instance, deadheads: Deadheads, pool: Executor) -> Model:
    """Raises `InstanceError` if a truck on the road cannot reach any depot that it may use."""
    links = in_map_order(instance.demanded, deadheads)
    trucks = instance.trucks or _open_fleet(instance)
    places = _places(instance, links, trucks, deadheads, pool)
    fleet = _trucks(instance, trucks, places)
    largest_tank = _largest_tank_in_reach(places, fleet, trucks)
    reachable = largest_tank >= 0 if trucks else np.ones(len(links), bool)
    if instance.banned_paths and trucks:
        # A banned path opens to a truck that sprays its inner link, so the search must decide.
        largest_tank[~reachable & _has_way_in_and_out(places)] = fleet["capacity"].max()
    possible = largest_tank >= np.array([link.demand for link in links]) - 1e-9
    unservable = [
        Unserved(links[index].id, "no water" if reachable[index] else "unreachable")
        for index in np.flatnonzero(~possible)
    ]
    links = [links[index] for index in np.flatnonzero(possible)]
    places = places._replace(visits=places.visits[np.repeat(possible, 2)])
    problem = Problem(
        deadhead=places.deadhead,
        visits=places.visits,
        depots=places.depots,
        tasks=_tasks(instance, links, places),
        trucks=fleet,
        followers=np.empty((2 * len(links), FOLLOWERS), INT),
        neighbours=np.empty((len(links), NEIGHBOURS), INT),
        rules=_rules(instance, links),
    )
    _list_nearest(problem, pool)
    return Model(
        instance, deadheads.network, problem, links, trucks, reachable[possible], unservable
    )


def _open_fleet(instance: Instance) -> tuple[Truck, ...]:
    """Enough trucks to pack the demand first-fit, and some more for the search to choose from."""
    if (capacity := instance.open_fleet_capacity) is None:
        return ()
    demands = sorted((link.demand for link in instance.demanded), reverse=True)
    loads = np.zeros(len(demands))
    for demand in demands:
        loads[np.argmax(loads + demand <= capacity)] += demand * (demand <= capacity)
    count = int(np.count_nonzero(loads) * SPARE_TRUCKS) + 3
    return tuple(Truck(f"T{number}", capacity) for number in range(1, count + 1))


def _places(
    instance: Instance,
    links: list[Link],
    trucks: tuple[Truck, ...],
    deadheads: Deadheads,
    pool: Executor,
) -> Places:
    network = deadheads.network
    rows: dict[int, int] = {}
    columns: dict[int, int] = {}

    def place(goal: int, source: int) -> tuple[int, int]:
        return columns.setdefault(goal, len(columns)), rows.setdefault(source, len(rows))

    visits = np.zeros(2 * len(links), PLACE)
    for task, link in enumerate(links):
        for backward in range(1 if link.oneway else 2):
            arc = network.arc(link.id, not backward)
            visits[2 * task + backward] = place(network.before(arc), network.after(arc))
    depots = [place(network.arriving(node), network.leaving(node)) for node in instance.depots]
    arcs = [network.arc(t.start.link, t.start.forward) if t.start else NONE for t in trucks]
    starts = [NONE if a == NONE else rows.setdefault(network.after(a), len(rows)) for a in arcs]
    visits[1::2][[link.oneway for link in links]] = len(columns), len(rows)
    deadhead = deadheads.table(list(rows), list(columns), pool)
    return Places(deadhead, visits, np.array(depots, PLACE), starts)


def _trucks(instance: Instance, trucks: tuple[Truck, ...], places: Places) -> Records:
    kinds: dict[object, int] = {}
    fleet = np.zeros(len(trucks), TRUCK)
    for index, (truck, start) in enumerate(zip(trucks, places.starts, strict=True)):
        depot = NONE if truck.depot is None else instance.depots.index(truck.depot)
        traits = truck.capacity, truck.ready, start, depot
        fleet[index] = (*traits, kinds.setdefault((traits, truck.planned), len(kinds)))
    return fleet


def _largest_tank_in_reach(places: Places, fleet: Records, trucks: tuple[Truck, ...]) -> Array:
    """For each link, the most water that a truck could bring there and still get home; else -1."""
    deadhead, visits = places.deadhead, places.visits
    largest = np.full(len(visits), -1.0)
    leads_home = deadhead[np.ix_(visits["exit"], places.depots["entry"])] < UNREACHABLE
    for index in np.unique(fleet["kind"], return_index=True)[1]:
        truck, stranded = fleet[index], True
        for depot in range(len(places.depots)) if truck["depot"] == NONE else [truck["depot"]]:
            home = places.depots[depot]
            costs = deadhead[home["exit"] if truck["start"] == NONE else truck["start"]]
            stranded &= costs[home["entry"]] >= UNREACHABLE
            in_reach = (costs[visits["entry"]] < UNREACHABLE) & leads_home[:, depot]
            largest[in_reach] = np.maximum(largest[in_reach], truck["capacity"])
        if stranded:
            raise InstanceError(f"truck {shown(trucks[index].id)} has no legal way to its depot")
    return largest.reshape(-1, 2).max(axis=1)


def _has_way_in_and_out(places: Places) -> Array:
    way_in = places.deadhead.min(axis=0)[places.visits["entry"]] < UNREACHABLE
    way_out = places.deadhead.min(axis=1)[places.visits["exit"]] < UNREACHABLE
    return (way_in & way_out).reshape(-1, 2).any(axis=1)


def _tasks(instance: Instance, links: list[Link], places: Places) -> Records:
    owners = {link: index for index, truck in enumerate(instance.trucks) for link in truck.planned}
    tasks = np.zeros(len(links), TASK)
    tasks["demand"] = [link.demand for link in links]
    tasks["length"] = [link.length for link in links]
    tasks["duration"] = tasks["length"] * (3.6 / instance.service_speed)
    tasks["two_way"] = [not link.oneway for link in links]
    tasks["urgent"] = [link.window is not None for link in links]
    tasks["opens"] = [link.window[0] if link.window else 0 for link in links]
    tasks["closes"] = [link.window[1] if link.window else np.inf for link in links]
    tasks["owner"] = [owners.get(link.id, NONE) for link in links]
    tasks["tier"] = np.unique([-link.priority for link in links], return_inverse=True)[1]

    visits, depots = places.visits, places.depots
    out = places.deadhead[np.ix_(depots["exit"], visits["entry"])].T.astype(LONG)
    back = places.deadhead[np.ix_(visits["exit"], depots["entry"])]
    trips = np.minimum(out + back, UNREACHABLE).reshape(-1, 2, len(depots)).min(axis=1)
    tasks["home"], tasks["remoteness"] = trips.argmin(axis=1), trips.min(axis=1)
    if len(depots) > 1:
        tasks["near_home_only"] = np.sort(trips)[:, 1] > PRUNING_RATIO * trips.min(axis=1)
    return tasks


def _rules(instance: Instance, links: list[Link]) -> Record:
    has_balance = instance.max_imbalance is not None and instance.imbalance_cost != 0
    return record(
        RULES,
        tasks=len(links),
        pace=3.6 / instance.travel_speed,
        lateness_weight=instance.lateness_weight,
        reassign_cost=instance.reassign_cost,
        truck_cost=instance.truck_cost,
        max_imbalance=instance.max_imbalance or 0,
        imbalance_cost=(instance.imbalance_cost or 0) / 60,
        has_windows=any(link.window for link in links),
        has_balance=has_balance,
        hard_balance=has_balance and instance.imbalance_cost is None,
    )


def _list_nearest(problem: Problem, pool: Executor) -> None:
    def fill(first: int) -> None:
        last = min(first + TASKS_AT_ONCE, len(problem.tasks))
        list_nearest(problem, first, last, np.empty(NEIGHBOURS, INT))

    list(pool.map(fill, range(0, len(problem.tasks), TASKS_AT_ONCE)))
