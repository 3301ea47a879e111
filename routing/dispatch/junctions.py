"""Keeps the sprayer on across junctions, so that nobody is told to stop spraying for 13 m."""

from collections.abc import Sequence
from itertools import groupby

from common.geo.geometry import turn_angle
from routing.dispatch.refills import margin, with_amounts
from routing.guidance.turns import SLIGHT
from routing.network.steps import Step
from routing.network.streets import Network

WIDEST_JUNCTION_M = 50


def sprayed_across(
    network: Network, before: Sequence[Step], steps: Sequence[Step], litres: float, tank: float
) -> list[Step]:
    """The steps that follow `before`, with the sprayer on across the junctions at sprays' ends.

    The search does not count this water, so only what a tankful has to spare is used for it.
    """
    route = [Step(*step.way, step.serve, step.refill) for step in steps]
    spare = _spare_by_step(network, route, litres, tank)
    was_on, start, used = bool(before and before[-1].wet), 0, 0.0
    for serve, group in groupby(route.copy(), key=lambda step: step.serve):
        end = start + len(list(group))
        for span in () if serve else _junctions(network, route, range(start, end), was_on):
            water = sum(network.water(route[index].link) for index in span)
            if used + water <= spare[span[0]]:
                used += water
                for index in span:
                    route[index] = Step(*route[index].way, stays_on=True)
        used *= not any(step.refill for step in route[start:end])
        was_on, start = serve, end
    return with_amounts(network, route, litres, tank)


def _junctions(network: Network, route: list[Step], gap: range, was_on: bool) -> list[range]:
    """All of a gap between sprays, or else its ends as far as a turn.

    The driver then works the sprayer as they turn, and not a few metres before or after.
    """
    resumes = gap.stop < len(route)
    if any(step.refill for step in route[gap.start : gap.stop]):
        return []
    if was_on and resumes and _is_junction(network, route[gap.start : gap.stop]):
        return [gap]
    turns = [index for index in gap[1:] if _turns_onto(network, route, index)]
    ends = []
    if turns and was_on and gap.start and not _turns_onto(network, route, gap.start):
        ends.append(range(gap.start, turns[0]))
    if turns and resumes and not _turns_onto(network, route, gap.stop):
        ends.append(range(turns[-1], gap.stop))
    return [span for span in ends if _is_junction(network, route[span.start : span.stop])]


def _turns_onto(network: Network, route: list[Step], index: int) -> bool:
    before, after = route[index - 1], route[index]
    heading = network.streets[before.link].bearing_in(before.forward)
    return abs(turn_angle(heading, network.streets[after.link].bearing_out(after.forward))) > SLIGHT


def _is_junction(network: Network, gap: list[Step]) -> bool:
    wettable = all(
        step.link not in network.dry_hours and network.streets[step.link].layer >= 0 for step in gap
    )
    return wettable and network.metres(gap) <= WIDEST_JUNCTION_M


def _spare_by_step(network: Network, route: list[Step], litres: float, tank: float) -> list[float]:
    """For each step, the water above the margin that is left at the end of its tankful."""
    spare: list[float] = []
    for index, step in enumerate(route, 1):
        litres -= network.litres([step])
        if step.refill or index == len(route):
            spare += [litres - margin(network, tank)] * (index - len(spare))
            litres = tank
    return spare
