"""The default algorithm's parameters. They depend only on a problem's shape and on the budget."""

from typing import NamedTuple

import numpy as np

from solver.construction.fleet import fewest_trucks
from solver.core.problem import Problem
from solver.search.budget import Budget

FEW_TRUCKS = 5
LONG_ROUTE = 30  # links
MOST_RUNS = 8
LAST_SHARE = 0.03  # of the budget, for cooling the best plan right down
LEAST_EFFORT = 12  # iterations for each link, below which a reheat does more harm than good
AMPLE_EFFORT = 60  # with less than this there is no time to recover from the full temperature
LARGEST_ASSIGNMENT = 1600  # links
LARGEST_FULL_SCAN = 400  # links
# The share of routes that may break a limit while it is hot, without and with a band.
TOLERATED_AT_FIRST, TOLERATED_WITH_BALANCE = 0.1, 0.35


class Regime(NamedTuple):
    """Temperatures are in mean lengths of a demanded link."""

    hot: float
    warm: float  # of a reheat
    cold: float
    first_share: float  # of the budget
    reheats: int
    run_effort: float  # iterations for each link that a first run needs
    speed: int  # roughly, iterations a second; it only sizes the rounds


SHORT_ROUTES = Regime(0.6, 0.25, 0.05, 0.8, reheats=1, run_effort=1000, speed=90_000)
LONG_ROUTES = Regime(0.6, 0.22, 0.04, 0.8, reheats=1, run_effort=1000, speed=40_000)
FEW_ROUTES = Regime(1.0, 0.5, 0.1, 0.4, reheats=5, run_effort=50, speed=40_000)
WINDOWS = Regime(2.0, 1.2, 0.15, 0.4, reheats=5, run_effort=100, speed=40_000)

MOVES = {  # for long routes, and for short
    "mean_removed": (10, 7),
    "longest_string": (10, 6),
    "same_route_share": (0.5, 0.05),
    "followers": (14, 8),
    "short_share": (0.25, 0.3),
    "tails_share": (0.35, 0.7),
    "chain_share": (0.6, 0.88),
    "tries_if_saving": (40, 10),
    "tries_otherwise": (4, 1),
}


class Round(NamedTuple):
    share: float  # of the budget
    runs: int  # on each thread
    hot: float
    cold: float
    tolerated: float = 0  # routes that may break a limit at first
    assignment: bool = False
    parents: int = 0  # how many of the best plans it starts from; 0 for one a run
    is_first: bool = False


class Tuning(NamedTuple):
    params: dict[str, float]
    rounds: list[Round]
    iterations: float  # expected on each thread


def tune(problem: Problem, budget: Budget) -> Tuning:
    trucks = len(fewest_trucks(problem))
    regime = _regime(problem, trucks)
    iterations = budget.iterations or (budget.seconds or 0) * regime.speed
    rounds = _rounds(problem, regime, trucks, iterations)
    return Tuning(_params(problem, trucks), rounds, iterations)


def _regime(problem: Problem, trucks: int) -> Regime:
    if problem.rules["has_windows"]:
        return WINDOWS
    if len(problem.links) <= LONG_ROUTE * trucks:
        return SHORT_ROUTES
    return FEW_ROUTES if trucks <= FEW_TRUCKS else LONG_ROUTES


def _is_banded(problem: Problem, trucks: int) -> bool:
    return bool(problem.rules["hard_balance"]) and trucks > FEW_TRUCKS


def _mean_length(problem: Problem) -> float:
    return max(float(problem.links["length"].mean()), 1.0)


def _rounds(problem: Problem, regime: Regime, trucks: int, iterations: float) -> list[Round]:
    size, unit = len(problem.links), _mean_length(problem)
    effort = max(iterations, 1) / size
    reheats = min(regime.reheats, int(effort / LEAST_EFFORT))
    first_share = regime.first_share if reheats else 1 - LAST_SHARE
    # A small instance converges sooner, and gains more from many runs.
    run_effort = regime.run_effort * min(1, size / 200) ** 2
    runs = int(np.clip(first_share * effort / run_effort, 1, MOST_RUNS))
    unit *= min(1, effort / AMPLE_EFFORT) ** 0.5
    hot, warm, cold = regime.hot * unit, regime.warm * unit, regime.cold * unit
    banded = _is_banded(problem, trucks)
    tolerated = trucks * (TOLERATED_WITH_BALANCE if banded else TOLERATED_AT_FIRST)
    rounds = [Round(first_share, runs, hot, 1.5 * cold, tolerated, is_first=True)]
    for number in range(1, reheats + 1):
        share = (1 - first_share - LAST_SHARE) / reheats
        affordable = size <= LARGEST_ASSIGNMENT and share * iterations >= size**2 / 100
        assignment = affordable and trucks <= FEW_TRUCKS and size > LONG_ROUTE * trucks
        assignment &= not problem.rules["approaches"]
        parents = 1 if number == reheats else 0
        rounds.append(Round(share, max(1, runs >> number), warm, cold, 0, assignment, parents))
    return [*rounds, Round(LAST_SHARE, 1, cold, cold / 8, parents=1)]


def _params(problem: Problem, trucks: int) -> dict[str, float]:
    tasks, tanks = problem.links, problem.trucks["capacity"]
    route_size, many = len(tasks) / trucks, trucks > FEW_TRUCKS
    short = route_size <= LONG_ROUTE
    link_price = _mean_length(problem) / tasks["demand"].mean()
    least_overload_weight = np.median(tasks["remoteness"]) / tanks.max() if many else 0
    hard_balance = problem.rules["hard_balance"]
    return {
        "usual_overload_weight": link_price + 2 * least_overload_weight,
        "usual_overtime_weight": 1 / problem.rules["pace"],
        "endless_share": min(0.2, 3 / route_size),
        "placement_share": min(0.2, 3 / route_size),
        "focus_size": min(len(tasks), 300),
        "least_overload_weight": least_overload_weight,
        # If the water would do, it helps the packing to leave out small links rather than large.
        "unserved_weight": 3 * link_price * (tasks["demand"].sum() <= tanks.sum() + 1e-9),
        "imbalance_weight": 0.2 * (not many) if hard_balance else problem.rules["imbalance_cost"],
        "banded": _is_banded(problem, trucks),
        "route_rate": 3,
        "fleet_pull": 0.3,
        "blink": 0.01,
        "split_share": 0.5,
        "scanned_neighbours": 0 if short and len(tasks) <= LARGEST_FULL_SCAN else 16,
        "exchanges": np.clip(route_size**2 / 3, 10, 80),
        **{name: values[short] for name, values in MOVES.items()},
    }
