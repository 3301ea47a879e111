"""Exact pricing of a move, stated as one or two routes rewritten from pieces of the present ones.

A rewrite keeps its route up to the stop `kept`, drives its pieces in turn, and goes to its depot.
"""

import numpy as np

from solver.core.clock import advance, finish_time
from solver.core.compiling import compiled, inlined
from solver.core.costs import imbalance, penalised_cost, shortage
from solver.core.problem import NONE, UNREACHABLE, Problem, assignment_cost, deadhead, last_refill
from solver.core.records import Record
from solver.core.routes import origin, update_route
from solver.core.snapshots import keep_if_best
from solver.core.state import MOST_PIECES, Plan, Scratch, Search


@inlined
def begin_rewrite(scratch: Scratch, side: int, kept: int, depot: int) -> None:
    rewrite = scratch.rewrites[side]
    rewrite.kept, rewrite.depot, rewrite.pieces = kept, depot, 0


@inlined
def add_piece(plan: Plan, scratch: Scratch, side: int, gap: int, last: int, backward: bool) -> None:
    """Append the stops after `gap`, up to and including `last`. There may be none."""
    if gap != last:
        rewrite = scratch.rewrites[side]
        piece = scratch.pieces[side * MOST_PIECES + rewrite.pieces]
        piece.first, piece.last, piece.backward = plan.stops[gap].after, last, backward
        rewrite.pieces += 1


@compiled
def try_move(search: Search, sides: int, threshold: float) -> float:
    """Apply the rewrites if they add less than `threshold`. Returns what they add, or infinity."""
    problem, plan, scratch, params = search.problem, search.plan, search.scratch, search.params
    change = -params.imbalance_weight * plan.totals.imbalance
    for side in range(sides):
        route = plan.stops[scratch.rewrites[side].kept].route
        change -= penalised_cost(problem.rules, params, problem.trucks[route], plan.routes[route])
    allowance = threshold - change
    for side in range(sides):
        # The second route's distance is already known, so the first may not spend it on lateness.
        reserved = scratch.trials[1].distance if side < sides - 1 else 0
        cost = _price(search, side, allowance - reserved)
        change, allowance = change + cost, allowance - cost
        if allowance <= 0:
            return np.inf
    unbalanced = _trial_imbalance(problem.rules, plan, scratch, sides)
    change += params.imbalance_weight * unbalanced
    if change >= threshold:
        return np.inf
    _apply(search, sides)
    plan.totals.imbalance = unbalanced
    keep_if_best(problem, plan, search.best)
    return change


@inlined
def _price(search: Search, side: int, allowance: float) -> float:
    """Fill in `trials[side]` and return its cost, or infinity once lateness rules it out."""
    problem, stops, params = search.problem, search.plan.stops, search.params
    rewrite, trial = search.scratch.rewrites[side], search.scratch.trials[side]
    kept, depot = stops[rewrite.kept], problem.depots[rewrite.depot]
    truck = problem.trucks[kept.route]
    for_lateness = allowance - trial.distance
    _begin_trial(trial, search.plan.routes[kept.route], kept, search.plan.trips[kept.trip])
    exit = kept.exit if kept.position else origin(truck, depot)
    for index in range(rewrite.pieces):
        piece = search.scratch.pieces[side * MOST_PIECES + index]
        at, goal = (piece.last, piece.first) if piece.backward else (piece.first, piece.last)
        foreign = problem.rules.has_assignment_costs and stops[at].route != kept.route
        while True:
            stop = stops[at]
            place = problem.visits[stop.visit ^ piece.backward]
            leg = deadhead(problem, exit, place.entry)
            task = problem.tasks[stop.visit >> 1]
            if at >= problem.rules.tasks:
                _refill(truck, trial, task)
            _serve(problem, trial, task, leg, kept.route)
            if leg >= UNREACHABLE or params.lateness_weight * trial.lateness > for_lateness:
                return np.inf
            exit = place.exit
            if at == goal:
                break
            if not (piece.backward or foreign):
                ahead = goal
                if stops[goal].trip != stop.trip:
                    ahead = stops[search.plan.trips[stop.trip].end].before
                if stop.urgent == stops[ahead].urgent:
                    _skip_to(trial, stop, stops[ahead])
                    stop, exit = stops[ahead], stops[ahead].exit
                    if ahead == goal:
                        break
            at = stop.before if piece.backward else stop.after
    leg = deadhead(problem, exit, depot.entry)
    refill = last_refill(problem, exit, rewrite.depot)
    trial.distance += leg
    trial.excess += shortage(truck, trial.load)
    trial.fees += refill.fee
    trial.finish = finish_time(
        problem.rules, truck, trial.size, trial.finish + refill.duration, leg
    )
    return penalised_cost(problem.rules, params, truck, trial)


@inlined
def _begin_trial(trial: Record, route: Record, kept: Record, trip: Record) -> None:
    trial.excess, trial.fees, trial.refills = trip.excess, trip.fees, trip.refills
    trial.overtime_weight = route.overtime_weight
    trial.overload_weight, trial.band_weight = route.overload_weight, route.band_weight
    trial.size, trial.distance, trial.load = kept.position, kept.distance, kept.load
    trial.finish, trial.lateness = kept.clock, kept.lateness
    trial.assignment_costs = kept.assignment_costs


@inlined
def _refill(truck: Record, trial: Record, approach: Record) -> None:
    trial.excess += shortage(truck, trial.load)
    trial.fees += approach.fee
    trial.load, trial.refills = 0.0, trial.refills + 1


@inlined
def _serve(problem: Problem, trial: Record, task: Record, leg: int, route: int) -> None:
    trial.finish, lateness = advance(problem.rules, task, trial.finish, leg)
    trial.lateness += lateness
    trial.size += 1
    trial.distance += leg + task.length
    trial.load += task.demand
    trial.assignment_costs += assignment_cost(problem, task, route)


@inlined
def _skip_to(trial: Record, stop: Record, goal: Record) -> None:
    """With no window or refill on the way, the running totals say what the stops between add."""
    trial.size += goal.position - stop.position
    trial.distance += goal.distance - stop.distance
    trial.load += goal.load - stop.load
    trial.finish += goal.clock - stop.clock
    trial.assignment_costs += goal.assignment_costs - stop.assignment_costs


@inlined
def _trial_imbalance(rules: Record, plan: Plan, scratch: Scratch, sides: int) -> float:
    if not rules.has_balance:
        return 0.0
    _swap_finishes(plan, scratch, sides)
    unbalanced = imbalance(rules, plan.routes)
    _swap_finishes(plan, scratch, sides)
    return unbalanced


@inlined
def _swap_finishes(plan: Plan, scratch: Scratch, sides: int) -> None:
    for side in range(sides):
        route = plan.routes[plan.stops[scratch.rewrites[side].kept].route]
        trial = scratch.trials[side]
        route.finish, trial.finish = trial.finish, route.finish


@inlined
def _apply(search: Search, sides: int) -> None:
    plan, scratch = search.plan, search.scratch
    same_from = _unmoved_tail(search) if sides == 1 else NONE
    # Both routes are copied out first, because each may hold pieces of the other.
    copied = 0
    for side in range(sides):
        for index in range(scratch.rewrites[side].pieces - (same_from != NONE)):
            copied = _copy_piece(plan, scratch, scratch.pieces[side * MOST_PIECES + index], copied)
    copied = 0
    for side in range(sides):
        kept = plan.stops[scratch.rewrites[side].kept]
        number, first, route = kept.route, kept.position + 1, plan.routes[kept.route]
        route.size, route.depot = scratch.trials[side].size, scratch.rewrites[side].depot
        route.unsaved = True
        count = (route.size + 1 if same_from == NONE else same_from) - first
        for offset in range(count):
            plan.order[number, first + offset] = scratch.visits[copied + offset]
        copied += count
        update_route(search.problem, plan, number, first - 1, same_from)


@inlined
def _unmoved_tail(search: Search) -> int:
    """In a move within one route, the position from which it stays as it is, or NONE."""
    stops, rewrite = search.plan.stops, search.scratch.rewrites[0]
    if rewrite.pieces:
        piece = search.scratch.pieces[rewrite.pieces - 1]
        if not piece.backward and stops[piece.last].after >= search.problem.rules.stops:
            return stops[piece.first].position
    return NONE


@inlined
def _copy_piece(plan: Plan, scratch: Scratch, piece: Record, copied: int) -> int:
    first, last = plan.stops[piece.first], plan.stops[piece.last]
    route, low, high = first.route, first.position, last.position
    if piece.backward:
        for offset in range(high - low + 1):
            scratch.visits[copied + offset] = plan.order[route, high - offset] ^ 1
    else:
        for offset in range(high - low + 1):
            scratch.visits[copied + offset] = plan.order[route, low + offset]
    return copied + high - low + 1
