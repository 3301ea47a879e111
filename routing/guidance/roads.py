"""Links as a driver meets them: in one direction, with the other roads at each junction."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Q
from django.db.models.expressions import RawSQL

from fleet.geometry import Point, bearing, distance
from routing.models import Link
from routing.steps import Step

# Far enough to look past the kerb's rounding, near enough that a ramp's curve does not count.
SIGHT_METRES = 15


class LinkFacts(NamedTuple):
    id: int
    from_node: int
    to_node: int
    geometry: list[Point]
    length: int
    name: str
    road_class: str
    oneway: bool
    roundabout: bool
    opposite_id: int | None


@dataclass(frozen=True, eq=False)
class Road:
    link: LinkFacts
    forward: bool

    @property
    def way(self) -> tuple[int, bool]:
        return self.link.id, self.forward

    @property
    def name(self) -> str:
        return self.link.name

    @property
    def end(self) -> int:
        return self.link.to_node if self.forward else self.link.from_node

    @property
    def legal(self) -> bool:
        return self.forward or not self.link.oneway

    @property
    def circles(self) -> bool:
        """Whether it is part of a roundabout. A two-way ring is ordinary streets."""
        return self.link.roundabout and self.link.oneway

    @cached_property
    def points(self) -> list[Point]:
        return self.link.geometry if self.forward else self.link.geometry[::-1]

    @cached_property
    def bearing_out(self) -> float:
        """The heading on which it leaves its first junction."""
        return _sight(self.points)

    @cached_property
    def bearing_in(self) -> float:
        """The heading on which it reaches its last."""
        return (_sight(self.points[::-1]) + 180) % 360

    def angle_to(self, other: "Road") -> float:
        """Degrees off straight from this road into `other`; to the left is negative."""
        return (other.bearing_out - self.bearing_in + 180) % 360 - 180

    def reverses(self, other: "Road") -> bool:
        if self.link.id == other.link.id:
            return self.forward != other.forward
        return self.link.opposite_id == other.link.id


class Roads:
    """The roads of a route, in order, and every road that leaves a junction on it."""

    def __init__(self, steps: Sequence[Step]) -> None:
        links = _read(Q(pk__in=_listed({step.link for step in steps})))
        nodes = _listed({node for link in links for node in (link.from_node, link.to_node)})
        touching = Q(from_node__in=nodes) | Q(to_node__in=nodes)
        driven = {link.id for link in links}
        links += [link for link in _read(touching & Q(retired=False)) if link.id not in driven]

        ways = {}
        self._arms: dict[Road, list[Road]] = {}
        self._leaving: defaultdict[int, list[Road]] = defaultdict(list)
        for link in links:
            for node, forward in (link.from_node, True), (link.to_node, False):
                ways[link.id, forward] = road = Road(link, forward)
                self._leaving[node].append(road)
        self.route = [ways[step.way] for step in steps]

    def arms(self, road: Road) -> list[Road]:
        """The other roads at the end of `road`, from left to right, with those that bar entry."""
        if road not in self._arms:
            others = (other for other in self._leaving[road.end] if not other.reverses(road))
            self._arms[road] = sorted(others, key=road.angle_to)
        return self._arms[road]

    def exits(self, road: Road) -> list[Road]:
        return [arm for arm in self.arms(road) if arm.legal]


def _listed(numbers: set[int]) -> RawSQL:
    """Written out: Django takes longer to bind hundreds of values than to fetch their rows."""
    return RawSQL(",".join(f"{number:d}" for number in numbers) or "NULL", [])


def _read(which: Q) -> list[LinkFacts]:
    rows = Link.objects.filter(which).order_by("pk").values_list(*LinkFacts._fields)
    return [LinkFacts(*row) for row in rows]


def _sight(points: Sequence[Point]) -> float:
    left = float(SIGHT_METRES)
    for one, other in pairwise(points):
        length = distance(one, other)
        if length >= left:
            seen = [a + (b - a) * left / length for a, b in zip(one, other, strict=True)]
            return bearing(points[0], seen)
        left -= length
    return bearing(points[0], points[-1])
