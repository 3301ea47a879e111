"""The default algorithm: adaptive destroy and repair on strings, between segment exchanges."""

from solver.core.chance import below, draw_threshold
from solver.core.compiling import entry, inlined
from solver.core.draft import close_draft, draft_change, open_draft
from solver.core.loose import ORDERS, add_unserved, insert_in_order, sort_loose
from solver.core.penalties import ADAPT_EVERY, adapt_penalties
from solver.core.proposals import exchange_segments
from solver.core.selection import PHASE, reward, reweigh, spin
from solver.core.snapshots import NEGLIGIBLE, keep_if_best, recount
from solver.core.state import Search
from solver.core.strings import remove_strings


@entry
def run_default(search: Search, iterations: int) -> None:
    plan, dials = search.plan, search.dials
    for _ in range(iterations):
        # While links wait for water, overloading a tank would always look like progress.
        dials.hard_tanks = plan.totals.unserved > 0
        _destroy_and_repair(search)
        exchange_segments(search)
        dials.iteration += 1
        if dials.iteration % ADAPT_EVERY == 0:
            adapt_penalties(search.problem.rules, plan, dials)
        if dials.iteration % PHASE == 0:
            reweigh(search.pairs)
            recount(plan)


@inlined
def _destroy_and_repair(search: Search) -> None:
    dials = search.dials
    pair = spin(search.pairs, ORDERS, dials)
    open_draft(search)
    if search.plan.totals.unserved:
        add_unserved(search)
    remove_strings(search, below(dials, search.problem.rules.tasks))
    sort_loose(search, pair)
    insert_in_order(search)
    change = draft_change(search)
    accepted = change < draw_threshold(dials)
    close_draft(search, accepted)
    best = accepted and keep_if_best(search.problem.rules, search.plan, search.best)
    reward(search.pairs[pair], change < -NEGLIGIBLE, best)
