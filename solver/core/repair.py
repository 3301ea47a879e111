"""The default repair: order the tasks that a transaction has to place, and insert each in turn."""

import numpy as np

from solver.core.compiling import compiled, entry, inlined
from solver.core.insertion import clear_candidate, scan_all_routes, scan_neighbours
from solver.core.problem import NONE
from solver.core.records import Array, Records
from solver.core.refill_moves import place_refills, tidy_refills
from solver.core.rng import random_below, uniform
from solver.core.snapshots import keep_if_best
from solver.core.state import Search
from solver.core.transaction import (
    add_pending,
    begin_transaction,
    end_transaction,
    insert,
    transaction_change,
    update_touched_clocks,
)

AT_RANDOM, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = range(4)
ORDERS = 4
UNSERVED_TRIED = 8
SKIPPED_TRIED = 24


@compiled
def add_unserved(search: Search) -> None:
    """Give a few unserved tasks another chance. Call it before anything is removed."""
    tasks = search.problem.rules.tasks
    wanted = min(search.plan.totals.unserved, UNSERVED_TRIED)
    task = random_below(search.params, tasks)
    while search.params.pending < wanted:
        task = task + 1 if task + 1 < tasks else 0
        if search.plan.stops[task].route == NONE and not search.problem.tasks[task].optional:
            add_pending(search, task, False)


@compiled
def add_skipped(search: Search, seed: int) -> None:
    """Offer the optional links that are left out near a task. Call it before anything is removed."""
    problem, wanted = search.problem, search.params.pending + random_below(search.params, SKIPPED_TRIED) + 1
    for rank in range(-1, problem.neighbours.shape[1]):
        task = seed if rank < 0 else problem.neighbours[seed, rank]
        if search.params.pending == wanted or (task == seed and rank >= 0):
            return
        if search.plan.stops[task].route == NONE and problem.tasks[task].optional:
            add_pending(search, task, False)


@compiled
def sort_pending(search: Search, order: int) -> None:
    """When water or time is short, higher priorities go first whatever the order."""
    for index in range(search.params.pending):
        pending = search.scratch.pending[index]
        task, key = search.problem.tasks[pending.task], uniform(search.params)
        if order == HEAVY_FIRST:
            key = 1 / (1 + task.demand * (1 + 0.01 * key))
        elif order == FAR_FIRST:
            key = 1 / (1 + task.remoteness + key)
        elif order == NEAR_FIRST:
            key = 1 - 1 / (1 + task.remoteness + key)
        pending.key = key + task.tier if search.plan.totals.unserved else key
    sort_by_key(search.scratch.pending, search.params.pending)


@inlined
def sort_by_key(pending: Records, count: int) -> None:
    for index in range(1, count):
        key, task, was_served = pending[index].key, pending[index].task, pending[index].was_served
        while index > 0 and pending[index - 1].key > key:
            pending[index] = pending[index - 1]
            index -= 1
        pending[index].key, pending[index].task, pending[index].was_served = key, task, was_served


@compiled
def insert_in_order(search: Search, ventures: int) -> None:
    """Put each pending task in its cheapest gap. One that fits nowhere stays out.

    So does one that is cheaper to skip, apart from the first `ventures` of them: a group of links
    can be worth a drive that none of them is worth alone.
    """
    candidate, params = search.scratch.candidate, search.params
    update_touched_clocks(search)
    for index in range(params.pending):
        task = search.scratch.pending[index].task
        work = search.problem.tasks[task]
        clear_candidate(candidate)
        worth = work.skip_cost - work.length
        if not ventures:
            candidate.cost = candidate.cutoff = worth
        if params.scanned_neighbours:
            scan_neighbours(search, candidate, task)
        if candidate.gap == NONE and (ventures or not work.optional or not params.scanned_neighbours):
            scan_all_routes(search, candidate, task)
        if candidate.gap != NONE:
            ventures -= candidate.cost >= worth
            insert(search, candidate.visit, candidate.gap)


@compiled
def settle(search: Search, threshold: float) -> float:
    """Mend the refills, and keep the transaction if it adds less than `threshold`.

    Returns what it adds, or infinity if it was undone.
    """
    params = search.params
    if search.problem.rules.approaches:
        for index in range(params.touched):
            if params.endless_tanks:
                place_refills(search, search.scratch.touched[index])
            tidy_refills(search, search.scratch.touched[index])
    params.endless_tanks = False
    change = transaction_change(search)
    end_transaction(search, change < threshold)
    return change if change < threshold else np.inf


@compiled
def keep_if_tidy_best(search: Search) -> None:
    """Wasteful refills go first, whatever that does to the balance."""
    routes = search.plan.routes
    begin_transaction(search)
    for route in range(len(routes)):
        if routes[route].untidy:
            tidy_refills(search, route)
    if search.params.touched:
        end_transaction(search, True)
    for route in range(len(routes)):
        routes[route].untidy = False
    keep_if_best(search.problem, search.plan, search.best)


@entry
def complete(search: Search, tasks: Array) -> None:
    """Insert those of `tasks` that are unserved, in that order, and keep the plan if it is best."""
    for task in tasks:
        for attempt in range(2 if search.problem.rules.approaches else 1):
            if search.plan.stops[task].route == NONE:
                begin_transaction(search)
                add_pending(search, task, False)
                search.params.endless_tanks = attempt > 0
                insert_in_order(search, 0)
                settle(search, 0.0)
    keep_if_tidy_best(search)
