"""The default algorithm: adaptive destroy and repair on strings, between segment exchanges."""

import numpy as np

from solver.core.compiling import entry, pasted
from solver.core.junction_scan import scan_junctions
from solver.core.move_sampling import exchange_segments, task_in_focus
from solver.core.penalties import ADAPT_EVERY, adapt_penalties
from solver.core.problem import NONE
from solver.core.refill_moves import divert_refills, place_refills
from solver.core.repair import (
    ORDERS,
    add_nearby,
    add_unserved,
    insert_in_order,
    keep_if_tidy_best,
    settle,
    sort_pending,
)
from solver.core.rng import draw_threshold, random_below, uniform
from solver.core.selection import PHASE, reward, roulette, update_weights
from solver.core.snapshots import NEGLIGIBLE, keep_if_best, sum_objective
from solver.core.state import Search
from solver.core.string_removal import remove_strings
from solver.core.transaction import begin_transaction

FOCUS_STEPS = 8  # in which the focus moves on by its own size
VENTURE_SHARE = 0.3  # of repairs, when there are optional links


@entry
def run_default(search: Search, iterations: int) -> None:
    plan, params, rules = search.plan, search.params, search.problem.rules
    for _ in range(iterations):
        # Serving one more link outweighs any penalty, so limits are hard while some are unserved.
        params.hard_limits = plan.totals.unserved > 0
        if params.iteration % ADAPT_EVERY == 0:
            # Tasks near in number are near on the map, and their data stays in the cache.
            params.focus = (params.focus + params.focus_size // FOCUS_STEPS + 1) % rules.tasks
        if uniform(params) < params.repairs:
            _destroy_and_repair(search)
        for _ in range(int(params.scans + uniform(params))):
            scan_junctions(search, task_in_focus(search))
        exchange_segments(search)
        if rules.approaches:
            _mend_refills(search)
        params.iteration += 1
        if params.iteration % ADAPT_EVERY == 0:
            adapt_penalties(rules, plan, params)
        if params.iteration % PHASE == 0:
            update_weights(search.pairs)
            sum_objective(plan)


@pasted
def _destroy_and_repair(search: Search) -> None:
    params, rules = search.params, search.problem.rules
    pair, seed = roulette(search.pairs, ORDERS, params), task_in_focus(search)
    begin_transaction(search)
    if search.plan.totals.unserved and random_below(params, 2):
        add_unserved(search)
    elif search.plan.totals.unserved or search.plan.totals.skipped:
        add_nearby(search, seed)
    remove_strings(search, seed)
    if rules.approaches:
        divert_refills(search)
        params.endless_tanks = uniform(params) < params.endless_share
    sort_pending(search, pair)
    insert_in_order(search, int(search.plan.totals.skipped > 0 and uniform(params) < VENTURE_SHARE))
    change = settle(search, draw_threshold(params))
    best = change < np.inf and keep_if_best(search.problem, search.plan, search.best)
    reward(search.pairs[pair], change < -NEGLIGIBLE, best)


@pasted
def _mend_refills(search: Search) -> None:
    params = search.params
    if uniform(params) < params.placement_share:
        begin_transaction(search)
        route = random_below(params, len(search.plan.routes))
        depot = search.plan.routes[route].depot
        if search.problem.trucks[route].depot == NONE and random_below(params, 2):
            depot = random_below(params, len(search.problem.depots))
        place_refills(search, route, depot)
        settle(search, draw_threshold(params))
    keep_if_tidy_best(search)
