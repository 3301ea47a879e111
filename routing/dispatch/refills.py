"""Decides where a truck refills between its sprays. The sprays and their order are given."""

import math
from collections.abc import Sequence
from itertools import accumulate

from common.geo.geometry import distance
from routing.network.check import SPILL_LITRES
from routing.network.steps import Step
from routing.network.streets import Network, WaterStop

# The share of each tank that is left unplanned, since levels are estimates: a street that was
# sprayed but taken for missed has used water that is not counted. With water points, more can be
# left at no cost in streets.
MARGIN, MARGIN_WITH_REFILLS = 0.02, 0.06
# Hooking up takes about as long as driving this far.
STOP_COST_M = 1000
# A refill's litres are an estimate, and a smaller change than this is not worth a revision.
SAME_SHARE = 0.05
# For each refill: the index of the spray that it comes before, and its step if it has one yet.
Gaps = dict[int, Step | None]


def margin(network: Network, tank: float) -> float:
    """The litres that are left unplanned."""
    return tank * (MARGIN_WITH_REFILLS if network.water_points else MARGIN)


def tankful(network: Network, tank: float) -> float:
    """The water that may be planned between two refills."""
    return min(tank * network.zone.usable_share, tank - margin(network, tank))


def is_needless(
    network: Network, step: Step, *, arrives_with: float, then: float, tank: float
) -> bool:
    """Whether a planned refill should go, since the tank has been filled some other way.

    `then` is the water that is sprayed after it, up to the next refill.
    """
    assert step.refill
    enough = arrives_with - then >= tank - tankful(network, tank) + SPILL_LITRES
    return enough or tank - arrives_with < step.refill.litres / 2


def choose_gaps(
    network: Network,
    work: Sequence[Step],
    known: dict[int, Step],
    *,
    start: int,
    litres: float,
    tank: float,
) -> Gaps:
    """Keep the `known` refills that are still of use if they suffice, or else place all anew."""
    totals = [0.0, *accumulate(network.water(step.link) for step in work)]
    usable = [gap for gap in sorted(known) if network.can_refill(known[gap])]
    kept: Gaps = {}
    level, last, dry = litres, 0, False
    for gap, following in zip(usable, [*usable[1:], len(work)], strict=False):
        arrives_with, then = level - totals[gap] + totals[last], totals[following] - totals[gap]
        if not is_needless(network, known[gap], arrives_with=arrives_with, then=then, tank=tank):
            dry |= arrives_with < -SPILL_LITRES / 2
            kept[gap], level, last = known[gap], tank, gap
    if not dry and totals[-1] - totals[last] <= level + SPILL_LITRES / 2:
        return kept
    ends = [start, *(network.head(step.way) for step in work)]
    costs = [
        STOP_COST_M + (0 if gap in kept else by_detour(network, ends[gap], step)[0][0])
        for gap, step in enumerate(work)
    ]
    first = max(0, litres - margin(network, tank))
    return {gap: kept.get(gap) for gap in _cheapest(totals, costs, first, tankful(network, tank))}


def by_detour(network: Network, node: int, spray: Step) -> list[tuple[float, WaterStop]]:
    """The water points, by the straight-line metres that each adds on the way to a spray."""
    here, there = network.places[node], network.places[network.tail(spray.way)]
    direct = distance(here, there)
    detours = [
        (distance(here, stop.place) + distance(stop.place, there) - direct, stop)
        for stop in network.water_points.values()
    ]
    return sorted(detours, key=lambda pair: pair[0])


def _cheapest(totals: list[float], costs: list[float], first: float, later: float) -> list[int]:
    """The gaps of least total cost that keep each stretch within its tankful."""
    best: list[tuple[float, int]] = []  # for each gap: the cost up to it, and the refill before
    for gap, cost in enumerate([*costs, 0]):
        way = (0.0 if totals[gap] <= first else math.inf, -1)
        for before in reversed(range(gap)):
            if totals[gap] - totals[before] > later and before < gap - 1:
                break
            if best[before][0] < way[0]:
                way = best[before][0], before
        best.append((way[0] + cost, way[1]))
    gaps, gap = [], best[-1][1]
    while gap >= 0:
        gaps.append(gap)
        gap = best[gap][1]
    return gaps[::-1]


def with_amounts(network: Network, steps: Sequence[Step], litres: float, tank: float) -> list[Step]:
    """The steps, with the litres and time that each refill takes for a truck that has `litres`."""
    measured = []
    for step in steps:
        litres -= network.litres([step])
        if step.refill:
            missing = round(tank - litres, 3)
            if not step.refill.seconds or abs(missing - step.refill.litres) > SAME_SHARE * tank:
                stop = network.water_points[step.refill.point]
                step = step.with_refill(stop.refill(step.forward, missing))
            litres = tank
        measured.append(step)
    return measured


def lowest_and_last(
    network: Network, steps: Sequence[Step], litres: float, tank: float
) -> tuple[float, float]:
    """The least water that the tank holds along the steps, and what it holds at their end."""
    lowest = litres
    for step in steps:
        litres -= network.litres([step])
        lowest = min(lowest, litres)
        litres = tank if step.refill else litres
    return lowest, litres
