"""The list of tasks that a draft has to place: topping it up, ordering it and placing it."""

from solver.core.chance import below, uniform
from solver.core.compiling import compiled, entry, inlined
from solver.core.draft import add_loose, close_draft, insert, open_draft, retime_touched
from solver.core.insertion import clear_offer, offer_anywhere, offer_nearby
from solver.core.problem import NONE
from solver.core.records import Array, Records
from solver.core.snapshots import keep_if_best
from solver.core.state import Search

AT_RANDOM, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = range(4)
ORDERS = 4
UNSERVED_TRIED = 8


@compiled
def add_unserved(search: Search) -> None:
    """Give a few unserved tasks another chance. Call it before anything is removed."""
    tasks = search.problem.rules.tasks
    wanted = min(search.plan.totals.unserved, UNSERVED_TRIED)
    task = below(search.dials, tasks)
    while search.dials.loose < wanted:
        task = task + 1 if task + 1 < tasks else 0
        if search.plan.stops[task].route == NONE:
            add_loose(search, task, False)


@compiled
def sort_loose(search: Search, order: int) -> None:
    """When water is short, higher priorities go first whatever the order."""
    for index in range(search.dials.loose):
        loose = search.scratch.loose[index]
        task, key = search.problem.tasks[loose.task], uniform(search.dials)
        if order == HEAVY_FIRST:
            key = 1 / (1 + task.demand * (1 + 0.01 * key))
        elif order == FAR_FIRST:
            key = 1 / (1 + task.remoteness + key)
        elif order == NEAR_FIRST:
            key = 1 - 1 / (1 + task.remoteness + key)
        loose.key = key + task.tier if search.plan.totals.unserved else key
    sort_by_key(search.scratch.loose, search.dials.loose)


@inlined
def sort_by_key(loose: Records, count: int) -> None:
    for index in range(1, count):
        key, task, was_served = loose[index].key, loose[index].task, loose[index].was_served
        while index > 0 and loose[index - 1].key > key:
            loose[index] = loose[index - 1]
            index -= 1
        loose[index].key, loose[index].task, loose[index].was_served = key, task, was_served


@compiled
def insert_in_order(search: Search) -> None:
    """Put each loose task in its cheapest gap. One that fits nowhere stays out."""
    offer = search.scratch.offer
    retime_touched(search)
    for index in range(search.dials.loose):
        task = search.scratch.loose[index].task
        clear_offer(offer)
        if search.dials.scanned_neighbours:
            offer_nearby(search, offer, task)
        if offer.gap == NONE:
            offer_anywhere(search, offer, task)
        if offer.gap != NONE:
            insert(search, offer.visit, offer.gap)


@entry
def complete(search: Search, tasks: Array) -> None:
    """Insert those of `tasks` that are unserved, in that order, and keep the plan if it is best."""
    open_draft(search)
    for task in tasks:
        if search.plan.stops[task].route == NONE:
            add_loose(search, task, False)
    insert_in_order(search)
    close_draft(search, True)
    keep_if_best(search.problem.rules, search.plan, search.best)
