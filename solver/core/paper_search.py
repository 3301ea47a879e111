"""The paper's ALNS (its Algorithm 3). Without its improvements it is the paper's baseline."""

from solver.core.compiling import compiled, entry, inlined
from solver.core.paper_destroy import DESTROYS, RANDOM, destroy, is_deterministic, non_adjacency
from solver.core.paper_repair import GREEDY, REGRET, REPAIRS, is_noisy, repair
from solver.core.paper_state import Paper, is_first_try
from solver.core.penalties import adapt_penalties
from solver.core.problem import NONE
from solver.core.repair import add_unserved
from solver.core.rng import draw_threshold, random_bits
from solver.core.selection import PHASE, reward, roulette, update_weights
from solver.core.snapshots import NEGLIGIBLE, keep_if_best, load, save_route
from solver.core.state import Search
from solver.core.transaction import begin_transaction, end_transaction, transaction_change

NOISE = 0.1  # the paper's μ
STALL_BEFORE_PERTURBING, PERTURB_EVERY = 200, 100


@entry
def run_paper(search: Search, paper: Paper, iterations: int) -> None:
    params, settings = search.params, paper.settings
    for _ in range(iterations):
        if settings.stalled >= settings.patience:
            return
        settings.stalled += 1
        pair = _select(search, paper)
        change = _try(search, paper, pair // REPAIRS, pair % REPAIRS, settings.destroyed)
        _decide(search, paper, change)
        reward(search.pairs[pair], change < -NEGLIGIBLE, settings.stalled == 0)
        if settings.perturbation and settings.stalled > STALL_BEFORE_PERTURBING:
            _perturb(search, paper)
        adapt_penalties(search.problem.rules, search.plan, params)
        params.iteration += 1
        if params.iteration % PHASE == 0:
            update_weights(search.pairs)


@inlined
def _select(search: Search, paper: Paper) -> int:
    plan, tasks = search.plan, search.problem.rules.tasks
    while True:
        pair = roulette(search.pairs, DESTROYS * REPAIRS, search.params)
        if not paper.settings.tabu or is_noisy(pair % REPAIRS):
            return pair
        alike = is_deterministic(plan, tasks, pair // REPAIRS, paper.settings.destroyed)
        if not alike or is_first_try(plan, paper, pair):
            return pair


@compiled
def _try(search: Search, paper: Paper, destroyer: int, repairer: int, count: int) -> float:
    """Open a transaction, and return what it would add."""
    largest_gap = 0
    for task in range(search.problem.rules.tasks):
        if search.plan.stops[task].route != NONE:
            largest_gap = max(largest_gap, non_adjacency(search.plan, task))
    begin_transaction(search)
    add_unserved(search)
    destroy(search, paper.keys, destroyer, count)
    repair(search, paper, repairer, NOISE * (1 - paper.settings.progress) * largest_gap)
    return transaction_change(search)


@compiled
def _decide(search: Search, paper: Paper, change: float) -> bool:
    plan = search.plan
    accepted = change < draw_threshold(search.params)
    if change < -NEGLIGIBLE:
        _remember_worse(search, paper)
    end_transaction(search, accepted)
    if accepted and keep_if_best(search.problem, plan, search.best):
        paper.settings.stalled = 0
    return accepted


@inlined
def _remember_worse(search: Search, paper: Paper) -> None:
    """The rows and the saved records still hold the plan from before the open transaction."""
    plan = search.plan
    for route in range(len(plan.routes)):
        was = search.scratch.saved[route] if plan.routes[route].touched else plan.routes[route]
        save_route(search.problem.rules, plan, paper.worse, route, was)


@inlined
def _perturb(search: Search, paper: Paper) -> None:
    if paper.settings.stalled % PERTURB_EVERY == 0 and _remove_more(search, paper):
        return
    if random_bits(search.params) & 1:
        load(search.problem, search.plan, paper.worse)


@compiled
def _remove_more(search: Search, paper: Paper) -> bool:
    """Remove more than usual, repair by greedy and by regret, and candidate the better."""
    params, count = search.params, paper.settings.perturbed
    same_removal = params.random
    greedy = _try(search, paper, RANDOM, GREEDY, count)
    end_transaction(search, False)
    params.random = same_removal
    change = _try(search, paper, RANDOM, REGRET, count)
    if greedy < change:
        end_transaction(search, False)
        params.random = same_removal
        change = _try(search, paper, RANDOM, GREEDY, count)
    return _decide(search, paper, change)
