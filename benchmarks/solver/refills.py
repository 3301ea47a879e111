"""The public sets with refills: Dustline in a tenth of PyVRP's time, on one thread each."""

from argparse import Namespace
from collections.abc import Iterator
from statistics import mean
from typing import NamedTuple

from benchmarks.solver.peer import their_objective
from benchmarks.solver.suite import HALVES, Case, Suite, amount, percent, print_table

SETS = ("mval-IF", "lpr-IF", "real-IF")
SHARE_OF_TIME = 0.1
COLUMNS = "PyVRP, recorded", "PyVRP, this run", "Dustline", "Gap to recorded", "Gap to this run"


class Outcome(NamedTuple):
    recorded: float
    theirs: float
    ours: float


def run(suite: Suite, arguments: Namespace) -> None:
    sets: dict[str, list[Outcome]] = {name: [] for name in arguments.sets or SETS}
    cases = [case for case in suite.refills if case.path.parent.name in sets]

    def instances() -> Iterator[tuple[str, ...]]:
        for case, outcome in zip(cases, suite.map(_outcome, cases), strict=True):
            outcomes, seconds = sets[case.path.parent.name], float(case.row["pyvrp_seconds"])
            half, times = HALVES[len(outcomes) % 2], f"{seconds:g} / {SHARE_OF_TIME * seconds:g}"
            outcomes.append(outcome)
            yield case.name, half, times, *_means([outcome])

    def halves() -> Iterator[tuple[object, ...]]:
        for name, outcomes in sets.items():
            parts = {"both": outcomes, HALVES[0]: outcomes[::2], HALVES[1]: outcomes[1::2]}
            for half, part in parts.items():
                yield name, half, len(part), *_means(part)

    print_table(("Instance", "Half", "Seconds: PyVRP / Dustline", *COLUMNS), instances())
    print_table(("Mean of set", "Half", "Instances", *COLUMNS), halves())


def _outcome(case: Case) -> Outcome:
    seconds = float(case.row["pyvrp_seconds"])
    ours = case.objective(seconds=SHARE_OF_TIME * seconds, threads=1, seed=1)
    return Outcome(case.reference, their_objective(case, seconds), ours)


def _means(outcomes: list[Outcome]) -> list[str]:
    """The mean objectives, and the means of the instances' gaps."""
    objectives = [amount(mean(column)) for column in zip(*outcomes, strict=True)]
    to_recorded = mean(100 * (each.ours / each.recorded - 1) for each in outcomes)
    # Dividing by infinity would hide a failure of PyVRP's as a gap of -100%.
    if any(each.theirs == float("inf") for each in outcomes):
        return [*objectives, percent(to_recorded), ""]
    to_this_run = mean(100 * (each.ours / each.theirs - 1) for each in outcomes)
    return [*objectives, percent(to_recorded), percent(to_this_run)]
