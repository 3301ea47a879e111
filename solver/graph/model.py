"""Turning an instance into the arrays that the core searches."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from solver.core.neighbours import add_nearest_behind, keep_listed, list_nearest
from solver.core.problem import NO_WAY, NONE, RULES, TASK, TRUCK, UNREACHABLE, Problem
from solver.core.records import INT, Array, Record, Records, record
from solver.formats.fields import shown
from solver.formats.instance import Instance, InstanceError, Link, Truck
from solver.graph.deadhead import in_map_order
from solver.graph.network import Network
from solver.graph.places import Approach, Places, lay_out

FOLLOWERS = 16
NEIGHBOURS = 64
TASKS_AT_ONCE = 256
PRUNING_RATIO = 2  # A link is tied to a depot if every other is this many times as far.
SPARE_TRUCKS = 1.05
SPARE_SHIFTS = 2  # for deadhead, which is not known before the routes are


@dataclass(frozen=True)
class Model:
    """A problem, with what is needed to read its answer in the instance's own terms."""

    instance: Instance
    network: Network
    problem: Problem
    links: list[Link]  # by task
    approaches: list[Approach]
    trucks: tuple[Truck, ...]
    tanks: Array  # by truck: the most that it could have in its tank
    reachable: Array  # by task: whether a truck could drive there and home with no other work
    unservable: dict[
        Link, bool
    ]  # demanded links that no truck could serve: whether one could reach it

    @property
    def surcharge(self) -> float:
        """What every plan adds to the objective that the search sees."""
        skipped = sum(link.skip_cost or 0 for link in self.unservable)
        return self.instance.service_surcharge + skipped


def build_model(instance: Instance, network: Network, pool: Executor) -> Model:
    """Raises `InstanceError` if a truck on the road cannot reach any depot that it may use."""
    links = in_map_order(instance.demanded, network)
    trucks = instance.trucks or _open_fleet(instance)
    places = lay_out(instance, links, trucks, network, pool)
    fleet = _trucks(instance, trucks, places)
    largest_tank, tanks = _tanks_in_reach(instance, places, fleet, trucks)
    reachable = largest_tank >= 0 if trucks else np.ones(len(links), bool)
    if instance.banned_paths and trucks and not reachable.all():
        # A banned path opens to a truck that sprays its inner link, so the search must decide.
        largest_tank[~reachable & _has_way_in_and_out(places)] = fleet["capacity"].max()
    possible = largest_tank >= np.array([link.demand for link in links]) - 1e-9
    unservable = {links[index]: bool(reachable[index]) for index in np.flatnonzero(~possible)}
    links = [links[index] for index in np.flatnonzero(possible)]
    places = places._replace(visits=places.visits[np.repeat(possible, 2)])
    assignment_costs, rows = _assignment_costs(instance, links, len(trucks))
    tasks = _tasks(instance, links, places, rows), _approaches(instance, places)
    problem = Problem(
        table=places.table,
        visits=np.concatenate([places.visits, np.repeat(places.refills, 2)]),
        depots=places.depots,
        tasks=np.concatenate(tasks),
        trucks=fleet,
        followers=np.empty((2 * len(links), FOLLOWERS), INT),
        neighbours=np.empty((len(links), NEIGHBOURS), INT),
        last_refills=places.last_refills,
        assignment_costs=assignment_costs,
        rules=_rules(instance, links, places.approaches, fleet),
    )
    problem.rules["has_assignment_costs"] = assignment_costs.any()
    _list_nearest(problem, pool)
    return Model(
        instance,
        network,
        problem,
        links,
        places.approaches,
        trucks,
        tanks,
        reachable[possible],
        unservable,
    )


def subproblem(problem: Problem, trucks: Array, tasks: Array) -> tuple[Problem, Array]:
    """Some trucks and tasks on the same table, and the new number of each task.

    `tasks` must end with all that follows the links in `problem.tasks`.
    """
    size = len(tasks) - (len(problem.tasks) - len(problem.links))
    numbers = np.full(len(problem.tasks), NONE, INT)
    numbers[tasks] = np.arange(len(tasks))
    visits = (2 * tasks[:-1, None] + [0, 1]).ravel()
    visit_numbers = np.full(len(problem.visits), NONE, INT)
    visit_numbers[visits] = np.arange(len(visits))
    part = problem._replace(
        visits=problem.visits[visits],
        tasks=problem.tasks[tasks],
        trucks=problem.trucks[trucks],
        followers=problem.followers[visits[: 2 * size]],
        neighbours=problem.neighbours[tasks[:size]],
        assignment_costs=np.ascontiguousarray(problem.assignment_costs[:, trucks]),
        rules=np.array([problem.rules])[0],
    )
    part.rules["stops"] -= len(problem.links) - size
    part.rules["tasks"] = size
    keep_listed(part.followers, visit_numbers, False)
    keep_listed(part.neighbours, numbers, True)
    return part, numbers


def _open_fleet(instance: Instance) -> tuple[Truck, ...]:
    """Enough trucks for the demand, and some more for the search to choose from."""
    if (capacity := instance.open_fleet_capacity) is None:
        return ()
    demands = sorted((link.demand for link in instance.demanded), reverse=True)
    loads = np.zeros(len(demands))
    for demand in demands:
        loads[np.argmax(loads + demand <= capacity)] += demand * (demand <= capacity)
    count = int(np.count_nonzero(loads)) * SPARE_TRUCKS
    if (shift := instance.open_fleet_shift_end) is not None:
        work = sum(link.spray_seconds or 0 for link in instance.demanded)
        work += count * max(point.seconds for point in instance.water_points)
        count = min(SPARE_SHIFTS * work / max(shift, 1), len(demands))
    names = [f"T{number}" for number in range(1, int(count) + 4)]
    return tuple(Truck(name, capacity, shift_end=shift) for name in names)


def _trucks(instance: Instance, trucks: tuple[Truck, ...], places: Places) -> Records:
    kinds: dict[object, int] = {}
    fleet = np.zeros(len(trucks), TRUCK)
    priced = {link.assignment_costs for link in instance.links} - {()}
    for index, (truck, start) in enumerate(zip(trucks, places.starts, strict=True)):
        depot = NONE if truck.depot is None else instance.depots.index(truck.depot)
        shift_end = np.inf if truck.shift_end is None else truck.shift_end
        traits = truck.capacity, truck.first_water, truck.ready, shift_end, start, depot
        kind = traits, truck.planned, tuple(costs[index] for costs in priced)
        fleet[index] = (*traits, kinds.setdefault(kind, len(kinds)))
    return fleet


def _tanks_in_reach(
    instance: Instance, places: Places, fleet: Records, trucks: tuple[Truck, ...]
) -> tuple[Array, Array]:
    """For each link, the most water that a truck could bring there and still get home; else -1.

    Also, for each truck, the most that it could have in its tank.
    """
    table, visits = places.table, places.visits
    largest, tanks = np.full(len(visits), -1.0), fleet["water"].copy()
    leads_home = table.costs(visits["exit"][:, None], places.depots["entry"]) < UNREACHABLE
    for index in np.unique(fleet["kind"], return_index=True)[1]:
        truck, stranded = fleet[index], True
        for depot in range(len(places.depots)) if truck["depot"] == NONE else [truck["depot"]]:
            home = places.depots[depot]
            costs = table.costs(
                home["exit"] if truck["start"] == NONE else truck["start"], np.s_[:]
            )
            stranded &= costs[home["entry"]] >= UNREACHABLE
            if (costs[places.refills["entry"]] < UNREACHABLE).any():
                tanks[fleet["kind"] == truck["kind"]] = truck["capacity"]
            in_reach = (costs[visits["entry"]] < UNREACHABLE) & leads_home[:, depot]
            largest[in_reach] = np.maximum(largest[in_reach], tanks[index])
        if stranded:
            must_refill = instance.end_full and truck["water"] < truck["capacity"]
            way = " past a water point" if must_refill else ""
            name = shown(trucks[index].id)
            raise InstanceError(f"truck {name} has no legal way{way} to its depot")
    return largest.reshape(-1, 2).max(axis=1), tanks


def _has_way_in_and_out(places: Places) -> Array:
    way_in = places.table.near.min(axis=0)[places.visits["entry"]] < NO_WAY
    way_out = places.table.near.min(axis=1)[places.visits["exit"]] < NO_WAY
    return (way_in & way_out).reshape(-1, 2).any(axis=1)


def _assignment_costs(
    instance: Instance, links: list[Link], trucks: int
) -> tuple[Array, list[int]]:
    """The distinct rows of prices by truck, with `reassign_cost` in them, and each link's row."""
    owners = {link: index for index, truck in enumerate(instance.trucks) for link in truck.planned}
    kinds: dict[tuple[int | None, tuple[float, ...]], int] = {(None, ()): 0}
    rows = [kinds.setdefault((owners.get(k.id), k.assignment_costs), len(kinds)) for k in links]
    costs = np.zeros((len(kinds), trucks))
    for row, (owner, own) in zip(costs, kinds, strict=True):
        row += own or 0
        if owner is not None:
            row += instance.reassign_cost * (np.arange(trucks) != owner)
    return costs, rows


def _tasks(instance: Instance, links: list[Link], places: Places, rows: list[int]) -> Records:
    tasks = np.zeros(len(links), TASK)
    tasks["demand"] = [link.demand for link in links]
    tasks["length"] = [link.length for link in links]
    tasks["shortcut"] = [link.deadhead_cost + instance.switch_cost for link in links]
    pace = 3.6 / instance.service_speed
    tasks["duration"] = [
        k.length * pace if k.spray_seconds is None else k.spray_seconds for k in links
    ]
    tasks["optional"] = [link.skip_cost is not None for link in links]
    tasks["skip_cost"] = [np.inf if link.skip_cost is None else link.skip_cost for link in links]
    tasks["two_way"] = [not link.oneway for link in links]
    tasks["urgent"] = [link.window is not None for link in links]
    tasks["opens"] = [link.window[0] if link.window else 0 for link in links]
    tasks["closes"] = [link.window[1] if link.window else np.inf for link in links]
    tasks["prices"] = rows
    ranks = np.where(tasks["optional"], np.inf, [-link.priority for link in links])
    tasks["tier"] = np.unique(ranks, return_inverse=True)[1]

    visits, depots = places.visits, places.depots
    out = places.table.costs(depots["exit"], visits["entry"][:, None])
    back = places.table.costs(visits["exit"][:, None], depots["entry"])
    trips = np.minimum(out + back, UNREACHABLE).reshape(-1, 2, len(depots)).min(axis=1)
    tasks["home"], tasks["remoteness"] = trips.argmin(axis=1), trips.min(axis=1)
    if len(depots) > 1:
        tasks["near_home_only"] = np.sort(trips)[:, 1] > PRUNING_RATIO * trips.min(axis=1)
    return tasks


def _approaches(instance: Instance, places: Places) -> Records:
    tasks = np.zeros(len(places.approaches) + 1, TASK)
    tasks["duration"][:-1] = [each.point.seconds for each in places.approaches]
    tasks["fee"][:-1] = [each.point.cost for each in places.approaches]
    tasks["shortcut"] = instance.switch_cost
    return tasks


def _rules(
    instance: Instance, links: list[Link], approaches: list[Approach], fleet: Records
) -> Record:
    has_balance = instance.max_imbalance is not None and instance.imbalance_cost != 0
    return record(
        RULES,
        tasks=len(links),
        approaches=len(approaches),
        stops=len(links) + (_most_refills(links, fleet) if approaches else 0),
        pace=3.6 / instance.travel_speed,
        lateness_weight=instance.lateness_weight,
        truck_cost=instance.truck_cost,
        max_imbalance=instance.max_imbalance or 0,
        imbalance_cost=(instance.imbalance_cost or 0) / 60,
        has_windows=any(link.window for link in links),
        has_balance=has_balance,
        hard_balance=has_balance and instance.imbalance_cost is None,
        has_shifts=np.isfinite(fleet["shift_end"]).any(),
        end_full=instance.end_full,
        mixed_points=len({(each.point.seconds, each.point.cost) for each in approaches}) > 1,
    )


def _most_refills(links: list[Link], fleet: Records) -> int:
    """A refill is made only if the trips on either side of it need more than one tankful."""
    demands = [link.demand for link in links]
    smallest_tank = max(fleet["capacity"].min(initial=np.inf), min(demands, default=1))
    return int(min(2 * sum(demands) / smallest_tank, len(links))) + 3 * len(fleet)


def _list_nearest(problem: Problem, pool: Executor) -> None:
    costs = np.empty_like(problem.followers), np.empty_like(problem.neighbours)

    def fill(first: int) -> None:
        list_nearest(problem, first, min(first + TASKS_AT_ONCE, len(problem.links)), costs)

    list(pool.map(fill, range(0, len(problem.links), TASKS_AT_ONCE)))
    add_nearest_behind(problem.neighbours, costs[1], (problem.neighbours.copy(), costs[1].copy()))
