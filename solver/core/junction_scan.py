"""Exchanges that cut a stretch of a route at two junctions, found by listing all of its junctions.

Between long routes, few such moves suit both tanks and both clocks, and sampling seldom finds
them. With the list in hand, a junction that saves distance can be tried with every other.

A junction within one trip closes a *ring*. Any other joins two trips, of one route or of two.
"""

import numpy as np

from solver.core.compiling import compiled, inlined, pasted
from solver.core.costs import band_cost, penalised_cost, running_cost
from solver.core.moves import exchange, in_order, last_gap, segments, transfer_ring
from solver.core.problem import NONE, at_least
from solver.core.records import Record
from solver.core.rng import draw_threshold, uniform
from solver.core.routes import start_of
from solver.core.state import Search

RELIEF = 0.2  # the share of two routes' penalties that a swap is hoped to take off them
PROHIBITIVE = 1e9  # the weight of a hard limit, in an estimate


@pasted
def scan_junctions(search: Search, task: int) -> None:
    """Try each promising junction near a task with the partner that suits it best.

    Estimates go stale as moves are made, which is harmless: each move is priced exactly.
    """
    params, junctions = search.params, search.scratch.junctions
    if search.plan.stops[task].route == NONE:
        return
    count = _list_junctions(search, search.plan.stops[task])
    for index in range(count):
        junction = junctions[index]
        if junction.change < 0 or uniform(params) < params.unsaving_share:
            threshold = draw_threshold(params)
            if not junction.is_ring:
                _swap_segments(search, junction, threshold)
            elif junction.change < threshold:
                _splice_ring(search, index, count, threshold)


@compiled
def _list_junctions(search: Search, middle: Record) -> int:
    """In order along the route, followed by those at its depot. Returns how many there are."""
    problem, plan, params = search.problem, search.plan, search.params
    stops, junctions, latest = plan.stops, search.scratch.junctions, search.scratch.latest
    route, size, stretch = middle.route, plan.routes[middle.route].size, params.scanned_stretch
    first = max(1, min(middle.position - stretch // 2, size + 1 - stretch))
    limit, found, count = params.dearest_junction, 0, 0
    # Counting in place of branching lets the table's cache misses overlap.
    for position in range(first, min(first + stretch, size + 1)):
        visit = plan.order[route, position]
        gap = visit >> 1
        ours = stops[gap]
        old_leg = stops[ours.after].leg
        for rank in range(params.scanned_followers if gap < problem.rules.tasks else 0):
            follower = problem.followers[visit, rank]
            stop, junction = stops[max(follower, 0) >> 1], junctions[found]
            change = at_least(problem, ours.exit, stop.entry) - old_leg - stop.leg
            junction.ours, junction.theirs, junction.change = gap, stop.before, change
            usable = (stop.visit == follower) & (stop.route != NONE) & (stop.before != gap)
            found += usable & (change < limit)
    for index in range(found):
        half, whole = junctions[index], junctions[count]
        entry = stops[stops[half.ours].after].entry
        change = half.change + at_least(problem, stops[half.theirs].exit, entry)
        whole.ours, whole.theirs, whole.change = half.ours, half.theirs, change
        count += change < limit

    for other in range(len(plan.routes)):
        latest[other] = NONE
    for index in range(count):
        _describe(search, index)
    for other in range(len(plan.routes)):
        for at_end in range(2 if latest[other] != NONE and other != route else 0):
            _join_at_depots(search, junctions[count], route, other, at_end)
            if junctions[count].change < limit:
                _describe(search, count)
                count += 1
    return count


@inlined
def _join_at_depots(search: Search, junction: Record, route: int, other: int, at_end: int) -> None:
    problem, plan = search.problem, search.plan
    junction.ours, junction.theirs = start_of(problem.rules, route), start_of(problem.rules, other)
    if at_end:
        junction.ours = last_gap(problem, plan, junction.ours)
        junction.theirs = last_gap(problem, plan, junction.theirs)
    ours, theirs = plan.stops[junction.ours], plan.stops[junction.theirs]
    onward, other_onward = plan.stops[ours.after], plan.stops[theirs.after]
    legs = at_least(problem, ours.exit, other_onward.entry) - onward.leg
    junction.change = legs + at_least(problem, theirs.exit, onward.entry) - other_onward.leg


@inlined
def _describe(search: Search, index: int) -> None:
    plan, junction, latest = search.plan, search.scratch.junctions[index], search.scratch.latest
    ours, theirs = plan.stops[junction.ours], plan.stops[junction.theirs]
    junction.route, junction.other_route = ours.route, theirs.route
    junction.position, junction.other_position = ours.position, theirs.position
    junction.trip, junction.other_trip = ours.trip, theirs.trip
    junction.load, junction.clock = theirs.load - ours.load, theirs.clock - ours.clock
    junction.is_ring = ours.trip == theirs.trip
    if not junction.is_ring:
        junction.next, latest[theirs.route] = latest[theirs.route], index


@compiled
def _swap_segments(search: Search, one: Record, threshold: float) -> None:
    junctions, stops = search.scratch.junctions, search.plan.stops
    best, least, index = NONE, threshold, search.scratch.latest[one.other_route]
    relief = RELIEF * (_penalties(search, one.route) + _penalties(search, one.other_route))
    while index != NONE:
        two = junctions[index]
        change = one.change + two.change
        ours, theirs = one.position - two.position, one.other_position - two.other_position
        if (change < least + relief) & (ours * theirs > 0):
            change += _swap_penalty(search, one, two)
            if change < least:
                best, least = index, change
        index = two.next
    if best == NONE:
        return
    two = junctions[best]
    parted = stops[one.ours].route != stops[two.ours].route
    if parted or stops[one.theirs].route != stops[two.theirs].route:
        return
    cuts = segments(search.plan, one.ours, two.ours, one.theirs, two.theirs)
    if cuts[0] != NONE:
        exchange(search, cuts[0], cuts[1], cuts[2], cuts[3], threshold)


@compiled
def _splice_ring(search: Search, index: int, count: int, threshold: float) -> None:
    junctions = search.scratch.junctions
    ring, best, least = junctions[index], NONE, threshold
    low, high = min(ring.position, ring.other_position), max(ring.position, ring.other_position)
    step = 1 if ring.position == low else -1
    while 0 <= index < count and low <= junctions[index].position <= high:
        splice = junctions[index]
        change = ring.change + splice.change
        if change < least:
            change += _splice_penalty(search, ring, splice)
            if change < least:
                best, least = index, change
        index += step
    if best != NONE:
        _transfer(search, ring, junctions[best], threshold)


@inlined
def _transfer(search: Search, ring: Record, splice: Record, threshold: float) -> None:
    stops = search.plan.stops
    gap, last = in_order(search.plan, ring.ours, ring.theirs)
    first, final, cut, target = stops[gap], stops[last], stops[splice.ours], stops[splice.theirs]
    whole = first.route == cut.route == final.route
    within = target.route == first.route and first.position <= target.position <= final.position
    if whole and first.position < cut.position < final.position and not within:
        transfer_ring(search, gap, last, splice.ours, splice.theirs, threshold)


@inlined
def _swap_penalty(search: Search, one: Record, two: Record) -> float:
    """An estimate for swapping what lies between two junctions."""
    sign = 1.0 if one.position > two.position else -1.0
    if one.trip == two.trip and one.other_trip == two.other_trip:
        penalty = _load_penalty(search, one, sign * (one.load - two.load))
    elif one.trip != two.trip and one.other_trip != two.other_trip:
        penalty = _tails_penalty(search, one) + _tails_penalty(search, two)
    else:
        return np.inf
    if one.route != one.other_route:
        return penalty + _time_penalty(search, one, sign * (one.clock - two.clock))
    ahead = min(one.other_position, two.other_position) >= max(one.position, two.position)
    behind = max(one.other_position, two.other_position) <= min(one.position, two.position)
    return penalty if ahead or behind else np.inf


@inlined
def _splice_penalty(search: Search, ring: Record, splice: Record) -> float:
    """An estimate for cutting out a ring, and splicing it in where it meets what is outside it."""
    low, high = min(ring.position, ring.other_position), max(ring.position, ring.other_position)
    at_home = splice.route == splice.other_route
    if not low < splice.position < high or (at_home and low <= splice.other_position <= high):
        return np.inf
    if splice.is_ring:
        return 0.0
    penalty = _load_penalty(search, splice, -abs(ring.load))
    return penalty if at_home else penalty + _time_penalty(search, splice, -abs(ring.clock))


@inlined
def _tails_penalty(search: Search, junction: Record) -> float:
    """For two trips that swap all that follows the junction."""
    trips = search.plan.trips
    gained = trips[junction.other_trip].load - trips[junction.trip].load - junction.load
    return _load_penalty(search, junction, gained)


@inlined
def _load_penalty(search: Search, junction: Record, gained: float) -> float:
    """For our trip taking this much demand from theirs."""
    ours = _trip_penalty(search, junction.route, junction.trip, gained)
    return ours + _trip_penalty(search, junction.other_route, junction.other_trip, -gained)


@inlined
def _trip_penalty(search: Search, route: int, trip: int, gained: float) -> float:
    over = search.plan.trips[trip].load - search.problem.trucks[route].capacity
    weight = PROHIBITIVE if search.params.hard_limits else search.plan.routes[route].overload_weight
    return weight * (max(0.0, over + gained) - max(0.0, over))


@inlined
def _time_penalty(search: Search, junction: Record, gained: float) -> float:
    ours = _finish_penalty(search, junction.route, gained)
    return ours + _finish_penalty(search, junction.other_route, -gained)


@inlined
def _finish_penalty(search: Search, route: int, gained: float) -> float:
    params, rules, record = search.params, search.problem.rules, search.plan.routes[route]
    late = record.finish - search.problem.trucks[route].shift_end
    weight = PROHIBITIVE if params.hard_limits else record.overtime_weight
    penalty = weight * (max(0.0, late + gained) - max(0.0, late))
    if params.banded:
        penalty += band_cost(params, record, record.finish + gained)
        penalty -= band_cost(params, record, record.finish)
    elif rules.has_balance:
        above, width = record.finish - params.ceiling, rules.max_imbalance
        outside = max(0.0, above + gained, -width - above - gained) - max(
            0.0, above, -width - above
        )
        penalty += params.imbalance_weight * outside
    return penalty


@inlined
def _penalties(search: Search, route: int) -> float:
    rules, record = search.problem.rules, search.plan.routes[route]
    cost = penalised_cost(rules, search.params, search.problem.trucks[route], record)
    return cost - running_cost(rules, record) - search.params.lateness_weight * record.lateness
