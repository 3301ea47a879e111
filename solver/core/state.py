"""All that one search thread changes: its plan, the best it has seen, and its scratch space."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, Problem
from solver.core.records import FLAG, INDEX, INT, LONG, REAL, Array, Record, Records, layout, record

IDLE = -1.0  # the finish of a truck that stays home
MOST_PIECES = 4
MOST_PAIRS = 25

STOP = layout(
    entry=INDEX,
    exit=INDEX,
    visit=INT,
    route=INT,  # NONE while it is in no route
    position=INT,
    before=INDEX,
    after=INDEX,
    leg=INT,  # from the stop before
    # Totals from the start of the route to the end of this stop.
    distance=LONG,
    load=REAL,
    clock=REAL,
    lateness=REAL,
    urgent=INT,
    moved=INT,
)
ROUTE = layout(
    distance=LONG,
    load=REAL,
    finish=REAL,
    lateness=REAL,
    overload_weight=REAL,
    band_weight=REAL,
    objective=REAL,  # its share of `totals.objective`
    size=INT,
    depot=INT,
    moved=INT,  # links taken from other trucks
    urgent=INT,
    overloaded=FLAG,
    unsaved=FLAG,  # differs from the best plan's
    touched=FLAG,  # changed by the open transaction
)
TOTALS = layout(
    objective=REAL,  # without the price of imbalance
    imbalance=REAL,  # seconds past the limit
    overloaded=LONG,
    unserved=LONG,
)
SCORE = layout(objective=REAL, excess=REAL, unserved=LONG)
PIECE = layout(first=INT, last=INT, backward=FLAG)
REWRITE = layout(kept=INT, depot=INT, pieces=INT)
PENDING = layout(key=REAL, task=INDEX, was_served=FLAG)
CANDIDATE = layout(cost=REAL, runner_up=REAL, cutoff=REAL, gap=INT, visit=INT, wants_runner_up=FLAG)
PAIR = layout(weight=REAL, score=REAL, uses=LONG)
PARAMS = layout(
    random=np.uint64,
    iteration=LONG,
    temperature=REAL,
    # Penalties.
    imbalance_weight=REAL,
    lateness_weight=REAL,
    usual_overload_weight=REAL,
    tolerated=REAL,  # how many routes may break a limit, on average
    penalty_step=REAL,
    route_rate=REAL,  # how fast a route's weights follow its own record
    fleet_pull=REAL,  # and how fast they return to the fleet's level
    least_overload_weight=REAL,  # below it, merging whole routes would pay
    unserved_weight=REAL,  # for each unit of demand
    banded=FLAG,  # see `penalties`
    floor=REAL,
    ceiling=REAL,
    # Insertion.
    hard_tanks=FLAG,
    blink=REAL,  # the chance of passing over a gap
    noise=REAL,
    scanned_neighbours=LONG,  # 0 to scan every gap
    # String removal.
    mean_removed=REAL,
    longest_string=REAL,
    split_share=REAL,
    same_route_share=REAL,
    # Exchanges. The shares are cumulative.
    exchanges=LONG,
    followers=LONG,
    short_share=REAL,
    tails_share=REAL,
    chain_share=REAL,
    tries_if_saving=LONG,  # to find a second junction, when the first saves distance
    tries_otherwise=LONG,  # and when it does not
    # The open transaction.
    pending=LONG,
    touched=LONG,
    cost_before=REAL,
)


class Plan(NamedTuple):
    """Each route is both a row of `order` and a linked list of `stops`.

    A transaction changes only the lists, so the rows can undo it. See `transaction`.
    """

    stops: Records  # the tasks, then the start and the end of each route
    routes: Records
    order: Array  # visits; position 0 is the start of the route
    missing: Array  # unserved tasks in each tier of priority
    totals: Record


class Snapshot(NamedTuple):
    successor: Array  # for each stop, the next visit
    depots: Array
    missing: Array
    score: Record


class Scratch(NamedTuple):
    pending: Records  # the tasks that the open transaction has to place
    touched: Array  # the routes that it has changed
    saved: Records  # ROUTE: those routes as they were
    missing: Array
    rewrites: Records
    pieces: Records
    trials: Records  # ROUTE: what the rewrites would come to
    visits: Array
    candidate: Record


class Search(NamedTuple):
    problem: Problem
    plan: Plan
    best: Snapshot
    scratch: Scratch
    pairs: Records  # the roulette over pairs of operators
    params: Record


def new_snapshot(problem: Problem) -> Snapshot:
    tasks, trucks = len(problem.tasks), len(problem.trucks)
    snapshot = Snapshot(
        successor=np.zeros(tasks + 2 * trucks, INT),
        depots=np.zeros(trucks, INT),
        missing=np.zeros(problem.tasks["tier"].max(initial=0) + 1, INT),
        score=record(SCORE),
    )
    clear_snapshot(snapshot)
    return snapshot


def clear_snapshot(snapshot: Snapshot) -> None:
    """Make a snapshot one that any plan beats."""
    snapshot.missing[:] = snapshot.score["unserved"] = len(snapshot.successor) + 1
    snapshot.score["objective"] = snapshot.score["excess"] = np.inf


def new_search(problem: Problem, seed: int) -> Search:
    """A search with no plan yet: load one with `snapshots.restore`."""
    tasks, trucks = len(problem.tasks), len(problem.trucks)
    best = new_snapshot(problem)
    plan = Plan(
        stops=np.zeros(tasks + 2 * trucks, STOP),
        routes=np.zeros(trucks, ROUTE),
        order=np.zeros((trucks, tasks + 2), INT),
        missing=np.zeros_like(best.missing),
        totals=record(TOTALS),
    )
    plan.stops["route"] = NONE
    scratch = Scratch(
        pending=np.zeros(tasks, PENDING),
        touched=np.zeros(trucks, INT),
        saved=np.zeros(trucks, ROUTE),
        missing=np.zeros_like(best.missing),
        rewrites=np.zeros(2, REWRITE),
        pieces=np.zeros(2 * MOST_PIECES, PIECE),
        trials=np.zeros(2, ROUTE),
        visits=np.zeros(tasks + 4, INT),
        candidate=record(CANDIDATE),
    )
    pairs = np.array([(1, 0, 0)] * MOST_PAIRS, PAIR)
    params = record(
        PARAMS,
        random=seed | 1,
        lateness_weight=problem.rules["lateness_weight"],
        imbalance_weight=problem.rules["imbalance_cost"],
        ceiling=np.inf,
    )
    return Search(problem, plan, best, scratch, pairs, params)
