"""The default algorithm: adaptive destroy and repair on strings, between segment exchanges."""

from solver.core.compiling import entry, inlined
from solver.core.move_sampling import exchange_segments
from solver.core.penalties import ADAPT_EVERY, adapt_penalties
from solver.core.repair import ORDERS, add_unserved, insert_in_order, sort_pending
from solver.core.rng import draw_threshold, random_below
from solver.core.selection import PHASE, reward, roulette, update_weights
from solver.core.snapshots import NEGLIGIBLE, keep_if_best, sum_objective
from solver.core.state import Search
from solver.core.string_removal import remove_strings
from solver.core.transaction import begin_transaction, end_transaction, transaction_change


@entry
def run_default(search: Search, iterations: int) -> None:
    plan, params = search.plan, search.params
    for _ in range(iterations):
        # Serving one more link outweighs any penalty, so tanks are hard while some are unserved.
        params.hard_tanks = plan.totals.unserved > 0
        _destroy_and_repair(search)
        exchange_segments(search)
        params.iteration += 1
        if params.iteration % ADAPT_EVERY == 0:
            adapt_penalties(search.problem.rules, plan, params)
        if params.iteration % PHASE == 0:
            update_weights(search.pairs)
            sum_objective(plan)


@inlined
def _destroy_and_repair(search: Search) -> None:
    params = search.params
    pair = roulette(search.pairs, ORDERS, params)
    begin_transaction(search)
    if search.plan.totals.unserved:
        add_unserved(search)
    remove_strings(search, random_below(params, search.problem.rules.tasks))
    sort_pending(search, pair)
    insert_in_order(search)
    change = transaction_change(search)
    accepted = change < draw_threshold(params)
    end_transaction(search, accepted)
    best = accepted and keep_if_best(search.problem.rules, search.plan, search.best)
    reward(search.pairs[pair], change < -NEGLIGIBLE, best)
