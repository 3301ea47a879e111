"""Overload and hard imbalance are allowed during the search, at prices that adapt."""

from solver.core.compiling import compiled, inlined
from solver.core.records import Record
from solver.core.selection import PHASE

LEAST_IMBALANCE_WEIGHT, GREATEST_IMBALANCE_WEIGHT = 1e-3, 1e4  # metres for a second
OVERLOAD_WEIGHT_RANGE = 1e5


@inlined
def observe(totals: Record, dials: Record) -> None:
    dials.within_tanks += totals.overloaded == 0
    dials.within_balance += totals.imbalance == 0


@compiled
def adapt_penalties(rules: Record, dials: Record) -> None:
    """After each phase, steer toward keeping each limit for `feasible_share` of the time."""
    usual = dials.starting_overload_weight
    weight = dials.overload_weight * _factor(dials, dials.within_tanks)
    dials.overload_weight = min(max(weight, usual / 100), usual * OVERLOAD_WEIGHT_RANGE)
    if rules.hard_balance:
        weight = dials.imbalance_weight * _factor(dials, dials.within_balance)
        dials.imbalance_weight = min(max(weight, LEAST_IMBALANCE_WEIGHT), GREATEST_IMBALANCE_WEIGHT)
    dials.within_tanks = dials.within_balance = 0


@inlined
def _factor(dials: Record, feasible: int) -> float:
    return dials.penalty_step ** (1 - feasible / (PHASE * dials.feasible_share))
