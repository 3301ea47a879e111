"""All that one search thread changes: its plan, the best it has seen, and its scratch space."""

from typing import NamedTuple

import numpy as np

from solver.core.problem import NONE, Problem
from solver.core.records import FLAG, INDEX, INT, LONG, REAL, Array, Record, Records, layout, record

IDLE = -1.0  # the finish of a truck that stays home
MOST_PIECES = 4
MOST_PAIRS = 25
LONGEST_SCAN = 256  # stops
WEIGHTS = "overload_weight", "overtime_weight", "band_weight"  # that each route has of its own
MOST_LABELS = 256  # for each visit

STOP = layout(
    entry=INDEX,
    exit=INDEX,
    visit=INT,
    route=INT,  # NONE while it is in no route
    position=INT,
    before=INDEX,
    after=INDEX,
    leg=INT,  # from the stop before
    trip=INDEX,
    logged=FLAG,  # the open transaction holds a copy of it
    # Totals from the start of the route to the end of this stop.
    distance=LONG,
    load=REAL,  # the water missing from the tank, so a refill resets it
    clock=REAL,
    lateness=REAL,
    urgent=INT,
    assignment_costs=REAL,
)
TRIP = layout(
    load=REAL,
    committed_load=REAL,
    end=INT,  # the next refill, or the end of the route
    # Totals from the start of the route to the start of this trip.
    refills=INT,
    excess=REAL,
    fees=REAL,
)
ROUTE = layout(
    distance=LONG,
    load=REAL,  # of its last trip
    excess=REAL,  # the water that its trips are short of
    fees=REAL,
    finish=REAL,
    lateness=REAL,
    overload_weight=REAL,
    overtime_weight=REAL,
    band_weight=REAL,
    objective=REAL,  # its share of `totals.objective`
    size=INT,  # links and refills
    refills=INT,
    depot=INT,
    assignment_costs=REAL,  # the sum of its links' `assignment_costs`
    urgent=INT,
    kept=INT,  # the open transaction has changed nothing up to this position
    overloaded=FLAG,
    overdue=FLAG,  # home after its shift
    untidy=FLAG,  # changed since its refills were last checked
    unsaved=FLAG,  # differs from the best plan's
    touched=FLAG,  # changed by the open transaction
    retraced=FLAG,  # which has rewritten its row too
)
TOTALS = layout(
    objective=REAL,  # without the price of imbalance
    imbalance=REAL,  # seconds past the limit
    skip_costs=REAL,
    overloaded=LONG,
    overdue=LONG,
    unserved=LONG,  # required links
    skipped=LONG,  # optional links
)
SCORE = layout(objective=REAL, excess=REAL, unserved=LONG)
PIECE = layout(first=INT, last=INT, backward=FLAG)
REWRITE = layout(kept=INT, depot=INT, pieces=INT)
PENDING = layout(key=REAL, task=INDEX, was_served=FLAG)
CANDIDATE = layout(cost=REAL, runner_up=REAL, cutoff=REAL, gap=INT, visit=INT, wants_runner_up=FLAG)
LABEL = layout(cost=REAL, clock=REAL, load=REAL, parent=INT, visit=INT, refill=INT)
JUNCTION = layout(
    ours=INT,  # the two gaps
    theirs=INT,
    change=INT,  # in distance, if each led on as the other does
    route=INT,
    other_route=INT,
    position=INT,
    other_position=INT,
    trip=INT,
    other_trip=INT,
    next=INT,  # the junction before with the same other route
    is_ring=FLAG,
    load=REAL,  # theirs, less ours
    clock=REAL,
)
PAIR = layout(weight=REAL, score=REAL, uses=LONG)
PARAMS = layout(
    random=np.uint64,
    iteration=LONG,
    temperature=REAL,
    # Penalties.
    imbalance_weight=REAL,
    lateness_weight=REAL,
    usual_overload_weight=REAL,
    usual_overtime_weight=REAL,
    tolerated=REAL,  # how many routes may break a limit, on average
    penalty_step=REAL,
    route_rate=REAL,  # how fast a route's weights follow its own record
    fleet_pull=REAL,  # and how fast they return to the fleet's level
    least_overload_weight=REAL,  # below it, merging whole routes would pay
    unserved_weight=REAL,  # for each unit of demand
    banded=FLAG,  # see `penalties`
    gentle_weight=REAL,  # the most that a second below the band costs
    floor=REAL,
    ceiling=REAL,
    # Insertion.
    hard_limits=FLAG,  # tanks and shifts
    endless_tanks=FLAG,  # the refills will be placed afterwards
    blink=REAL,  # the chance of passing over a gap
    noise=REAL,
    scanned_neighbours=LONG,  # 0 to scan every gap
    hasty_share=REAL,  # how often an unserved task is tried only beside its neighbours
    # String removal.
    repairs=REAL,  # the share of iterations that have one
    mean_removed=REAL,
    longest_string=REAL,
    split_share=REAL,
    same_route_share=REAL,
    # Refills: the shares of iterations that place them anew, after a repair and on their own.
    endless_share=REAL,
    placement_share=REAL,
    # The tasks around which the search is working for now.
    focus=LONG,
    focus_size=LONG,
    # Exchanges. The shares are cumulative.
    exchanges=LONG,
    followers=LONG,
    short_share=REAL,
    tails_share=REAL,
    chain_share=REAL,
    tries_if_saving=LONG,  # to find a second junction, when the first saves distance
    tries_otherwise=LONG,  # and when it does not
    # Scans of junctions.
    scans=REAL,  # in an iteration, on average
    scanned_stretch=LONG,
    scanned_followers=LONG,
    dearest_junction=LONG,
    unsaving_share=REAL,  # how many of the junctions that save nothing are tried all the same
    # The open transaction.
    pending=LONG,
    touched=LONG,
    logged=LONG,
    cost_before=REAL,
)


class Plan(NamedTuple):
    """Each route is both a row of `order` and a linked list of `stops`.

    A transaction changes the lists, and the rows follow when it is kept. See `transaction`.
    """

    stops: Records  # the tasks, the refills, then the start and the end of each route
    trips: Records
    routes: Records
    order: Array  # twice the stop, plus its direction; position 0 is the start of the route
    missing: Array  # unserved tasks in each tier of priority
    totals: Record


class Snapshot(NamedTuple):
    successor: Array  # for each stop, the next, as in `Plan.order`
    refills: Array  # for each refill, the visit of its approach
    depots: Array
    missing: Array
    score: Record


class Scratch(NamedTuple):
    pending: Records  # the tasks that the open transaction has to place
    touched: Array  # the routes that it has changed
    saved: Records  # ROUTE: those routes as they were
    logged: Array  # the stops that it has changed
    log: Records  # STOP: those stops as they were
    missing: Array
    rewrites: Records
    pieces: Records
    trials: Records  # ROUTE: what the rewrites would come to
    visits: Array
    labels: Records
    junctions: Records
    latest: Array  # by route: its latest junction
    candidate: Record


class Search(NamedTuple):
    problem: Problem
    plan: Plan
    best: Snapshot
    scratch: Scratch
    pairs: Records  # the roulette over pairs of operators
    params: Record


def new_snapshot(problem: Problem) -> Snapshot:
    stops, trucks = problem.rules["stops"], len(problem.trucks)
    snapshot = Snapshot(
        successor=np.zeros(stops + 2 * trucks, INT),
        refills=np.zeros(stops - len(problem.links), INT),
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


def has_plan(snapshot: Snapshot) -> bool:
    """Whether a plan has been kept since it was cleared."""
    return bool(np.isfinite(snapshot.score["objective"]))


def new_labels(tasks: int) -> Records:
    """Room for the worst case. Pages that are never touched take no memory."""
    return np.empty(2 * MOST_LABELS * (tasks + 1), LABEL)


def new_search(problem: Problem, seed: int) -> Search:
    """A search with no plan yet: load one with `snapshots.restore`."""
    tasks, trucks, best = len(problem.links), len(problem.trucks), new_snapshot(problem)
    stops, longest_row = len(best.successor), problem.rules["stops"] + 2
    plan = Plan(
        stops=np.zeros(stops, STOP),
        trips=np.zeros(stops, TRIP),
        routes=np.zeros(trucks, ROUTE),
        order=np.zeros((trucks, longest_row), INT),
        missing=np.zeros_like(best.missing),
        totals=record(TOTALS),
    )
    plan.stops["route"] = NONE
    scratch = Scratch(
        pending=np.zeros(tasks, PENDING),
        touched=np.zeros(trucks, INT),
        saved=np.zeros(trucks, ROUTE),
        logged=np.zeros(stops, INT),
        log=np.zeros(stops, STOP),
        missing=np.zeros_like(best.missing),
        rewrites=np.zeros(2, REWRITE),
        pieces=np.zeros(2 * MOST_PIECES, PIECE),
        trials=np.zeros(2, ROUTE),
        visits=np.zeros(2 * longest_row, INT),
        labels=new_labels(tasks if problem.rules["approaches"] else 0),
        junctions=np.zeros(
            problem.followers.shape[1] * min(tasks, LONGEST_SCAN) + 2 * trucks + 1, JUNCTION
        ),
        latest=np.zeros(trucks, INT),
        candidate=record(CANDIDATE),
    )
    pairs = np.array([(1, 0, 0)] * MOST_PAIRS, PAIR)
    params = record(
        PARAMS,
        random=seed | 1,
        lateness_weight=problem.rules["lateness_weight"],
        imbalance_weight=problem.rules["imbalance_cost"],
        ceiling=np.inf,
        gentle_weight=np.inf,
        focus_size=tasks,
    )
    return Search(problem, plan, best, scratch, pairs, params)
