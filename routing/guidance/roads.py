"""Links as a driver meets them: in one direction, with the other roads at each junction."""

import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, product
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q

from common.db import id_list
from common.geo.geometry import Point, bearing, distance
from routing.models import Link, Zone
from routing.network.steps import Step, Way, is_u_turn
from routing.network.zones import ZONES_KEPT

# A road's bearing is measured over this distance: past the kerb's rounding, but before a ramp
# curves.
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
    retired: bool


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
        """The heading on which it reaches its last junction."""
        return (_sight(self.points[::-1]) + 180) % 360

    def angle_to(self, other: "Road") -> float:
        """Degrees off straight from this road into `other`; to the left is negative."""
        return (other.bearing_out - self.bearing_in + 180) % 360 - 180

    def reverses(self, other: "Road") -> bool:
        return is_u_turn(self.way, other.way, self.link.opposite_id)


class Roads:
    """The roads of a route, in order, and every road that leaves a junction on it."""

    def __init__(self, steps: Sequence[Step], zone: Zone) -> None:
        self._junctions = _junctions_of(zone.pk, zone.streets_stamp)
        self.route = self._junctions.roads_of(steps)
        # The shared cache leaves retired links out, so a route that drives one needs its own.
        if retired := {road.link.id for road in self.route if road.link.retired}:
            self._junctions = _JunctionCache(retired)
            self.route = self._junctions.roads_of(steps)

    def arms(self, road: Road) -> list[Road]:
        """The other roads at the end of `road`, from left to right, including no-entry ones."""
        return self._junctions.arms(road)

    def exits(self, road: Road) -> list[Road]:
        return [arm for arm in self.arms(road) if arm.legal]


class _JunctionCache:
    """Loads junctions as routes reach them, and keeps them for later routes."""

    def __init__(self, retired: Collection[int] = ()) -> None:
        self._retired = retired
        self._ways: dict[Way, Road] = {}
        self._leaving: dict[int, list[Road]] = {}
        self._arms: dict[Road, list[Road]] = {}
        self._reading = threading.Lock()

    def roads_of(self, steps: Sequence[Step]) -> list[Road]:
        with self._reading:
            if links := {step.link for step in steps if step.way not in self._ways}:
                self._add(_read(Q(pk__in=id_list(links))))
            route = [self._ways[step.way] for step in steps]
            if nodes := {road.end for road in route} - self._leaving.keys():
                self._read_junctions(nodes)
        return route

    def arms(self, road: Road) -> list[Road]:
        if road not in self._arms:
            others = (other for other in self._leaving[road.end] if not other.reverses(road))
            self._arms[road] = sorted(others, key=road.angle_to)
        return self._arms[road]

    def _add(self, links: list[LinkFacts]) -> None:
        for link, forward in product(links, (True, False)):
            self._ways.setdefault((link.id, forward), Road(link, forward))

    def _read_junctions(self, nodes: set[int]) -> None:
        links = _read(Q(from_node__in=id_list(nodes)) | Q(to_node__in=id_list(nodes)))
        links = [link for link in links if not link.retired or link.id in self._retired]
        self._add(links)
        leaving: dict[int, list[Road]] = {node: [] for node in nodes}
        for link in links:
            for node, forward in (link.from_node, True), (link.to_node, False):
                if node in nodes:
                    leaving[node].append(self._ways[link.id, forward])
        self._leaving.update(leaving)


@lru_cache(ZONES_KEPT)
def _junctions_of(_zone_id: int, _streets_stamp: UUID) -> _JunctionCache:
    return _JunctionCache()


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
