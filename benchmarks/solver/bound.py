"""The proven lower bound within its default time limit, against the reference values."""

from argparse import Namespace
from time import perf_counter

from benchmarks.solver.suite import CITIES, PLANS, Case, Suite, amount, print_table
from solver.search.bound import lower_bound
from solver.solving import BOUND_SECONDS


def run(suite: Suite, _: Namespace) -> None:
    cases = suite.named(PLANS, *CITIES) + suite.shifts
    header = "Instance", "Reference", "Lower bound", "Reference above the bound", "Seconds"
    print_table(header, suite.map(_row, cases))


def _row(case: Case) -> tuple[str, ...]:
    instance, began = case.instance, perf_counter()
    bound = lower_bound(instance, [], BOUND_SECONDS * case.scale)
    figures = f"{case.reference / bound - 1:.2%}", f"{perf_counter() - began:.1f}"
    return case.name, amount(case.reference), amount(bound), *figures
