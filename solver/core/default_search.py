"""The default algorithm: adaptive destroy and repair on strings, between segment exchanges."""

import numpy as np

from solver.core.compiling import entry, inlined
from solver.core.move_sampling import exchange_segments, task_in_focus
from solver.core.penalties import ADAPT_EVERY, adapt_penalties
from solver.core.refill_moves import divert_refills, place_refills
from solver.core.repair import (
    ORDERS,
    add_skipped,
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

VENTURE_SHARE = 0.3  # of repairs, when there are optional links


@entry
def run_default(search: Search, iterations: int) -> None:
    plan, params, rules = search.plan, search.params, search.problem.rules
    for _ in range(iterations):
        # Serving one more link outweighs any penalty, so limits are hard while some are unserved.
        params.hard_limits = plan.totals.unserved > 0
        if params.iteration % ADAPT_EVERY == 0:
            # Tasks near in number are near on the map, and their data stays in the cache.
            params.focus = (params.focus + params.focus_size // 8 + 1) % rules.tasks
        _destroy_and_repair(search)
        exchange_segments(search)
        if rules.approaches:
            _mend_refills(search)
        params.iteration += 1
        if params.iteration % ADAPT_EVERY == 0:
            adapt_penalties(rules, plan, params)
        if params.iteration % PHASE == 0:
            update_weights(search.pairs)
            sum_objective(plan)


@inlined
def _destroy_and_repair(search: Search) -> None:
    params, rules = search.params, search.problem.rules
    pair, seed = roulette(search.pairs, ORDERS, params), task_in_focus(search)
    begin_transaction(search)
    if search.plan.totals.unserved:
        add_unserved(search)
    if search.plan.totals.skipped:
        add_skipped(search, seed)
    remove_strings(search, seed)
    if rules.approaches:
        divert_refills(search)
        params.endless_tanks = uniform(params) < params.endless_share
    sort_pending(search, pair)
    insert_in_order(search, int(search.plan.totals.skipped > 0 and uniform(params) < VENTURE_SHARE))
    change = settle(search, draw_threshold(params))
    best = change < np.inf and keep_if_best(search.problem, search.plan, search.best)
    reward(search.pairs[pair], change < -NEGLIGIBLE, best)


@inlined
def _mend_refills(search: Search) -> None:
    params = search.params
    if uniform(params) < params.placement_share:
        begin_transaction(search)
        place_refills(search, random_below(params, len(search.plan.routes)))
        settle(search, draw_threshold(params))
    keep_if_tidy_best(search)
