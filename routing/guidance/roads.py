"""Links as a driver meets them: in one direction, with the other roads at each junction."""

import threading
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, product
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q

from common.db import id_list
from common.geo.geometry import Point, bearing_over, distance, turn_angle
from routing.models import Junction, Link, Zone
from routing.network.steps import Step, Way, is_u_turn
from routing.network.streets import SIGHT_METRES, STREET_FIELDS, Street, Streets, StreetSet
from routing.network.zones import ZONES_KEPT

# A larger zone is read as routes reach its parts.
MOST_READ_AHEAD = 2000


@dataclass(frozen=True, eq=False)
class Road:
    link: Street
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
        return (self.link.shape if self.forward else self.link.shape[::-1]).tolist()

    @property
    def bearing_out(self) -> float:
        """The heading on which it leaves its first junction."""
        return self.link.bearing_out(self.forward)

    def angle_to(self, other: "Road") -> float:
        """Degrees off straight from this road into `other`; to the left is negative."""
        return turn_angle(self.link.bearing_in(self.forward), other.bearing_out)

    def reverses(self, other: "Road") -> bool:
        return is_u_turn(self.way, other.way, self.link.opposite)


class Sight(NamedTuple):
    """Private and service roads, or a mini roundabout, at a point along a road."""

    metres: int
    place: Point
    bend: float  # of the road there, in degrees. To the left is negative.
    side_roads: list[float]  # the angle to each
    mini_roundabout: bool


class Roads:
    """The roads of a route, in order, and every road that leaves a junction on it."""

    def __init__(self, steps: Sequence[Step], zone: Zone) -> None:
        self._junctions = _junctions_of(zone.pk, zone.streets_stamp)
        self.route = self._junctions.roads_of(steps)
        # The shared cache leaves retired links out, so a route that drives one needs its own.
        if retired := {road.link.id for road in self.route if road.link.barred}:
            self._junctions = _JunctionCache(retired)
            self.route = self._junctions.roads_of(steps)
        self.streets = StreetSet(zone, Streets((road.link.id, road.link) for road in self.route))

    def names(self, link_ids: Iterable[int]) -> dict[int, str]:
        """Of those links that have been read, on this route or not."""
        return self._junctions.names(link_ids)

    def arms(self, road: Road) -> list[Road]:
        """The other roads at the end of `road`, from left to right, including no-entry ones."""
        return self._junctions.arms(road)

    def exits(self, road: Road) -> list[Road]:
        return [arm for arm in self.arms(road) if arm.legal]

    def sights(self, road: Road) -> list[Sight]:
        """Those between its ends."""
        return self._junctions.sights(road)[:-1]

    def sight_at_end(self, road: Road) -> Sight:
        return self._junctions.sights(road)[-1]


class _JunctionCache:
    """Loads junctions as routes reach them, and keeps them for later routes."""

    def __init__(self, retired: Collection[int] = (), zone_id: int | None = None) -> None:
        self._retired, self._unread_zone = retired, zone_id
        self._ways: dict[Way, Road] = {}
        self._leaving: dict[int, list[Road]] = {}
        self._arms: dict[Road, list[Road]] = {}
        self._sights: dict[Road, list[Sight]] = {}
        self._reading = threading.Lock()

    def roads_of(self, steps: Sequence[Step]) -> list[Road]:
        with self._reading:
            # So that a replan's tablets, which all ask at once, do not queue for the database.
            if self._unread_zone:
                self._add(_read(Q(zone=self._unread_zone, retired=False), MOST_READ_AHEAD))
                self._read_around(list(self._ways.values()))
                self._unread_zone = None
            if links := {step.link for step in steps if step.way not in self._ways}:
                self._add(_read(Q(pk__in=id_list(links))))
            route = [self._ways[step.way] for step in steps]
            self._read_around(route)
        return route

    def names(self, link_ids: Iterable[int]) -> dict[int, str]:
        return {pk: road.name for pk in link_ids if (road := self._ways.get((pk, True)))}

    def sights(self, road: Road) -> list[Sight]:
        return self._sights[road]

    def arms(self, road: Road) -> list[Road]:
        if road not in self._arms:
            others = (other for other in self._around(road.end) if not other.reverses(road))
            self._arms[road] = sorted(others, key=road.angle_to)
        return self._arms[road]

    def _around(self, node: int) -> list[Road]:
        """Nodes that links of no length join are one junction."""
        nodes, roads = [node], []
        for each in nodes:
            for road in self._leaving.get(each, ()):
                if not road.link.is_point:
                    roads.append(road)
                elif road.end not in nodes:
                    nodes.append(road.end)
        return roads

    def _read_around(self, roads: list[Road]) -> None:
        if nodes := {road.end for road in roads} - self._leaving.keys():
            self._read_junctions(nodes)
        if unseen := [road for road in roads if road not in self._sights]:
            self._read_sights(unseen)

    def _read_sights(self, roads: list[Road]) -> None:
        lons, lats = zip(*(point for road in roads for point in road.points), strict=True)
        rows = Junction.objects.filter(
            lon__range=(min(lons), max(lons)), lat__range=(min(lats), max(lats))
        ).values_list("lon", "lat", "side_roads", "mini_roundabout")
        seen: dict[tuple[float, ...], list[Any]]
        seen = {(lon, lat): rest for lon, lat, *rest in rows}
        for road in roads:
            points, found = road.points, []
            if seen.keys().isdisjoint(map(tuple, points)):
                self._sights[road] = [Sight(road.link.length, points[-1], 0, [], False)]
                continue
            for at, metres in enumerate(accumulate(map(distance, points, points[1:])), 1):
                last = at == len(points) - 1
                if (there := seen.get(tuple(points[at]))) or last:
                    bearings, mini = there or ([], False)
                    heading = bearing_over(points[at::-1], SIGHT_METRES) + 180
                    onward = heading if last else bearing_over(points[at:], SIGHT_METRES)
                    angles = [turn_angle(heading, bearing) for bearing in (onward, *bearings)]
                    found.append(Sight(round(metres), points[at], angles[0], angles[1:], mini))
            self._sights[road] = found

    def _add(self, links: list[Street]) -> None:
        for link, forward in product(links, (True, False)):
            self._ways.setdefault((link.id, forward), Road(link, forward))

    def _read_junctions(self, nodes: set[int]) -> None:
        touching = Q(from_node__in=id_list(nodes)) | Q(to_node__in=id_list(nodes))
        known = {road.link.id: road.link for road in self._ways.values()}
        links = [link for link in known.values() if {link.from_node, link.to_node} & nodes]
        links += _read(touching & ~Q(pk__in=id_list(known)))
        links.sort(key=lambda link: link.id)
        links = [link for link in links if not link.barred or link.id in self._retired]
        self._add(links)
        leaving: dict[int, list[Road]] = {node: [] for node in nodes}
        for link in links:
            for node, forward in (link.from_node, True), (link.to_node, False):
                if node in nodes:
                    leaving[node].append(self._ways[link.id, forward])
        self._leaving.update(leaving)
        beyond = {road.end for roads in leaving.values() for road in roads if road.link.is_point}
        if beyond := beyond - self._leaving.keys():
            self._read_junctions(beyond)


@lru_cache(ZONES_KEPT)
def _junctions_of(zone_id: int, _streets_stamp: UUID) -> _JunctionCache:
    return _JunctionCache(zone_id=zone_id)


def _read(which: Q, most: int | None = None) -> list[Street]:
    """Here only a retired link counts as barred: a driver sees the others, whoever may use them."""
    rows = Link.objects.filter(which).order_by("pk")
    return [
        Street.of(row, barred=row.retired)
        for row in rows.values_list(*STREET_FIELDS, "retired", named=True)[:most]
    ]
