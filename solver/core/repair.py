"""The default repair: order the tasks that a transaction has to place, and insert each in turn."""

from solver.core.compiling import compiled, entry, inlined
from solver.core.insertion import clear_candidate, scan_all_routes, scan_neighbours
from solver.core.problem import NONE
from solver.core.records import Array, Records
from solver.core.rng import random_below, uniform
from solver.core.snapshots import keep_if_best
from solver.core.state import Search
from solver.core.transaction import (
    add_pending,
    begin_transaction,
    end_transaction,
    insert,
    update_touched_clocks,
)

AT_RANDOM, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = range(4)
ORDERS = 4
UNSERVED_TRIED = 8


@compiled
def add_unserved(search: Search) -> None:
    """Give a few unserved tasks another chance. Call it before anything is removed."""
    tasks = search.problem.rules.tasks
    wanted = min(search.plan.totals.unserved, UNSERVED_TRIED)
    task = random_below(search.params, tasks)
    while search.params.pending < wanted:
        task = task + 1 if task + 1 < tasks else 0
        if search.plan.stops[task].route == NONE:
            add_pending(search, task, False)


@compiled
def sort_pending(search: Search, order: int) -> None:
    """When water is short, higher priorities go first whatever the order."""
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
def insert_in_order(search: Search) -> None:
    """Put each pending task in its cheapest gap. One that fits nowhere stays out."""
    candidate = search.scratch.candidate
    update_touched_clocks(search)
    for index in range(search.params.pending):
        task = search.scratch.pending[index].task
        clear_candidate(candidate)
        if search.params.scanned_neighbours:
            scan_neighbours(search, candidate, task)
        if candidate.gap == NONE:
            scan_all_routes(search, candidate, task)
        if candidate.gap != NONE:
            insert(search, candidate.visit, candidate.gap)


@entry
def complete(search: Search, tasks: Array) -> None:
    """Insert those of `tasks` that are unserved, in that order, and keep the plan if it is best."""
    begin_transaction(search)
    for task in tasks:
        if search.plan.stops[task].route == NONE:
            add_pending(search, task, False)
    insert_in_order(search)
    end_transaction(search, True)
    keep_if_best(search.problem.rules, search.plan, search.best)
