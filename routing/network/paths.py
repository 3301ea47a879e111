"""Legal least-cost paths, for the few legs that change when a route is reconnected."""

import heapq
from collections.abc import Sequence
from itertools import count

from common.geo.geometry import distance
from routing.network.prices import FASTEST_PACE, Prices
from routing.network.steps import Step, Way
from routing.network.streets import Network

# The latest steps, as far back as a turn rule looks.
Trail = tuple[Way, ...]
# Lengths are rounded and main roads are quick, so the straight line is cut to stay a lower bound.
STRAIGHT_LINE_SHARE = 0.95 / FASTEST_PACE
LONGEST_RULE = 12


def trail_after(network: Network, steps: Sequence[Step], trail: Trail = ()) -> Trail:
    """The trail of a truck that has driven these steps."""
    for step in steps[-LONGEST_RULE:]:
        trail = _extended(network, () if step.serve else trail, step.way)
    return trail


def may_turn(network: Network, trail: Trail, way: Way) -> bool:
    if trail and (trail[-1][0], network.tail(way), way[0]) in network.banned_turns:
        return False
    if len(trail) < 2:
        return True
    path = (*(link for link, _forward in trail), way[0])
    return all(path[start:] not in network.banned_paths for start in range(len(path) - 2))


def can_drive(network: Network, trail: Trail, steps: Sequence[Step]) -> bool:
    """Whether the steps are open, and their directions and turns legal, after `trail`."""
    for step in steps:
        if not network.allows(step) or not may_turn(network, trail, step.way):
            return False
        trail = trail_after(network, [step], trail)
    return True


def shortest_path(network: Network, node: int, trail: Trail, goal: Way | int) -> list[Step] | None:
    """The steps from `node` to the start of a way that can then be entered, or to a node."""
    target = network.places[goal if isinstance(goal, int) else network.tail(goal)]
    order, prices, streets = count(), Prices.of(network.zone), network.streets
    # Entries: estimate, order, cost, node (None once the goal is entered), trail, trail before.
    queue: list[tuple[float, int, int, int | None, Trail, Trail | None]]
    queue = [(0, next(order), 0, node, trail, None)]
    before: dict[Trail, Trail | None] = {}
    while queue:
        _estimate, _order, cost, here, trail, previous = heapq.heappop(queue)
        if here is None:
            return _steps_to(trail, before)
        if trail in before:
            continue
        before[trail] = previous
        if here == goal:
            return _steps_to(trail, before)
        for way in network.leaving.get(here, ()):
            if way[0] in network.closed or not may_turn(network, trail, way):
                continue
            street = streets[way[0]]
            turn = prices.turn(streets[trail[-1][0]], trail[-1][1], street, way[1]) if trail else 0
            if way == goal:
                heapq.heappush(queue, (cost + turn, next(order), cost + turn, None, trail, None))
            total, there = cost + turn + prices.empty(street), network.head(way)
            estimate = total + STRAIGHT_LINE_SHARE * distance(network.places[there], target)
            onward = _extended(network, trail, way)
            heapq.heappush(queue, (estimate, next(order), total, there, onward, trail))
    return None


def _extended(network: Network, trail: Trail, way: Way) -> Trail:
    trail = (*trail, way) if network.path_beginnings else (way,)
    while len(trail) > 1 and tuple(link for link, _forward in trail) not in network.path_beginnings:
        trail = trail[1:]
    return trail


def _steps_to(trail: Trail, before: dict[Trail, Trail | None]) -> list[Step]:
    steps = []
    while (previous := before[trail]) is not None:
        steps.append(Step(*trail[-1]))
        trail = previous
    return steps[::-1]
