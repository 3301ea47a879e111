"""What routes and plans cost: the true objective, and the penalised one that guides the search."""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.problem import TIME_TOLERANCE, UNREACHABLE, WATER_TOLERANCE
from solver.core.records import Array, Record, Records
from solver.core.state import IDLE


@inlined
def shortage(truck: Record, load: float) -> float:
    """The water that a trip with this load lacks."""
    return load - truck.capacity if load > truck.capacity + WATER_TOLERANCE else 0.0


@inlined
def overload_cost(params: Record, route: Record, excess: float) -> float:
    if excess <= WATER_TOLERANCE:
        return 0.0
    return np.inf if params.hard_limits else excess * route.overload_weight


@inlined
def overtime(truck: Record, route: Record) -> float:
    """Seconds past the shift's end. A truck that sprays nothing just goes home."""
    late = route.finish - truck.shift_end
    return late if late > TIME_TOLERANCE and route.size > route.refills else 0.0


@inlined
def overtime_cost(params: Record, route: Record, seconds: float) -> float:
    if seconds <= TIME_TOLERANCE:
        return 0.0
    return np.inf if params.hard_limits else seconds * route.overtime_weight


@inlined
def outside_band(params: Record, route: Record) -> float:
    if route.finish == IDLE:
        return 0.0
    return max(0.0, params.floor - route.finish, route.finish - params.ceiling)


@inlined
def band_cost(params: Record, route: Record, finish: float) -> float:
    """An early finish is priced gently, or short routes would be padded with detours."""
    if finish == IDLE:
        return 0.0
    early = min(route.band_weight, params.gentle_weight) * (params.floor - finish)
    return max(0.0, early, route.band_weight * (finish - params.ceiling))


@inlined
def running_cost(rules: Record, route: Record) -> float:
    """A route's part of the objective, apart from lateness."""
    used = route.finish != IDLE
    return route.distance + route.fees + rules.truck_cost * used + route.assignment_costs


@inlined
def penalised_cost(rules: Record, params: Record, truck: Record, route: Record) -> float:
    if route.distance >= UNREACHABLE:
        return np.inf
    penalties = params.lateness_weight * route.lateness + overload_cost(params, route, route.excess)
    penalties += overtime_cost(params, route, overtime(truck, route))
    return running_cost(rules, route) + penalties + band_cost(params, route, route.finish)


@inlined
def finish_range(routes: Records) -> tuple[float, float]:
    first, last = np.inf, IDLE
    for index in range(len(routes)):
        finish = routes[index].finish
        if finish != IDLE:
            first, last = min(first, finish), max(last, finish)
    return min(first, last), last


@compiled
def imbalance(rules: Record, routes: Records) -> float:
    """Seconds by which the last finish is too long after the first."""
    if not rules.has_balance:
        return 0.0
    first, last = finish_range(routes)
    excess = last - first - rules.max_imbalance
    return excess if excess > TIME_TOLERANCE else 0.0


@compiled
def compare_missing(ours: Array, theirs: Array) -> int:
    """Negative if we leave out less, looking at the highest priority first."""
    for tier in range(len(ours)):
        if ours[tier] != theirs[tier]:
            return ours[tier] - theirs[tier]
    return 0
