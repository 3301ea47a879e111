"""Joins a truck's sprays, in their approved order, into a route with the refills that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from routing.dispatch.frozen_prefix import FrozenPrefix
from routing.dispatch.junctions import sprayed_across
from routing.dispatch.refills import Gaps, by_detour, choose_gaps
from routing.network.check import SPILL_LITRES, check_route
from routing.network.paths import Trail, can_drive, shortest_path, trail_after
from routing.network.prices import route_price
from routing.network.steps import Step, Way, sprays
from routing.network.streets import Network

Goal = Way | int  # the next spray or refill, or the depot's node
# Straight lines rank the water points, and real paths choose among this many of the best.
POINTS_COMPARED = 3


@dataclass(frozen=True)
class ConnectedRoute:
    """A frozen prefix, and the steps from its end through the truck's sprays to the depot."""

    prefix: FrozenPrefix
    onward: list[Step]
    out_of_water: bool

    @property
    def steps(self) -> list[Step]:
        return self.prefix.steps + self.onward


def connect_sprays(
    network: Network,
    prefix: FrozenPrefix,
    work: Sequence[Step],
    depot_node: int,
    known: list[Step],
    *,
    tank: float = 0,
) -> ConnectedRoute | None:
    """A checked route through the work, less what is closed, dry, cut off or beyond the water.

    None if no legal way leads home. Deadheads and refills of the route `known` are reused where
    they fit. A truck with no `tank` makes no refill.
    """
    legs = _Legs(network, known, depot_node)
    work = [s for s in sprays(work) if s.link not in prefix.sprays and network.is_open(s.link)]
    work = [step for step in work if not network.always_dry(step.link)]
    while True:
        onward, out_of_water = _join(legs, prefix, work, tank if network.water_points else 0)
        if (home := legs.between(prefix.steps + onward, depot_node)) is not None:
            break
        if not onward:
            return None
        # No legal way leads home from the last spray, so try again without it.
        work = [step for step in work if step.link != onward[-1].link]
    onward = sprayed_across(network, prefix.steps, onward + home, prefix.litres, tank)
    connected = ConnectedRoute(prefix, onward, out_of_water)
    check_route(
        network,
        connected.steps,
        new_from=len(prefix.steps),
        depot_node=depot_node,
        litres=prefix.litres,
        tank=tank,
    )
    return connected


class _Legs:
    """Deadheads between stops: a known route's where still legal, or else least-cost paths."""

    def __init__(self, network: Network, known: list[Step], depot_node: int) -> None:
        self.network, self.known, self.depot_node = network, known, depot_node
        self.spans: dict[tuple[Way | None, Goal], slice] = {}
        self.refill_before: dict[int, Step] = {}  # by the link that is sprayed next
        goal: Goal = depot_node
        end, sprayed_next = len(known), None
        for index, step in reversed(list(enumerate(known))):
            self.spans.setdefault((step.way, goal), slice(index + 1, end))
            if step.refill and sprayed_next is not None:
                self.refill_before.setdefault(sprayed_next, Step(*step.way, refill=step.refill))
            if step.serve or step.refill:
                goal, end = step.way, index
            sprayed_next = step.link if step.serve else sprayed_next
        self.spans[None, goal] = slice(0, end)

    def node_after(self, driven: list[Step]) -> int:
        return self.network.head(driven[-1].way) if driven else self.depot_node

    def between(self, driven: list[Step], goal: Goal) -> list[Step] | None:
        last = driven[-1].way if driven else None
        node, trail = self.node_after(driven), trail_after(self.network, driven)
        if (span := self.spans.get((last, goal))) and self._fits(node, trail, span, goal):
            return self.known[span]
        return shortest_path(self.network, node, trail, goal)

    def to_spray(self, driven: list[Step], spray: Step) -> list[Step] | None:
        """The way to the link and along it, in the approved direction if that is possible."""
        for step in filter(self.network.allows, [spray, Step(spray.link, not spray.forward, True)]):
            if (leg := self.between(driven, step.way)) is not None:
                return [*leg, step]
        return None

    def _fits(self, node: int, trail: Trail, span: slice, goal: Goal) -> bool:
        steps = self.known[span] + ([] if isinstance(goal, int) else [Step(*goal, serve=True)])
        if not can_drive(self.network, trail, steps):
            return False
        ends = [node, *(self.network.head(step.way) for step in steps)]
        joined = [self.network.tail(step.way) for step in steps] == ends[:-1]
        return joined and (ends[-1] == goal or not isinstance(goal, int))


def _join(
    legs: _Legs, prefix: FrozenPrefix, work: Sequence[Step], tank: float
) -> tuple[list[Step], bool]:
    network, steps = legs.network, list(prefix.steps)
    litres, out_of_water = prefix.litres, False
    gaps: Gaps = {}
    if tank:
        known = {
            n: legs.refill_before[s.link]
            for n, s in enumerate(work)
            if s.link in legs.refill_before
        }
        start = legs.node_after(steps)
        gaps = choose_gaps(network, work, known, start=start, litres=litres, tank=tank)
    for index, spray in enumerate(work):
        water = network.water(spray.link)
        short = water > litres + SPILL_LITRES / 2
        if (index in gaps or short) and water <= tank:
            kept = gaps.get(index)
            if longer := _by_water(legs, steps, len(prefix.steps), spray, kept):
                steps, litres = longer, tank - water
                continue
        if short:
            out_of_water = True
        elif leg := legs.to_spray(steps, spray):
            steps, litres = steps + leg, litres - water
    return steps[len(prefix.steps) :], out_of_water


def _by_water(
    legs: _Legs, steps: list[Step], frozen: int, spray: Step, kept: Step | None
) -> list[Step] | None:
    """The route so far, carried on past a water point and along the spray."""

    def through(stop: Step) -> list[Step] | None:
        if len(steps) > frozen and steps[-1].way == stop.way:
            filled = [*steps[:-1], steps[-1].with_refill(stop.refill)]
        elif (leg := legs.between(steps, stop.way)) is not None:
            filled = [*steps, *leg, stop]
        else:
            return None
        onward = legs.to_spray(filled, spray)
        return onward and filled + onward

    if kept and (route := through(kept)):
        return route
    network = legs.network
    routes: list[list[Step]] = []
    for rank, (_metres, point) in enumerate(by_detour(network, legs.node_after(steps), spray)):
        if routes and rank >= POINTS_COMPARED:
            break
        stops = (Step(*way, refill=point.refill(way[1])) for way in point.ways)
        routes += [route for stop in stops if (route := through(stop))]
    return min(routes, key=lambda route: route_price(network, route[len(steps) :]), default=None)
