"""Legal shortest paths, for the few legs that change when a route is reconnected."""

import heapq
from collections.abc import Sequence
from itertools import count

from common.geo.geometry import distance
from routing.network.steps import Step, Way, is_u_turn
from routing.network.streets import Network

# The latest steps, as far back as a turn rule looks.
Trail = tuple[Way, ...]
# Lengths are rounded, so the straight line is shortened to stay a lower bound.
STRAIGHT_LINE_SHARE = 0.9
LONGEST_RULE = 12


def trail_after(network: Network, steps: Sequence[Step], trail: Trail = ()) -> Trail:
    """The trail of a truck that has driven these steps."""
    for step in steps[-LONGEST_RULE:]:
        trail = _extended(network, () if step.serve else trail, step.way)
    return trail


def turn_cost(network: Network, trail: Trail, way: Way) -> int | None:
    """The metres that turning onto `way` counts for, or None if the turn is banned."""
    if not trail:
        return 0
    link, _forward = trail[-1]
    if (link, network.tail(way), way[0]) in network.banned_turns:
        return None
    if len(trail) > 1:
        path = (*(link for link, _forward in trail), way[0])
        if any(path[start:] in network.banned_paths for start in range(len(path) - 2)):
            return None
    u_turn = is_u_turn(trail[-1], way, network.streets[link].opposite)
    return network.zone.u_turn_cost if u_turn else 0


def can_drive(network: Network, trail: Trail, steps: Sequence[Step]) -> bool:
    """Whether the steps are open, and their directions and turns legal, after `trail`."""
    for step in steps:
        if not network.allows(step) or turn_cost(network, trail, step.way) is None:
            return False
        trail = trail_after(network, [step], trail)
    return True


def shortest_path(network: Network, node: int, trail: Trail, goal: Way | int) -> list[Step] | None:
    """The steps from `node` to the start of a way that can then be entered, or to a node."""
    target = network.places[goal if isinstance(goal, int) else network.tail(goal)]
    order = count()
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
            if way[0] in network.closed or (turn := turn_cost(network, trail, way)) is None:
                continue
            if way == goal:
                heapq.heappush(queue, (cost + turn, next(order), cost + turn, None, trail, None))
            total, there = cost + turn + network.streets[way[0]].length, network.head(way)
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
