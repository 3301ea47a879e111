"""An instance as arrays. Every search thread reads the same one, and none writes to it."""

from typing import NamedTuple

import numpy as np

from solver.core.compiling import inlined
from solver.core.records import FLAG, INDEX, INT, LONG, REAL, Array, Record, Records, layout

UNREACHABLE = 2_000_000_000
NONE = -1
WATER_TOLERANCE = 1e-7
TIME_TOLERANCE = 1e-4
FAR, NO_WAY = 65_534, 65_535  # marks in `Table.near`

# A deadhead drive goes from the exit of one place to the entry of the next.
# Nothing leads to or from the backward visit of a one-way link.
PLACE = layout(entry=INDEX, exit=INDEX)
TASK = layout(
    demand=REAL,
    duration=REAL,
    opens=REAL,
    closes=REAL,
    skip_cost=REAL,  # infinite if it is required
    fee=REAL,  # of a refill
    length=INT,
    shortcut=INT,  # the most deadhead that spraying it can save
    prices=INDEX,  # its row in `assignment_costs`
    tier=INT,  # 0 for the highest priority; optional links come last
    home=INT,  # the nearest depot
    remoteness=INT,  # the round trip from there
    two_way=FLAG,
    urgent=FLAG,
    optional=FLAG,
    near_home_only=FLAG,  # much nearer to that depot than to any other
)
TRUCK = layout(
    capacity=REAL,
    water=REAL,
    ready=REAL,
    shift_end=REAL,
    start=INT,  # its exit if it is on the road
    depot=INT,  # NONE if the search chooses
    kind=INT,  # equal for trucks that are interchangeable
)
RULES = layout(
    tasks=LONG,
    approaches=LONG,
    stops=LONG,  # the tasks, and as many refills as a plan could need
    pace=REAL,  # seconds for a deadhead metre
    lateness_weight=REAL,
    truck_cost=REAL,
    max_imbalance=REAL,
    imbalance_cost=REAL,  # for a second
    has_assignment_costs=FLAG,
    has_windows=FLAG,
    has_balance=FLAG,
    hard_balance=FLAG,
    has_shifts=FLAG,
    end_full=FLAG,
    mixed_points=FLAG,  # water points differ in time or price
)


class Table(NamedTuple):
    """Deadhead costs by exit and entry. Nearly all fit in 16 bits, which halves the memory."""

    near: Array
    far: Array  # the costs marked FAR; its other pages are never touched, and so take no memory

    def costs(self, exits: Array, entries: Array) -> Array:
        """For rows and columns given as NumPy indices."""
        near = self.near[exits, entries]
        costs = np.where(near == NO_WAY, UNREACHABLE, near.astype(LONG))
        return np.where(near == FAR, self.far[exits, entries], costs) if FAR in near else costs

    def put(self, exits: Array, entries: Array, costs: Array) -> None:
        exits, entries, costs = np.broadcast_arrays(exits, entries, costs)
        far = (costs < 0) | ((costs >= FAR) & (costs < UNREACHABLE))
        self.near[exits, entries] = np.where(far, FAR, np.minimum(costs, NO_WAY))
        self.far[exits[far], entries[far]] = costs[far]


class Problem(NamedTuple):
    table: Table
    visits: Records  # PLACE
    depots: Records  # PLACE
    tasks: Records  # then the approaches, then one that takes no time and costs nothing
    trucks: Records
    followers: Array  # for each visit, the visits that begin nearest to its end
    neighbours: Array  # for each task, the nearest tasks
    # With `end_full`, a leg home passes a water point: its approach, by exit and depot, or NONE.
    last_refills: Array
    # What a task adds in each truck's route. Most tasks share a row, and row 0 is all zeros.
    assignment_costs: Array
    rules: Record

    @property
    def links(self) -> Records:
        """The tasks without the approaches."""
        return self.tasks[: self.rules["tasks"]]


@inlined
def deadhead(problem: Problem, exit: int, entry: int) -> int:
    cost = problem.table.near[exit, entry]
    if cost == FAR:
        return problem.table.far[exit, entry]
    return UNREACHABLE if cost == NO_WAY else cost


@inlined
def at_least(problem: Problem, exit: int, entry: int) -> int:
    """The deadhead if it is short, with no branch. It serves to rule moves out."""
    return np.int64(problem.table.near[exit, entry])  # type: ignore[return-value]


@inlined
def assignment_cost(problem: Problem, task: Record, route: int) -> float:
    return problem.assignment_costs[task.prices, route]


@inlined
def last_refill(problem: Problem, exit: int, depot: int) -> Record:
    """The refill on the way home, or one that takes no time and costs nothing."""
    approach = problem.last_refills[exit, depot] if problem.rules.end_full else NONE
    return problem.tasks[
        len(problem.tasks) - 1 if approach == NONE else problem.rules.tasks + approach
    ]
