"""How calm a set of routes is: the figures on a plan's page, and in the benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import shapely

from common.geo.plane import Plane
from routing.guidance.directions import find_directions
from routing.guidance.roads import Roads
from routing.models import Plan, Zone
from routing.network.steps import Step, links_sprayed, read_steps
from routing.network.track import Track

LEAST_TURN_DEGREES = 45


@dataclass
class Figures:
    trucks: int = 0
    driven: int = 0  # metres
    sprayed: int = 0
    seconds: float = 0  # of all trucks together
    cross_turns: int = 0  # across traffic, by more than 45°, but not back the way that it came
    u_turns: int = 0
    switches: int = 0  # times that the sprayer goes on or off
    lines: int = 0  # in the directions
    overlap: float = 0  # the share of sprayed metres inside the convex hull of another truck's
    kept: float | None = None  # the share of sprayed metres that the same truck had before

    @property
    def empty(self) -> int:
        return self.driven - self.sprayed


def figures_of(zone: Zone, routes: Sequence[Sequence[Step]]) -> Figures:
    figures, patches = Figures(), []
    for steps in filter(None, routes):
        roads = Roads(steps, zone)
        figures.trucks += 1
        figures.driven += roads.streets.metres(steps)
        figures.seconds += Track(roads.streets, steps).seconds(0)
        for before, after in pairwise(roads.route):
            across = before.angle_to(after) * (1 if zone.left_hand_traffic else -1)
            figures.u_turns += before.reverses(after)
            figures.cross_turns += across > LEAST_TURN_DEGREES and not before.reverses(after)
        figures.switches += 2 * sum(wet for wet, _run in groupby(step.wet for step in steps))
        figures.lines += len(
            find_directions(steps, roads, keeps_left=zone.left_hand_traffic, deadlines={})
        )
        wet = [road for step, road in zip(steps, roads.route, strict=True) if step.serve]
        figures.sprayed += sum(road.link.length for road in wet)
        patches += [[road.points for road in wet]] if wet else []
    figures.overlap = _overlap(patches) if len(patches) > 1 else 0
    return figures


def plan_figures(plan: Plan) -> Figures:
    routes = list(plan.routes.all())
    figures = figures_of(plan.cycle.zone, [read_steps(route.steps) for route in routes])
    moved, kept, known = {move["link"] for move in plan.moved}, 0, 0
    for route in routes:
        steps, before = read_steps(route.steps), links_sprayed(read_steps(route.steps_before))
        had = [step for step in steps if step.serve and (step.link in before or step.link in moved)]
        streets = Roads(had, plan.cycle.zone).streets
        known += streets.metres(had)
        kept += 0 if route.stands_in_for_id else streets.metres(s for s in had if s.link in before)
    figures.kept = kept / known if known else None
    return figures


def _overlap(patches: Sequence[Sequence[Sequence[Sequence[float]]]]) -> float:
    plane = Plane(patches[0][0][0])
    lines = [plane.lines(patch) for patch in patches]
    hulls = [shapely.MultiLineString(list(own)).convex_hull for own in lines]
    inside = 0.0
    for number, own in enumerate(lines):
        others = shapely.union_all(hulls[:number] + hulls[number + 1 :])
        inside += shapely.length(shapely.intersection(own, others)).sum()
    return inside / sum(shapely.length(own).sum() for own in lines)
