"""Overload, overtime and hard imbalance are allowed during the search, at prices that adapt.

Each route has its own prices. Those of a route that stays over a limit rise, which pushes its
excess toward routes with room while the others stay free to change.

With many routes, few moves change the first or the last finish. The search is then *banded*:
each route pays for finishing outside a band as wide as the limit, and the band follows the routes.
"""

import math

from solver.core.compiling import compiled, inlined
from solver.core.costs import finish_range, outside_band
from solver.core.records import Record
from solver.core.state import Plan

ADAPT_EVERY = 16  # iterations
USUAL_TIME_WEIGHT = 1.0  # metres for a second
LEAST_SHARE, GREATEST_SHARE = 1e-2, 1e5  # of a weight's usual value
BAND_STEP = 0.1  # of the spread of finishes, for each unit of `penalty_step`


@compiled
def adapt_penalties(rules: Record, plan: Plan, params: Record) -> None:
    routes, outside, overload_level, overtime_level, band_level = plan.routes, 0, 0.0, 0.0, 0.0
    for index in range(len(routes)):
        outside += outside_band(params, routes[index]) > 0
        overload_level += routes[index].overload_weight / len(routes)
        overtime_level += routes[index].overtime_weight / len(routes)
        band_level += routes[index].band_weight / len(routes)
    for index in range(len(routes)):
        route = routes[index]
        own = route.overloaded - plan.totals.overloaded / len(routes)
        weight = _stepped(
            params, route.overload_weight, overload_level, plan.totals.overloaded, own
        )
        route.overload_weight = max(
            _bounded(weight, params.usual_overload_weight), params.least_overload_weight
        )
        if rules.has_shifts:
            own = route.overdue - plan.totals.overdue / len(routes)
            weight = _stepped(params, route.overtime_weight, overtime_level, plan.totals.overdue, own)
            route.overtime_weight = _bounded(weight, params.usual_overtime_weight)
        if params.banded:
            own = (outside_band(params, route) > 0) - outside / len(routes)
            weight = _stepped(params, route.band_weight, band_level, outside, own)
            route.band_weight = _bounded(weight, USUAL_TIME_WEIGHT)
    if params.banded:
        _move_band(rules, plan, params)
    elif rules.hard_balance:
        weight = params.imbalance_weight
        weight = _stepped(params, weight, weight, int(plan.totals.imbalance > 0), 0.0)
        params.imbalance_weight = _bounded(weight, USUAL_TIME_WEIGHT)


@inlined
def _stepped(params: Record, weight: float, level: float, breaking: int, own: float) -> float:
    """A weight follows how many routes break the limit, and whether its own route does.

    It is also drawn to the fleet's level, or an idle route would become a cheap place to overload.
    """
    common = min((breaking - params.tolerated) / max(params.tolerated, 1.0), 2.0)
    drawn = weight + params.penalty_step * params.fleet_pull * (level - weight)
    return drawn * math.exp(params.penalty_step * (common + params.route_rate * own))


@inlined
def _bounded(weight: float, usual: float) -> float:
    return min(max(weight, usual * LEAST_SHARE), usual * GREATEST_SHARE)


@inlined
def _move_band(rules: Record, plan: Plan, params: Record) -> None:
    """Step toward the side on which more routes lie outside."""
    pull = 0.0
    for index in range(len(plan.routes)):
        route = plan.routes[index]
        if outside_band(params, route) > 0:
            pull += route.band_weight if route.finish > params.ceiling else -route.band_weight
    first, last = finish_range(plan.routes)
    if plan.totals.imbalance == 0:
        params.floor = (first + last - rules.max_imbalance) / 2
    else:
        params.floor += math.copysign(BAND_STEP * params.penalty_step * (last - first), pull)
        params.floor = min(max(params.floor, first), last - rules.max_imbalance)
    params.ceiling = params.floor + rules.max_imbalance
