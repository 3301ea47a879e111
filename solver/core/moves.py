"""The three moves that reorder routes: exchange, reversal and rotation.

Each looks at the few legs that it changes, and only if those pass asks `try_move` for the exact
price. Each returns what it added to the penalised cost, or infinity if it was not made.
A segment `(gap, last)` is the stops after `gap` up to `last`; it is empty if the two are equal.
"""

import numpy as np

from solver.core.compiling import compiled, inlined
from solver.core.costs import band_cost, overload_cost, overtime, overtime_cost, shortage
from solver.core.move_evaluation import add_piece, begin_rewrite, try_move
from solver.core.problem import NONE, Problem, at_least, deadhead
from solver.core.records import Record
from solver.core.routes import end_of, origin, start_of
from solver.core.state import Plan, Search

Cuts = tuple[int, int, int, int]
NO_CUTS = (NONE, NONE, NONE, NONE)


@compiled
def exchange(
    search: Search, gap: int, last: int, other_gap: int, other_last: int, threshold: float
) -> float:
    """Swap two segments, each going in its cheaper way. In one route, give the earlier first."""
    problem, plan, stops = search.problem, search.plan, search.plan.stops
    same_route = stops[gap].route == stops[other_gap].route
    if same_route and last == other_gap:
        if gap == last or other_gap == other_last:
            return np.inf
        other_gap = other_last  # For touching segments, it is enough to move the first.
    if gap == last and other_gap == other_last:
        return np.inf
    here, backward = _replacement(problem, plan, gap, last, other_gap, other_last)
    there, other_backward = _replacement(problem, plan, other_gap, other_last, gap, last)
    limit = threshold + recoverable(search, gap) + imbalance_penalty(search)
    if not same_route:
        limit += recoverable(search, other_gap) + problem.rules.truck_cost
    if here + there >= limit - _overload_change(search, gap, last, other_gap, other_last):
        return np.inf

    scratch, route = search.scratch, plan.routes[stops[gap].route]
    begin_rewrite(scratch, 0, gap, route.depot)
    add_piece(plan, scratch, 0, other_gap, other_last, backward)
    if same_route:
        add_piece(plan, scratch, 0, last, other_gap, False)
        add_piece(plan, scratch, 0, gap, last, other_backward)
        add_piece(plan, scratch, 0, other_last, last_gap(problem, plan, gap), False)
        scratch.trials[0].distance = route.distance + here + there
    else:
        other_route = plan.routes[stops[other_gap].route]
        add_piece(plan, scratch, 0, last, last_gap(problem, plan, gap), False)
        begin_rewrite(scratch, 1, other_gap, other_route.depot)
        add_piece(plan, scratch, 1, gap, last, other_backward)
        add_piece(plan, scratch, 1, other_last, last_gap(problem, plan, other_gap), False)
        gained = _inner_length(plan, other_gap, other_last) - _inner_length(plan, gap, last)
        scratch.trials[0].distance = route.distance + here + gained
        scratch.trials[1].distance = other_route.distance + there - gained
    return try_move(search, 1 if same_route else 2, threshold)


@inlined
def transfer_ring(
    search: Search, gap: int, last: int, cut: int, target: int, threshold: float
) -> float:
    """Close a segment into a ring, open that at `cut`, and splice it in at a gap outside it."""
    problem, plan, scratch = search.problem, search.plan, search.scratch
    ours, theirs = plan.stops[gap], plan.stops[target]
    apart = ours.route != theirs.route
    # In one route, the part that comes first is rewritten first.
    leaves_first = apart or ours.position < theirs.position
    begin_rewrite(scratch, 0, gap if leaves_first else target, plan.routes[ours.route].depot)
    if apart:
        add_piece(plan, scratch, 0, last, last_gap(problem, plan, gap), False)
        begin_rewrite(scratch, 1, target, plan.routes[theirs.route].depot)
    elif leaves_first:
        add_piece(plan, scratch, 0, last, target, False)
    add_piece(plan, scratch, int(apart), cut, last, False)
    add_piece(plan, scratch, int(apart), gap, cut, False)
    if not leaves_first:
        add_piece(plan, scratch, 0, target, gap, False)
    rest = target if leaves_first else last
    add_piece(plan, scratch, int(apart), rest, last_gap(problem, plan, target), False)
    scratch.trials[0].distance = scratch.trials[1].distance = 0
    return try_move(search, 1 + apart, threshold)


@inlined
def reverse(search: Search, gap: int, last: int, threshold: float) -> float:
    """Drive a segment the other way round."""
    problem, plan, scratch = search.problem, search.plan, search.scratch
    if gap == last:
        return np.inf
    before, first = plan.stops[gap], plan.stops[plan.stops[gap].after]
    after = plan.stops[plan.stops[last].after]
    change = _backward_legs(problem, before, first, plan.stops[last], after) - first.leg - after.leg
    limit = threshold + recoverable(search, gap) + imbalance_penalty(search)
    if change >= limit + _reshuffled_overload(search, before.route):
        return np.inf
    route = plan.routes[before.route]
    begin_rewrite(scratch, 0, gap, route.depot)
    add_piece(plan, scratch, 0, gap, last, True)
    add_piece(plan, scratch, 0, last, last_gap(problem, plan, gap), False)
    scratch.trials[0].distance = route.distance + change
    return try_move(search, 1, threshold)


@inlined
def rotate(search: Search, gap: int, depot: int, threshold: float) -> float:
    """Treat a route as a ring, and cut it at `gap` to begin and end at `depot`."""
    problem, plan, scratch = search.problem, search.plan, search.scratch
    route = plan.stops[gap].route
    start, last = start_of(problem.rules, route), last_gap(problem, plan, gap)
    change = rotation_change(problem, plan, gap, depot)
    limit = threshold + recoverable(search, start) + imbalance_penalty(search)
    if change >= limit + _reshuffled_overload(search, route):
        return np.inf
    begin_rewrite(scratch, 0, start, depot)
    add_piece(plan, scratch, 0, gap, last, False)
    add_piece(plan, scratch, 0, start, gap, False)
    scratch.trials[0].distance = plan.routes[route].distance + change
    return try_move(search, 1, threshold)


@inlined
def rotation_change(problem: Problem, plan: Plan, gap: int, depot: int) -> int:
    stops, route = plan.stops, plan.stops[gap].route
    start, end = start_of(problem.rules, route), stops[end_of(problem.rules, route)]
    place = problem.depots[depot]
    leave, arrive = origin(problem.trucks[route], place), place.entry
    first, last = stops[stops[start].after], stops[end.before]
    if end.before == start:
        return deadhead(problem, leave, arrive) - end.leg
    if gap == start or gap == end.before:
        return (
            deadhead(problem, leave, first.entry)
            + deadhead(problem, last.exit, arrive)
            - first.leg
            - end.leg
        )
    after = stops[stops[gap].after]
    opened = (
        deadhead(problem, leave, after.entry)
        + deadhead(problem, stops[gap].exit, arrive)
        - after.leg
    )
    return opened + deadhead(problem, last.exit, first.entry) - first.leg - end.leg


@inlined
def in_order(plan: Plan, gap: int, other: int) -> tuple[int, int]:
    return (gap, other) if plan.stops[gap].position <= plan.stops[other].position else (other, gap)


@inlined
def segments(plan: Plan, gap: int, last: int, other_gap: int, other_last: int) -> Cuts:
    """Two segments as `exchange` wants them, given by their ends in any order."""
    gap, last = in_order(plan, gap, last)
    other_gap, other_last = in_order(plan, other_gap, other_last)
    stops = plan.stops
    apart = stops[gap].route != stops[other_gap].route
    if apart or stops[last].position <= stops[other_gap].position:
        return gap, last, other_gap, other_last
    if stops[other_last].position <= stops[gap].position:
        return other_gap, other_last, gap, last
    return NO_CUTS


@inlined
def last_gap(problem: Problem, plan: Plan, stop: int) -> int:
    return plan.stops[end_of(problem.rules, plan.stops[stop].route)].before


@inlined
def recoverable(search: Search, gap: int) -> float:
    """The most that a change after `gap` could save in the route's penalties, overload aside."""
    stop = search.plan.stops[gap]
    route = search.plan.routes[stop.route]
    penalties = search.params.lateness_weight * (route.lateness - stop.lateness)
    penalties += band_cost(search.params, route, route.finish)
    if route.overdue:
        late = overtime(search.problem.trucks[stop.route], route)
        penalties += overtime_cost(search.params, route, late)
    return penalties + route.assignment_costs - stop.assignment_costs


@inlined
def imbalance_penalty(search: Search) -> float:
    return search.params.imbalance_weight * search.plan.totals.imbalance


@inlined
def _replacement(
    problem: Problem, plan: Plan, gap: int, last: int, new_gap: int, new_last: int
) -> tuple[int, bool]:
    """The change in legs if one segment's place goes to another, and whether it goes backward."""
    stops = plan.stops
    before, after = stops[gap], stops[stops[last].after]
    old = after.leg + (0 if gap == last else stops[before.after].leg)
    if new_gap == new_last:
        return at_least(problem, before.exit, after.entry) - old, False
    first, final = stops[stops[new_gap].after], stops[new_last]
    forward = at_least(problem, before.exit, first.entry) + at_least(
        problem, final.exit, after.entry
    )
    backward = _backward_legs(problem, before, first, final, after)
    return min(forward, backward) - old, backward < forward


@inlined
def _backward_legs(
    problem: Problem, before: Record, first: Record, last: Record, after: Record
) -> int:
    way_in = at_least(problem, before.exit, problem.visits[last.visit ^ 1].entry)
    return way_in + at_least(problem, problem.visits[first.visit ^ 1].exit, after.entry)


@inlined
def _inner_length(plan: Plan, gap: int, last: int) -> int:
    if gap == last:
        return 0
    before = plan.stops[gap]
    return plan.stops[last].distance - before.distance - plan.stops[before.after].leg


@inlined
def _overload_change(search: Search, gap: int, last: int, other_gap: int, other_last: int) -> float:
    """Exact if neither segment holds a refill. Otherwise, the least that it could be."""
    stops = search.plan.stops
    ours, theirs = stops[gap], stops[other_gap]
    if stops[last].trip != ours.trip or stops[other_last].trip != theirs.trip:
        return -_reshuffled_overload(search, ours.route) - _reshuffled_overload(
            search, theirs.route
        )
    if ours.trip == theirs.trip:
        return 0.0
    gained = stops[other_last].load - theirs.load - stops[last].load + ours.load
    return load_penalty(search, ours, gained) + load_penalty(search, theirs, -gained)


@inlined
def _reshuffled_overload(search: Search, route: int) -> float:
    """The most that a route's overload penalty could fall when its trips are cut up."""
    record = search.plan.routes[route]
    return overload_cost(search.params, record, record.excess)


@inlined
def load_penalty(search: Search, stop: Record, gained: float) -> float:
    """What `gained` more demand in a stop's trip would add to the overload penalty."""
    truck, record = search.problem.trucks[stop.route], search.plan.routes[stop.route]
    load = search.plan.trips[stop.trip].load
    after = overload_cost(search.params, record, shortage(truck, load + gained))
    return after - overload_cost(search.params, record, shortage(truck, load))
