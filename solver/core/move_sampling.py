"""Choosing which segments to exchange.

Every proposal begins at a *junction*: two gaps that lie close together on the map, so that a truck
could cross from one to the other. At a *straight* junction it goes on the same way; at a *crossed*
one it would drive the other route backward.
"""

from solver.core.compiling import compiled, inlined
from solver.core.moves import exchange, imbalance_penalty, reverse, rotate
from solver.core.problem import NONE, deadhead
from solver.core.rng import draw_threshold, random_below, random_bits, uniform
from solver.core.routes import end_of, start_of
from solver.core.state import Plan, Search

WHOLE_ROUTE = 1 << 20
DEPOT_SHARE = 0.04
ROTATION_SHARE = 0.02

Cuts = tuple[int, int, int, int]
NO_CUTS = (NONE, NONE, NONE, NONE)


@compiled
def exchange_segments(search: Search) -> None:
    """Propose `params.exchanges` moves, and make those that annealing accepts."""
    plan, params = search.plan, search.params
    for _ in range(params.exchanges):
        threshold = draw_threshold(params)
        task = task_in_focus(search)
        if plan.stops[task].route == NONE:
            continue
        kind = uniform(params)
        if kind < ROTATION_SHARE:
            _propose_rotation(search, task, threshold)
            continue
        if kind < ROTATION_SHARE + DEPOT_SHARE:
            gap, other, crossed = _depot_junction(search, task)
        else:
            gap, other, crossed = _junction(search, task)
        if other == NONE or gap == other:
            continue
        kind = uniform(params)
        same_route = plan.stops[gap].route == plan.stops[other].route
        if crossed and same_route and kind > params.short_share:
            gap, other = _in_order(plan, gap, other)
            reverse(search, gap, other, threshold)
            continue
        if kind < params.tails_share:
            cuts = _cuts_nearby(search, gap, other, crossed, kind > params.short_share)
        elif kind < params.chain_share and not crossed:
            cuts = _cuts_of_chain(search, gap, other, threshold)
        else:
            cuts = _cuts_at_second_junction(search, gap, other, crossed, threshold)
        if cuts[0] != NONE:
            exchange(search, cuts[0], cuts[1], cuts[2], cuts[3], threshold)


@inlined
def task_in_focus(search: Search) -> int:
    task = search.params.focus + random_below(search.params, search.params.focus_size)
    return task if task < search.problem.rules.tasks else task - search.problem.rules.tasks


@inlined
def _junction(search: Search, task: int) -> tuple[int, int, bool]:
    problem, stops, params = search.problem, search.plan.stops, search.params
    stop = stops[task]
    flipped = random_bits(params) & 1 if problem.followers[stop.visit ^ 1, 0] != NONE else 0
    follower = problem.followers[stop.visit ^ flipped, random_below(params, params.followers)]
    if follower == NONE or stops[follower >> 1].route == NONE:
        return NONE, NONE, False
    other_flipped = stops[follower >> 1].visit ^ follower
    gap = stop.before if flipped else task
    other = follower >> 1 if other_flipped else stops[follower >> 1].before
    if flipped and other_flipped:
        return other, gap, False
    return gap, other, flipped != other_flipped


@inlined
def _depot_junction(search: Search, task: int) -> tuple[int, int, bool]:
    """Pair a gap with either end of any route or trip. That is how an idle truck gets work."""
    rules, plan, params = search.problem.rules, search.plan, search.params
    route, bits = random_below(params, len(plan.routes)), random_bits(params)
    gap = task if bits & 2 else plan.stops[task].before
    other = start_of(rules, route) if bits & 1 else plan.stops[end_of(rules, route)].before
    if rules.approaches and bits & 24:
        anywhere = plan.order[route, random_below(params, plan.routes[route].size + 1)] >> 1
        other = _trip_end(plan, anywhere, bits & 1 == 0)
        if bits & 32:
            gap = _trip_end(plan, task, bits & 2 != 0)
    return gap, other, bits & 4 != 0


@inlined
def _trip_end(plan: Plan, gap: int, last: bool) -> int:
    """The first or the last gap of a gap's trip."""
    trip = plan.stops[gap].trip
    return plan.stops[plan.trips[trip].end].before if last else trip


@inlined
def _propose_rotation(search: Search, task: int, threshold: float) -> None:
    problem, params = search.problem, search.params
    route, gap = search.plan.stops[task].route, task
    depot = problem.tasks[task].home
    if random_bits(params) & 3 == 0:
        route = random_below(params, len(problem.trucks))
        gap = (
            search.plan.order[route, random_below(params, search.plan.routes[route].size + 1)] >> 1
        )
        depot = random_below(params, len(problem.depots))
    if problem.trucks[route].depot != NONE:
        depot = problem.trucks[route].depot
    rotate(search, gap, depot, threshold)


@inlined
def _cuts_nearby(search: Search, gap: int, other: int, crossed: bool, tails: bool) -> Cuts:
    """Up to three links from each side (relocate, swap, or-opt), or whole tails (2-opt*)."""
    plan, bits = search.plan, random_bits(search.params)
    ours, theirs = bits & 3, (bits >> 2) & 3
    if bits & 16:
        ours, theirs = 0, theirs + 1
    if tails and search.problem.rules.approaches and bits & 192:
        # The tails of trips, as if each were a route of its own.
        onward = bits & 32 == 0
        last, other_last = _trip_end(plan, gap, onward), _trip_end(plan, other, onward != crossed)
        if bits & 256 and not crossed:
            last, other_last = _past_refill(search, last, onward), _past_refill(search, other_last, onward)
        return _cuts(plan, gap, last, other, other_last)
    if tails and plan.stops[gap].route != plan.stops[other].route:
        ours = theirs = WHOLE_ROUTE
    if bits & 32:
        ours, theirs = -theirs, -ours
    if crossed:
        theirs = -theirs
    return _cuts(plan, gap, _shifted(plan, gap, ours), other, _shifted(plan, other, theirs))


@inlined
def _past_refill(search: Search, gap: int, onward: bool) -> int:
    return _shifted(search.plan, gap, 1 if onward else -1)


@inlined
def _cuts_of_chain(search: Search, gap: int, other: int, threshold: float) -> Cuts:
    """Or-3opt: `gap` takes the successor of `other`, which takes that of a third gap near it."""
    problem, plan, stops, params = search.problem, search.plan, search.plan.stops, search.params
    ours, theirs = stops[stops[gap].after], stops[stops[other].after]
    change = deadhead(problem, stops[gap].exit, theirs.entry) - ours.leg - theirs.leg
    if other >= problem.rules.tasks or change >= threshold:
        return NO_CUTS
    count = params.followers
    rank = random_below(params, count)
    for _ in range(count):
        rank = rank + 1 if rank + 1 < count else 0
        follower = problem.followers[stops[other].visit, rank]
        if follower == NONE:
            continue
        stop = stops[follower >> 1]
        if stop.visit != follower or stop.route == NONE or stop.before in (gap, other):
            continue
        closing = deadhead(problem, stops[stop.before].exit, ours.entry) - stop.leg
        if change + deadhead(problem, stops[other].exit, stop.entry) + closing < threshold:
            first, second, third = gap, other, stop.before
            for _ in range(3):
                if _can_move(plan, first, second, third):
                    return _cuts(plan, first, second, third, third)
                first, second, third = second, third, first
    return NO_CUTS


@inlined
def _can_move(plan: Plan, gap: int, last: int, target: int) -> bool:
    low, high, to = plan.stops[gap], plan.stops[last], plan.stops[target]
    if low.route != high.route or low.position >= high.position:
        return False
    return to.route != low.route or not low.position <= to.position <= high.position


@inlined
def _cuts_at_second_junction(
    search: Search, gap: int, other: int, crossed: bool, threshold: float
) -> Cuts:
    """Look for a second place where the same two routes meet, and swap what lies between.

    Within one route the first junction cuts out a ring, and the second splices it in elsewhere.
    The search is longer when the first junction alone saves distance.
    """
    plan, stops, params = search.plan, search.plan.stops, search.params
    change = _junction_change(search, gap, other, crossed)
    if change >= threshold:
        return NO_CUTS
    route, other_route = stops[gap].route, stops[other].route
    low, high = 0, plan.routes[route].size
    if route == other_route:
        gap, other = _in_order(plan, gap, other)
        low, high = stops[gap].position, stops[other].position
    if low == high:
        return NO_CUTS
    limit = threshold + imbalance_penalty(search) - change
    for _ in range(params.tries_if_saving if change < 0 else params.tries_otherwise):
        task = plan.order[route, low + 1 + random_below(params, high - low)] >> 1
        if task >= search.problem.rules.tasks:
            continue
        ours, theirs, also_crossed = _junction(search, task)
        if theirs == NONE or also_crossed != crossed:
            continue
        if stops[ours].route != route:
            ours, theirs = theirs, ours
        if stops[theirs].route != other_route:
            continue
        if route == other_route:
            if (low < stops[ours].position < high) == (low <= stops[theirs].position <= high):
                continue
        else:
            ahead = stops[ours].position > stops[gap].position
            if (ahead == (stops[theirs].position > stops[other].position)) == crossed:
                continue
        if _junction_change(search, ours, theirs, crossed) < limit:
            if route == other_route:
                return _sorted_cuts(plan, gap, other, ours, theirs)
            return _cuts(plan, gap, ours, other, theirs)
    return NO_CUTS


@inlined
def _junction_change(search: Search, gap: int, other: int, crossed: bool) -> int:
    """What the legs across a junction add, in place of the legs across its two gaps."""
    problem, stops = search.problem, search.plan.stops
    ours, theirs = stops[stops[gap].after], stops[stops[other].after]
    entry, exit = theirs.entry, stops[other].exit
    other_entry = ours.entry
    if crossed:
        if max(other, stops[gap].after) >= problem.rules.stops:
            return 0  # A depot has no backward visit, so leave the judgement to `exchange`.
        entry = problem.visits[stops[other].visit ^ 1].entry
        exit, other_entry = problem.visits[ours.visit ^ 1].exit, theirs.entry
    added = deadhead(problem, stops[gap].exit, entry) + deadhead(problem, exit, other_entry)
    return added - ours.leg - theirs.leg


@inlined
def _shifted(plan: Plan, gap: int, offset: int) -> int:
    stop = plan.stops[gap]
    position = max(0, min(stop.position + offset, plan.routes[stop.route].size))
    return plan.order[stop.route, position] >> 1


@inlined
def _in_order(plan: Plan, gap: int, other: int) -> tuple[int, int]:
    return (gap, other) if plan.stops[gap].position <= plan.stops[other].position else (other, gap)


@inlined
def _cuts(plan: Plan, gap: int, last: int, other_gap: int, other_last: int) -> Cuts:
    """Two segments as `exchange` wants them, given by their ends in any order."""
    gap, last = _in_order(plan, gap, last)
    other_gap, other_last = _in_order(plan, other_gap, other_last)
    stops = plan.stops
    apart = stops[gap].route != stops[other_gap].route
    if apart or stops[last].position <= stops[other_gap].position:
        return gap, last, other_gap, other_last
    if stops[other_last].position <= stops[gap].position:
        return other_gap, other_last, gap, last
    return NO_CUTS


@inlined
def _sorted_cuts(plan: Plan, low: int, high: int, one: int, another: int) -> Cuts:
    """The segments of a ring `(low, high)` that is spliced in by two more gaps."""
    one, another = _in_order(plan, one, another)
    if plan.stops[one].position < plan.stops[low].position:
        return _cuts(plan, one, low, another, high)
    return _cuts(plan, low, one, high, another)
