"""Joins a truck's sprays, in their approved order, into a route from where it is."""

from collections.abc import Sequence
from dataclasses import dataclass

from routing.network.check import SPILL_LITRES, check_route
from routing.network.paths import Trail, can_drive, shortest_path, trail_after
from routing.network.streets import Network
from routing.progress.stretch import Stretch
from routing.steps import Step, Way

Goal = Way | int  # the next spray, or the depot's node


@dataclass(frozen=True)
class Course:
    stretch: Stretch
    onward: list[Step]
    out_of_water: bool

    @property
    def steps(self) -> list[Step]:
        return self.stretch.steps + self.onward


def lay_course(
    network: Network, stretch: Stretch, work: Sequence[Step], depot_node: int, known: list[Step]
) -> Course | None:
    """Leave out what is closed, cut off or beyond the tank. None if no legal way leads home.

    The deadheads of the route `known` are reused where they still fit.
    """
    legs = _Legs(network, known, depot_node)
    work = [step for step in work if step.link not in stretch.sprays]
    while True:
        onward, out_of_water = _join(legs, stretch, work)
        if (home := legs.between(stretch.steps + onward, depot_node)) is not None:
            break
        if not onward:
            return None
        # The last spray leads into a trap.
        work = [step for step in work if step.link != onward[-1].link]
    course = Course(stretch, onward + home, out_of_water)
    check_route(
        network,
        course.steps,
        new_from=len(stretch.steps),
        depot_node=depot_node,
        litres=stretch.litres,
    )
    return course


class _Legs:
    def __init__(self, network: Network, known: list[Step], depot_node: int) -> None:
        self.network, self.known, self.depot_node = network, known, depot_node
        self.spans: dict[tuple[Way | None, Goal], slice] = {}
        goal: Goal = depot_node
        end = len(known)
        for index in reversed(range(len(known))):
            self.spans.setdefault((known[index].way, goal), slice(index + 1, end))
            if known[index].serve:
                goal, end = known[index].way, index
        self.spans[None, goal] = slice(0, end)

    def between(self, driven: list[Step], goal: Goal) -> list[Step] | None:
        last = driven[-1].way if driven else None
        node = self.network.head(last) if last else self.depot_node
        trail = trail_after(self.network, driven)
        if (span := self.spans.get((last, goal))) and self._fits(node, trail, span, goal):
            return self.known[span]
        return shortest_path(self.network, node, trail, goal)

    def _fits(self, node: int, trail: Trail, span: slice, goal: Goal) -> bool:
        steps = self.known[span] + ([] if isinstance(goal, int) else [Step(*goal, serve=True)])
        if not can_drive(self.network, trail, steps):
            return False
        start = self.network.tail(steps[0].way) if steps else node
        end = self.network.head(steps[-1].way) if steps else node
        return start == node and (end == goal or not isinstance(goal, int))


def _join(legs: _Legs, stretch: Stretch, work: Sequence[Step]) -> tuple[list[Step], bool]:
    network, steps = legs.network, list(stretch.steps)
    litres, out_of_water = stretch.litres, False
    for spray in work:
        either_way = filter(network.allows, [spray, spray._replace(forward=not spray.forward)])
        if network.is_open(spray.link) and network.water(spray.link) > litres + SPILL_LITRES / 2:
            out_of_water = True
            continue
        for step in either_way:
            if (leg := legs.between(steps, step.way)) is not None:
                steps += [*leg, step]
                litres -= network.water(step.link)
                break
    return steps[len(stretch.steps) :], out_of_water
