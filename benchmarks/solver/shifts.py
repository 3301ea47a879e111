"""The shift scenarios on two threads, against their reference values and beside PyVRP."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import mean

from benchmarks.solver.peer import their_objective
from benchmarks.solver.suite import HALVES, Suite, amount, percent, print_table

SECONDS = {
    "shift-yulin-350": 2,
    "shift-portland-800": 2,
    "shift-shanghai-1500": 5,
    "shift-chengdu-4000": 10,
}
SEEDS, THEIR_SECONDS = 3, 60


def run(suite: Suite, arguments: Namespace) -> None:
    seeds = arguments.seeds or SEEDS
    header = "Instance", "Half", "Reference", "Seconds × threads", f"Mean of {seeds} seeds"
    theirs = f"PyVRP, {THEIR_SECONDS} s × 1", "PyVRP's gap"
    print_table((*header, "Mean gap", "Worst gap", *theirs), _rows(suite, seeds))


def _rows(suite: Suite, seeds: int) -> Iterator[tuple[str, ...]]:
    # PyVRP goes first, so that it does not share the cores with the runs on two threads.
    peers = list(suite.map(partial(their_objective, seconds=THEIR_SECONDS), suite.shifts))
    gaps = []
    for number, (case, theirs) in enumerate(zip(suite.shifts, peers, strict=True)):
        seconds = SECONDS[case.name]
        ours = [case.objective(seconds=seconds, threads=2, seed=s + 1) for s in range(seeds)]
        gaps.append((case.gap(mean(ours)), case.gap(max(ours)), case.gap(theirs)))
        usual, worst, peer = map(percent, gaps[-1])
        setting = case.name, HALVES[number % 2], amount(case.reference), f"{seconds} × 2"
        yield *setting, amount(mean(ours)), usual, worst, amount(theirs), peer
    for number, half in enumerate(HALVES):
        means, worsts, peer_gaps = zip(*gaps[number::2], strict=True)
        figures = percent(mean(means)), percent(max(worsts)), "", percent(mean(peer_gaps))
        yield "All", half, "", "", "", *figures
