"""Which zone a place lies in, and what is near it."""

from collections.abc import Iterable
from typing import TypeVar

from shapely import intersects_xy
from shapely.geometry import shape

from common.geo.geometry import Point, distance
from inspections.models.place import Place
from routing.city.streets.nearby import ground_first, links_near
from routing.models import Zone

AnyPlace = TypeVar("AnyPlace", bound=Place)
FARTHEST_STREET_M = 100


class ZoneMap:
    """The zones' boundaries, read once for many look-ups."""

    def __init__(self) -> None:
        self._areas = [(zone, shape(zone.boundary)) for zone in Zone.objects.order_by("pk")]

    def zone_at(self, point: Point) -> Zone | None:
        inside = (zone for zone, area in self._areas if intersects_xy(area, point[0], point[1]))
        return next(inside, None)

    def zone_id_at(self, point: Point) -> int | None:
        zone = self.zone_at(point)
        return zone.pk if zone else None


def nearest(places: Iterable[AnyPlace], point: Point, *, within: float) -> AnyPlace | None:
    close = [place for place in places if distance(place.point, point) <= within]
    return min(close, key=lambda place: distance(place.point, point), default=None)


def street_at(*, lon: float, lat: float) -> str:
    """The name of the nearest street that has one."""
    around = ground_first(links_near(lon=lon, lat=lat, metres=FARTHEST_STREET_M))
    return next((link.name for link, _metres in around if link.name), "")
