"""A flow relaxation: every plan is an integer flow that keeps its rows, and costs no less.

All trucks share one circulation. It runs over turns where the instance has turn rules, and over
nodes where it has none. Water and time are limited for the fleet as a whole. Windows, balance,
`reassign_cost`, `assignment_costs` and `banned_paths` are left out, which can only lower the cost.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

from solver.formats.instance import Id, Instance, Link, Truck

Way = tuple[int, bool]  # a link's index, and whether it is driven from its tail to its head
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

EMPTY, SPRAY, SKIP, PAUSE, REFILL, START, HOME = range(7)
OUTSIDE = 0  # the node that trucks come from and return to; the streets' nodes count from 1
WATER_TOLERANCE, TIME_TOLERANCE = 1e-6, 1e-3  # what a plan may exceed a tank and a shift by


class Arc(NamedTuple):
    """A column. It joins two states of a truck, and leads from one node to another."""

    kind: int
    before: int = 0
    after: int = 0
    tail: int = OUTSIDE
    head: int = OUTSIDE
    cost: float = 0
    seconds: float = 0
    item: int = -1  # the index of its link, water point or kind of truck
    way: int = -1  # the way that it ends on, as 2 × link + forward


class Relaxation:
    """The columns, and the rows that hold from the start."""

    def __init__(self, instance: Instance, unserved: Collection[Id]) -> None:
        self.instance, self.fleet = instance, _fleet(instance)
        self.tank = max((truck.capacity for truck in self.fleet), default=0) + WATER_TOLERANCE
        links, left_out = instance.links, set(unserved)
        self.optional = np.array([k.demand > 0 and k.skip_cost is not None for k in links])
        self.required = np.array([k.demand > 0 and k.id not in left_out for k in links])
        self.required &= ~self.optional
        self.tanks = np.array([link.demand for link in links]) / self.tank
        self.nodes: dict[Id, int] = defaultdict(lambda: len(self.nodes) + 1)
        self.ends = np.array([(self.nodes[link.tail], self.nodes[link.head]) for link in links])
        self.size = len(self.nodes) + 1
        self._states: dict[Hashable, int] = defaultdict(lambda: len(self._states))
        self._link_numbers = {link.id: number for number, link in enumerate(links)}
        self._has_turns = bool(instance.u_turn_cost or instance.turn_costs or instance.banned_turns)
        fields = list(Arc.__annotations__.items())
        self.arcs = np.array(list(self._arcs()), dtype=fields)
        self.rows = list(self._rows())

    def _arcs(self) -> Iterator[Arc]:
        instance, pace = self.instance, 3.6 / self.instance.travel_speed
        switch, leaving = instance.switch_cost, defaultdict(list)
        for number, link in enumerate(instance.links):
            for forward in (True,) if link.oneway else (True, False):
                leaving[link.tail if forward else link.head].append((number, forward))
        places: dict[Hashable, tuple[Id, Way | None]] = {}
        for way in (way for ways in leaving.values() for way in ways):
            places[self._place(self._head(way), way)] = self._head(way), way
        for kind, truck in enumerate(self.fleet):
            for depot in instance.depots if truck.depot is None else (truck.depot,):
                start = self._start(truck)
                node = self._head(start) if start else depot
                places[place := self._place(node, start)] = node, start
                states = self._states["depot", depot], self._state(place)
                on = 2 * start[0] + start[1] if start else -1
                yield Arc(
                    START, *states, OUTSIDE, self.nodes[node], instance.truck_cost, 0, kind, on
                )
        for place, (node, last) in places.items():
            idle, spraying, at = self._state(place), self._state(place, True), self.nodes[node]
            origins = [idle]
            if switch and last and (not self._has_turns or self._may_spray(last[0])):
                origins.append(spraying)
                yield Arc(PAUSE, spraying, idle, at, at, switch, switch * pace)
            if last and node in instance.depots:
                # The last pause of a route is no break in spraying, so its price is paid back.
                home = self._states["depot", node]
                yield Arc(HOME, idle, home, at, OUTSIDE, -switch, -switch * pace)
            for way in leaving[node]:
                yield from self._drives(origins, node, last, way)
        for number in np.flatnonzero(self.optional).tolist():
            yield Arc(SKIP, cost=instance.links[number].skip_cost or 0, item=number)
        for number, point in enumerate(instance.water_points):
            for node, on in self._water_places(number):
                at = self.nodes[node]
                yield Arc(REFILL, 0, 0, at, at, point.cost, point.seconds, number, on)

    def _drives(self, origins: list[int], node: Id, last: Way | None, way: Way) -> Iterator[Arc]:
        """Turning onto a way and driving it: empty from the first origin, spraying from any."""
        instance, (number, forward) = self.instance, way
        link, pace = instance.links[number], 3.6 / instance.travel_speed
        turn = 0
        if last and self._has_turns:
            came_by = instance.links[last[0]]
            if (came_by.id, node, link.id) in instance.banned_turns:
                return
            turn = instance.turn_costs.get((came_by.id, node, link.id), 0)
            if last == (number, not forward) or came_by.opposite == link.id:
                turn += instance.u_turn_cost
        place, on = self._place(self._head(way), way), 2 * number + forward
        nodes = self.nodes[node], self.nodes[self._head(way)]
        cost = turn + link.deadhead_cost
        yield Arc(EMPTY, origins[0], self._state(place), *nodes, cost, cost * pace, number, on)
        for origin in origins if self._may_spray(number) else ():
            prices = turn + link.length, turn * pace + self._spray_seconds(link)
            yield Arc(SPRAY, origin, self._state(place, True), *nodes, *prices, number, on)

    def _water_places(self, number: int) -> list[tuple[Id, int]]:
        point = self.instance.water_points[number]
        if point.node is not None:
            return [(point.node, -1)]
        assert point.link is not None
        link = self._link_numbers[point.link]
        directions = (True, False) if point.forward is None else (point.forward,)
        return [(self._head((link, forward)), 2 * link + forward) for forward in directions]

    def _start(self, truck: Truck) -> Way | None:
        return (self._link_numbers[truck.start.link], truck.start.forward) if truck.start else None

    def _head(self, way: Way) -> Id:
        link = self.instance.links[way[0]]
        return link.head if way[1] else link.tail

    def _place(self, node: Id, last: Way | None) -> Hashable:
        """Only turn rules need the last way. Setting off from a depot is a place of its own."""
        return node, last if self._has_turns else last is None

    def _state(self, place: Hashable, spraying: bool = False) -> int:
        return self._states[place, spraying and self.instance.switch_cost > 0]

    def _may_spray(self, number: int) -> bool:
        return bool(self.required[number] or (self.optional[number] and self.tanks[number] <= 1))

    def _spray_seconds(self, link: Link) -> float:
        by_speed = link.length * 3.6 / self.instance.service_speed
        return by_speed if link.spray_seconds is None else link.spray_seconds

    def _rows(self) -> Iterator[LinearConstraint]:
        arcs, kind, states = self.arcs, self.arcs["kind"], len(self._states)
        moves = arcs["before"] != arcs["after"]
        balance = sums(arcs["after"], moves, states) - sums(arcs["before"], moves, states)
        yield LinearConstraint(balance, 0, 0)
        covers = sums(arcs["item"], (kind == SPRAY) | (kind == SKIP), len(self.ends))
        yield LinearConstraint(covers[np.flatnonzero(self.required | self.optional)], 1, 1)
        if not self.fleet:
            return
        on_road = [count * bool(truck.start) for truck, count in self.fleet.items()]
        starts = sums(arcs["item"], kind == START, len(self.fleet))
        yield LinearConstraint(starts, on_road, list(self.fleet.values()))
        yield from self._water_rows()
        if all(truck.shift_end is not None for truck in self.fleet):
            yield from self._time_rows()

    def _water_rows(self) -> Iterator[LinearConstraint]:
        arcs, kind = self.arcs, self.arcs["kind"]
        refills, arrives = kind == REFILL, np.isin(kind, (EMPTY, SPRAY, START))
        for column in np.flatnonzero(refills):
            field = "head" if arcs["way"][column] < 0 else "way"
            passes = (arrives & (arcs[field] == arcs[field][column])).astype(float)
            passes[column] = -1
            yield LinearConstraint(csr_array(passes[None]), 0)
        # Trucks that end full have refilled all that they sprayed, whatever they set off with.
        first = [0 if self.instance.end_full else truck.first_water for truck in self.fleet]
        held = (np.array(first) + WATER_TOLERANCE) / self.tank
        water = refills + self._of_kind(START, held) - self._of_kind(SPRAY, self.tanks)
        yield LinearConstraint(water, 0)
        needed, held = self.tanks[self.required].sum(), np.repeat(held, list(self.fleet.values()))
        yield LinearConstraint(refills, round_up(needed - held.sum()))
        yield LinearConstraint(refills | (kind == START), round_up(needed))

    def _time_rows(self) -> Iterator[LinearConstraint]:
        shifts = [max((truck.shift_end or 0) - truck.ready, 0) for truck in self.fleet]
        longest = max(shifts) + TIME_TOLERANCE
        spraying = np.array([self._spray_seconds(link) for link in self.instance.links]) / longest
        used = self.arcs["seconds"] / longest
        if any(truck.start for truck in self.fleet):
            # A truck that sprays nothing may come home late, so only spraying surely counts.
            used = self._of_kind(SPRAY, spraying)
        allowed = self._of_kind(START, (np.array(shifts) + TIME_TOLERANCE) / longest)
        yield LinearConstraint(allowed - used, 0)
        yield LinearConstraint(self.arcs["kind"] == START, round_up(spraying[self.required].sum()))

    def _of_kind(self, kind: int, by_item: Floats) -> Floats:
        """For each arc of a kind, its item's value. For other arcs, 0."""
        values, chosen = np.zeros(len(self.arcs)), self.arcs["kind"] == kind
        values[chosen] = by_item[self.arcs["item"][chosen]]
        return values


def _fleet(instance: Instance) -> Counter[Truck]:
    """The kinds of truck, and how many there are of each."""
    if instance.trucks or instance.open_fleet_capacity is None:
        return Counter(replace(truck, id="", planned=()) for truck in instance.trucks)
    truck = Truck("", instance.open_fleet_capacity, shift_end=instance.open_fleet_shift_end)
    return Counter({truck: len(instance.demanded)})


def sums(groups: Ints, chosen: NDArray[np.bool_], count: int) -> Any:
    """A row for each group, which adds up the chosen columns that belong to it."""
    columns = np.flatnonzero(chosen)
    columns = columns[np.argsort(groups[columns], kind="stable")]
    firsts = np.searchsorted(groups[columns], np.arange(count + 1))
    return csr_array((np.ones(len(columns)), columns, firsts), (count, len(groups)))


def round_up(value: Any) -> Any:
    """A value that only rounding errors have lifted above a whole number stays that number."""
    return np.ceil(value - 1e-7)
