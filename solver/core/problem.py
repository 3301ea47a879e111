"""An instance as arrays. Every search thread reads the same one, and none writes to it."""

from typing import NamedTuple

from solver.core.records import FLAG, INDEX, INT, LONG, REAL, Array, Record, Records, layout

UNREACHABLE = 2_000_000_000
NONE = -1
WATER_TOLERANCE = 1e-7
TIME_TOLERANCE = 1e-4

# A deadhead drive costs `deadhead[exit of one place, entry of the next]`.
# Nothing leads to or from the backward visit of a one-way link.
PLACE = layout(entry=INDEX, exit=INDEX)
TASK = layout(
    demand=REAL,
    duration=REAL,
    opens=REAL,
    closes=REAL,
    length=INT,
    owner=INT,  # the truck that had it planned
    tier=INT,  # 0 for the highest priority
    home=INT,  # the nearest depot
    remoteness=INT,  # the round trip from there
    two_way=FLAG,
    urgent=FLAG,
    near_home_only=FLAG,  # much nearer to that depot than to any other
)
TRUCK = layout(
    capacity=REAL,
    ready=REAL,
    start=INT,  # its exit if it is on the road
    depot=INT,  # NONE if the search chooses
    kind=INT,  # equal for trucks that are interchangeable
)
RULES = layout(
    tasks=LONG,
    pace=REAL,  # seconds for a deadhead metre
    lateness_weight=REAL,
    reassign_cost=REAL,
    truck_cost=REAL,
    max_imbalance=REAL,
    imbalance_cost=REAL,  # for a second
    has_windows=FLAG,
    has_balance=FLAG,
    hard_balance=FLAG,
)


class Problem(NamedTuple):
    deadhead: Array
    visits: Records  # PLACE
    depots: Records  # PLACE
    tasks: Records
    trucks: Records
    followers: Array  # for each visit, the visits that begin nearest to its end
    neighbours: Array  # for each task, the nearest tasks
    rules: Record
