"""The cheapest way to spray links in a given order: their directions, and where to refill.

It is a shortest path with resource limits, found by labelling. A label is one way to have sprayed
the links so far. It is dropped when another has no more cost, clock and load.
"""

import numpy as np

from solver.core.clock import advance, driving_time
from solver.core.compiling import compiled, entry, inlined
from solver.core.costs import shortage
from solver.core.problem import NONE, TIME_TOLERANCE, UNREACHABLE, Problem, deadhead, last_refill
from solver.core.records import Array, Records
from solver.core.refills import best_approach, by_way_of
from solver.core.routes import origin
from solver.core.state import MOST_LABELS

RELUCTANCE = 1e-4  # metres for each refill, so that a free one is not made for nothing


@entry
def cheapest_route(
    problem: Problem,
    labels: Records,
    visits: Array,
    count: int,
    route: int,
    depot: int,
    overtime_weight: float,
) -> tuple[int, float]:
    """Rewrite the first `count` visits, adding refills. Returns their new number and the cost.

    The cost is infinite if no tank would last, and then the visits are left as they were.
    """
    truck, first = problem.trucks[route], labels[0]
    first.cost, first.clock, first.load = 0.0, truck.ready, truck.capacity - truck.water
    first.parent = first.visit = first.refill = NONE
    start = origin(truck, problem.depots[depot])
    # The labels of the link before are from `low` to `middle` forward, and on to `high` backward.
    low, middle, high = 0, 1, 1
    for index in range(count):
        task, top, forward_top = visits[index] >> 1, high, high
        for visit in range(2 * task, 2 * task + 1 + problem.tasks[task].two_way):
            base = top
            for side in range(2):
                begin, end = (middle, high) if side else (low, middle)
                if begin < end:
                    exit = problem.visits[labels[begin].visit].exit if index else start
                    top = _extend(problem, labels, route, (begin, end, exit), visit, base, top)
            if visit == 2 * task:
                forward_top = top
        low, middle, high = high, forward_top, top

    best, best_refill, least = NONE, NONE, np.inf
    for at in range(low, high):
        exit = problem.visits[labels[at].visit].exit if count else start
        weight = overtime_weight if count else 0.0
        cost, refill = _way_home(problem, labels[at].clock, exit, route, depot, weight)
        if labels[at].cost + cost < least:
            best, best_refill, least = at, refill, labels[at].cost + cost
    if best == NONE:
        return count, np.inf
    return _trace_back(labels, best, best_refill if count else NONE, visits), least


@compiled
def _extend(
    problem: Problem,
    labels: Records,
    route: int,
    parents: tuple[int, int, int],
    visit: int,
    base: int,
    top: int,
) -> int:
    """Add to the labels from `base` to `top` the ways on to a visit. Returns the new top."""
    begin, end, exit = parents
    rules, truck, task = problem.rules, problem.trucks[route], problem.tasks[visit >> 1]
    entry, cheapest, rivals = problem.visits[visit].entry, begin, top
    leg = deadhead(problem, exit, entry)
    for at in range(begin, end):
        label = labels[at]
        if label.cost < labels[cheapest].cost:
            cheapest = at
        if leg < UNREACHABLE and not shortage(truck, label.load + task.demand):
            clock, lateness = advance(rules, task, label.clock, leg)
            cost = label.cost + leg + rules.lateness_weight * lateness
            values = cost, clock, label.load + task.demand
            # Labels that go the same way keep their order, so only earlier ones can be rivals.
            top = _offer(problem, labels, (base, top, rivals > base), values, (at, visit, NONE))

    longest = np.inf if rules.approaches and not shortage(truck, task.demand) else -np.inf
    while longest > -np.inf:
        refill = best_approach(problem, exit, entry, longest)
        if refill == NONE:
            break
        metres, seconds = by_way_of(problem, exit, refill, entry)
        price = metres + problem.tasks[refill >> 1].fee + RELUCTANCE
        for at in range(begin, end):
            label = labels[at]
            if at == cheapest or (_is_timed(problem) and label.clock < labels[cheapest].clock):
                clock, lateness = advance(rules, task, label.clock + seconds, 0)
                values = label.cost + price + rules.lateness_weight * lateness, clock, task.demand
                top = _offer(problem, labels, (base, top, True), values, (at, visit, refill))
        # A dearer water point may be worth its price, if it is quicker.
        longest = seconds - TIME_TOLERANCE if rules.mixed_points and _is_timed(problem) else -np.inf
    return top


@inlined
def _is_timed(problem: Problem) -> bool:
    return problem.rules.has_windows | problem.rules.has_shifts


@inlined
def _offer(
    problem: Problem,
    labels: Records,
    rivals: tuple[int, int, bool],
    values: tuple[float, float, float],
    source: tuple[int, int, int],
) -> int:
    base, top, contested = rivals
    cost, clock, load = values
    slack, at = TIME_TOLERANCE if _is_timed(problem) else np.inf, base
    while contested and at < top:
        rival = labels[at]
        if rival.cost <= cost and rival.load <= load and rival.clock <= clock + slack:
            return top
        if cost <= rival.cost and load <= rival.load and clock <= rival.clock + slack:
            top -= 1
            labels[at] = labels[top]
        else:
            at += 1
    top = min(top, base + MOST_LABELS - 1)
    label = labels[top]
    label.cost, label.clock, label.load = cost, clock, load
    label.parent, label.visit, label.refill = source
    return top + 1


@inlined
def _way_home(
    problem: Problem, clock: float, exit: int, route: int, depot: int, overtime_weight: float
) -> tuple[float, int]:
    """The cost of the last leg, and a quicker refill than its usual one if the shift needs it."""
    entry, usual = problem.depots[depot].entry, last_refill(problem, exit, depot)
    metres, fee, refill = deadhead(problem, exit, entry), usual.fee, NONE
    seconds = driving_time(problem.rules, metres) + usual.duration
    best, least = NONE, np.inf
    while metres < UNREACHABLE:
        late = clock + seconds - problem.trucks[route].shift_end
        cost = metres + fee + (late * overtime_weight if late > TIME_TOLERANCE else 0.0)
        if cost < least:
            best, least = refill, cost
        if late <= TIME_TOLERANCE or not (problem.rules.end_full and problem.rules.mixed_points):
            break
        refill = best_approach(problem, exit, entry, seconds - 2 * TIME_TOLERANCE)
        if refill == NONE:
            break
        metres, seconds = by_way_of(problem, exit, refill, entry)
        fee = problem.tasks[refill >> 1].fee
    return least, best


@inlined
def _trace_back(labels: Records, last: int, last_refill: int, visits: Array) -> int:
    count, at = int(last_refill != NONE), last
    while at:
        count, at = count + 1 + (labels[at].refill != NONE), labels[at].parent
    position, at = count - 1, last
    if last_refill != NONE:
        visits[position] = last_refill
        position -= 1
    while at:
        visits[position] = labels[at].visit
        position -= 1
        if labels[at].refill != NONE:
            visits[position] = labels[at].refill
            position -= 1
        at = labels[at].parent
    return count
