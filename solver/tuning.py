"""The default algorithm's parameters. They depend on a problem's size and shape alone."""

from dataclasses import dataclass

from solver.core.problem import Problem
from solver.starts.grown import fewest_trucks


@dataclass
class Tuning:
    dials: dict[str, float]
    hot: float
    cold: float
    runs: int = 1
    rounds: int = 8
    lateness_from: float = 1


def tune(problem: Problem, effort: float) -> Tuning:
    tasks = problem.tasks
    route_size = len(tasks) / len(fewest_trucks(problem))
    scale = max(float(tasks["length"].mean()), 1.0)
    long_routes = route_size > 30
    overload_weight = 2 * scale / float(tasks["demand"].mean())
    dials = {
        "overload_weight": overload_weight,
        "starting_overload_weight": overload_weight,
        "feasible_share": 0.4,
        "penalty_step": 1.05,
        "blink": 0.01,
        "scanned_neighbours": 12 if long_routes else 0,
        "mean_removed": 10,
        "longest_string": min(10, route_size),
        "split_share": 0.5,
        "same_route_share": 0.3 if long_routes else 0.05,
        "exchanges": 100 if long_routes else 20,
        "followers": 8,
        "short_share": 0.3,
        "tails_share": 0.4,
        "chain_share": 0.75,
        "patient_tries": 20,
        "hasty_tries": 2,
    }
    if problem.rules["hard_balance"]:
        dials["imbalance_weight"] = 0.2
    return Tuning(dials, hot=0.6 * scale, cold=0.04 * scale)
