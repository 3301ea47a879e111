"""The default algorithm's parameters. They depend only on a problem's shape and on the budget."""

from typing import NamedTuple

import numpy as np

from solver.construction.completion import LARGEST_FULL_SCAN
from solver.construction.fleet import fewest_trucks
from solver.core.problem import Problem
from solver.search.budget import Budget

FEW_TRUCKS = 5
LONG_ROUTE = 30  # links
AMPLE_EFFORT = (
    60  # iterations for each link; with fewer there is no time to recover from the full temperature
)
LARGEST_ASSIGNMENT = 1600  # links
FEWEST_IN_GROUPS = 1000  # links, from which the threads share one run
FOCUS = 300  # links whose data fits in the processor's cache
# Shares of the budget for cooling the best plan right down. Groups of routes need longer, since
# only then is their balance with one another exact.
LAST_SHARE, LAST_SHARE_AFTER_GROUPS = 0.03, 0.08
# The share of routes that may break a limit while it is hot, without and with a band.
TOLERATED_AT_FIRST, TOLERATED_WITH_BALANCE = 0.1, 0.45


class Regime(NamedTuple):
    """Temperatures are in mean lengths of a demanded link."""

    hot: float
    warm: float  # of a reheat
    cold: float
    first_share: float  # of the budget
    reheats: int
    run_effort: float  # iterations for each link that a first run needs
    reheat_effort: float  # and below which a reheat does more harm than good
    most_runs: int
    speed: int  # roughly, iterations a second; it only sizes the rounds


SHORT_ROUTES = Regime(0.6, 0.25, 0.05, 0.8, 1, 1000, 12, most_runs=8, speed=90_000)
LONG_ROUTES = Regime(3.0, 0.3, 0.08, 0.85, 1, 1000, 120, most_runs=8, speed=40_000)
FEW_ROUTES = Regime(1.5, 0.5, 0.1, 0.4, 5, 50, 12, most_runs=8, speed=40_000)
WINDOWS = Regime(3.0, 1.5, 0.12, 0.6, 4, 6, 12, most_runs=16, speed=40_000)

MOVES = {  # for long routes, and for short
    "mean_removed": (10, 7),
    "longest_string": (10, 6),
    "followers": (16, 8),
    "short_share": (0.25, 0.3),
    "tails_share": (0.35, 0.7),
    "chain_share": (0.6, 0.88),
    "tries_if_saving": (40, 10),
    "tries_otherwise": (4, 1),
    "scans": (0.6, 0),
    "repairs": (0.5, 1),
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
    in_groups: bool = False  # one run, shared by all threads


class Tuning(NamedTuple):
    params: dict[str, float]
    rounds: list[Round]
    iterations: float  # expected on each thread


def tune(problem: Problem, budget: Budget, threads: int) -> Tuning:
    trucks = len(fewest_trucks(problem))
    regime = _regime(problem, trucks)
    iterations = budget.iterations or (budget.seconds or 0) * regime.speed
    rounds = _rounds(problem, regime, trucks, iterations, _sharers(problem, trucks, threads))
    return Tuning(_params(problem, trucks), rounds, iterations)


def _regime(problem: Problem, trucks: int) -> Regime:
    if problem.rules["has_windows"]:
        return WINDOWS
    if len(problem.links) <= LONG_ROUTE * trucks:
        return SHORT_ROUTES
    is_small = trucks <= FEW_TRUCKS and len(problem.links) < FEWEST_IN_GROUPS
    return FEW_ROUTES if is_small else LONG_ROUTES


def _is_banded(problem: Problem, trucks: int) -> bool:
    return bool(problem.rules["hard_balance"]) and trucks > FEW_TRUCKS


def _sharers(problem: Problem, trucks: int, threads: int) -> int:
    """How many threads share a run. Groups can keep to a band, but see no other balance."""
    apart = _is_banded(problem, trucks) or not problem.rules["has_balance"]
    large = len(problem.links) >= FEWEST_IN_GROUPS
    return max(1, min(threads, trucks // 2)) if apart and large else 1


def _mean_length(problem: Problem) -> float:
    return max(float(problem.links["length"].mean()), 1.0)


def _rounds(
    problem: Problem, regime: Regime, trucks: int, iterations: float, sharers: int
) -> list[Round]:
    size, unit, in_groups = len(problem.links), _mean_length(problem), sharers > 1
    effort = max(iterations, 1) * sharers / size
    reheats = min(regime.reheats, int(effort / regime.reheat_effort))
    last_share = LAST_SHARE_AFTER_GROUPS if in_groups else LAST_SHARE
    first_share = regime.first_share if reheats else 1 - last_share
    # A small instance converges sooner, and gains more from many runs.
    run_effort = regime.run_effort * min(1, size / 200) ** 2
    runs = 1 if in_groups else int(np.clip(first_share * effort / run_effort, 1, regime.most_runs))
    unit *= min(1, effort / AMPLE_EFFORT) ** 0.5
    hot, warm, cold = regime.hot * unit, regime.warm * unit, regime.cold * unit
    banded = _is_banded(problem, trucks)
    tolerated = trucks * (TOLERATED_WITH_BALANCE if banded else TOLERATED_AT_FIRST)
    rounds = [Round(first_share, runs, hot, 1.5 * cold, tolerated, is_first=True)]
    for number in range(1, reheats + 1):
        share = (1 - first_share - last_share) / reheats
        affordable = size <= LARGEST_ASSIGNMENT and share * iterations >= size**2 / 100
        assignment = affordable and trucks <= FEW_TRUCKS and size > LONG_ROUTE * trucks
        assignment &= not problem.rules["approaches"]
        parents = 1 if number == reheats else 0
        rounds.append(Round(share, max(1, runs >> number), warm, cold, 0, assignment, parents))
    rounds = [each._replace(in_groups=in_groups) for each in rounds]
    return [*rounds, Round(last_share, 1, cold, cold / 8, parents=1)]


def _params(problem: Problem, trucks: int) -> dict[str, float]:
    tasks, rules, tanks = problem.links, problem.rules, problem.trucks["capacity"]
    route_size, many = len(tasks) / trucks, trucks > FEW_TRUCKS
    short, windows = route_size <= LONG_ROUTE, bool(rules["has_windows"])
    link_price = _mean_length(problem) / tasks["demand"].mean()
    least_overload_weight = np.median(tasks["remoteness"]) / tanks.max() if many else 0
    water_would_do = tasks["demand"].sum() <= problem.trucks["water"].sum() + 1e-9
    return {
        "usual_overload_weight": link_price + 2 * least_overload_weight,
        "least_overload_weight": least_overload_weight,
        "usual_overtime_weight": 1 / rules["pace"],
        # If the water would do, it helps the packing to leave out small links rather than large.
        "unserved_weight": 3 * link_price * water_would_do,
        "imbalance_weight": 0.2 * (not many) if rules["hard_balance"] else rules["imbalance_cost"],
        "banded": _is_banded(problem, trucks),
        "route_rate": 3,
        "fleet_pull": 0.3,
        "blink": 0.01,
        "same_route_share": 0.05 if short else 0.3 if many else 0.5,
        "hasty_share": 0.97 * (len(tasks) > LARGEST_FULL_SCAN),
        "split_share": 0.5,
        "scanned_neighbours": 0 if short and len(tasks) <= LARGEST_FULL_SCAN else 16,
        "exchanges": np.clip(route_size**2 / 3, 10, 50),
        "focus_size": min(len(tasks), FOCUS),
        # Placing a route's refills takes time in proportion to its length.
        "endless_share": min(0.2, 3 / route_size),
        "placement_share": min(0.2, 3 / route_size),
        "scanned_stretch": 48,
        "scanned_followers": 3 if many and not windows else 4,
        "dearest_junction": (1 if windows else 0.2) * _mean_length(problem),
        "unsaving_share": 0.1 if windows else 0.05,
        **{name: values[short] for name, values in MOVES.items()},
    }
