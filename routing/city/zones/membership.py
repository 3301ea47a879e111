"""A link belongs to the zone that holds its middle. Where zones overlap, it keeps its zone."""

from itertools import islice

import numpy as np
import shapely
from django.utils.translation import gettext as _
from shapely import Polygon
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from common.errors import BadInput
from common.geo.geometry import distance
from common.geo.plane import middles_of
from routing.city.streets.changes import update_links
from routing.city.streets.features import extent_of
from routing.models import Link, Zone

NEAR_MAP_KM = 20


def assign_links(box: tuple[float, float, float, float] | None = None) -> set[int]:
    """Put the links that touch `box` in their zones. Return the ids of those that moved."""
    areas = {zone.pk: shape(zone.boundary) for zone in Zone.objects.order_by("pk")}
    links = Link.objects.current().touching(*box) if box else Link.objects.current()
    if not areas or not (rows := list(links.values_list("pk", "zone_id", "geometry"))):
        return set()
    ids = np.array([row[0] for row in rows])
    before = np.array([row[1] or 0 for row in rows])
    lon, lat = middles_of([row[2] for row in rows]).T
    after = np.zeros_like(before)
    for zone_id, area in areas.items():
        inside = shapely.intersects_xy(area, lon, lat)
        after[inside & ((after == 0) | (before == zone_id))] = zone_id
    moved = before != after
    for zone_id in set(after[moved].tolist()):
        update_links(ids[moved & (after == zone_id)].tolist(), zone_id=zone_id or None)
    return set(ids[moved].tolist())


def check_has_streets(name: str, area: BaseGeometry, *, new: bool = False) -> None:
    """Refuse a boundary with no street in it. A `new` zone near the map may wait for its own."""
    if area.is_empty or _holds_streets(area) or not (box := extent_of(Link.objects.current())):
        return
    cause = _("Draw it round some streets, or import a map that covers it.")
    nearest = shapely.get_coordinates(shapely.shortest_line(area, Polygon.from_bounds(*box)))
    if _holds_streets(shapely.transform(area, np.fliplr)):
        cause = _("Its latitudes and longitudes look swapped.")
    elif (km := distance(*nearest) / 1000) < NEAR_MAP_KM and new:
        return
    elif km >= 1:
        cause = _("It lies %(km).0f km from the map. Check the coordinate system.") % {"km": km}
    words = _("The boundary of %(zone)s holds no street. %(cause)s")
    raise BadInput(words % {"zone": name[:100], "cause": cause})


def _holds_streets(area: BaseGeometry) -> bool:
    shapes = Link.objects.current().touching(*area.bounds).values_list("geometry", flat=True)
    rows = shapes.iterator()
    while batch := list(islice(rows, 500)):
        if shapely.intersects_xy(area, *middles_of(batch).T).any():
            return True
    return False
