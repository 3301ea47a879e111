"""Picks the links of a report: those connected to the street that the inspector is on."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

from shapely import LineString, Point

from common.geo.geometry import offset
from inspections.places import FARTHEST_STREET_M
from routing.city.streets.nearby import ground_first, links_near
from routing.models import Link

# Measured along the streets, from the pin to the near end of a link.
REACH_M = 50
# Within this much of the nearest link, GPS cannot tell which one the inspector is on.
GPS_ERROR_M = 20
MOST_PICKED = 12
AGAINST_DEGREES = 135


@dataclass(frozen=True)
class Nearby:
    link: Link
    metres: float
    along: float  # from `from_node` to the point nearest the pin
    heading: float  # at that point


def pick_links(*, lon: float, lat: float, accuracy: float | None = None) -> list[Link]:
    """The link at the pin, then its neighbours, nearest first. Empty if no street is near."""
    farthest = FARTHEST_STREET_M + min(accuracy or 0, FARTHEST_STREET_M)
    around = [
        _measure(link, metres, (lon, lat))
        for link, metres in ground_first(links_near(lon=lon, lat=lat, metres=farthest + REACH_M))
    ]
    if (first := next((near for near in around if near.metres <= farthest), None)) is None:
        return []
    level = [near for near in around if near.link.layer in (0, first.link.layer)]
    likely = [near for near in level if near.metres <= first.metres + GPS_ERROR_M]
    # Prefer a link at ground level, where people stand, and then one that trucks may use.
    start = min(likely, key=lambda near: (near.link.layer != 0, not _usable(near.link)))
    return _spread(start, around)


def _spread(start: Nearby, around: list[Nearby]) -> list[Link]:
    meeting: dict[int, list[Nearby]] = defaultdict(list)
    for near in around:
        meeting[near.link.from_node].append(near)
        meeting[near.link.to_node].append(near)
    first = start.link
    picked = {first.pk: first}
    ends = sorted([(start.along, first.from_node), (first.length - start.along, first.to_node)])
    while ends and ends[0][0] <= REACH_M:
        metres, node = heapq.heappop(ends)
        for near in meeting[node]:
            link = near.link
            # A change of level with no junction is the same street, going over a bridge.
            on_level = link.layer == first.layer or len(meeting[node]) == 2
            if link.pk not in picked and on_level and _belongs(near, start):
                picked[link.pk] = link
                far_end = link.to_node if link.from_node == node else link.from_node
                heapq.heappush(ends, (metres + link.length, far_end))
    other_side = {near.link.pk: near.link for near in around if near.link.pk == first.opposite_id}
    return list(({first.pk: first} | other_side | picked).values())[:MOST_PICKED]


def _belongs(near: Nearby, start: Nearby) -> bool:
    link, first = near.link, start.link
    turn = abs((near.heading - start.heading + 180) % 360 - 180)
    far_carriageway = (
        link.oneway
        and first.oneway
        and turn > AGAINST_DEGREES
        and link.opposite_id is None
        and not link.roundabout
    )
    return _usable(link) and not far_carriageway


def _usable(link: Link) -> bool:
    return link.zone_id is not None and link.reachable and not link.no_trucks


def _measure(link: Link, metres: float, pin: tuple[float, float]) -> Nearby:
    line = LineString([offset(pin, point) for point in link.geometry])
    along = line.project(Point(0, 0))
    before, after = line.interpolate(max(along - 5, 0)), line.interpolate(along + 5)
    heading = math.degrees(math.atan2(after.x - before.x, after.y - before.y))
    return Nearby(link, metres, along, heading)
