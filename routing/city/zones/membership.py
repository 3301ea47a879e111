"""A link belongs to the zone that holds its middle. Where zones overlap, it keeps its zone."""

import numpy as np
import shapely
from shapely.geometry import shape

from common.geo.plane import middles_of
from routing.city.streets.changes import update_links
from routing.models import Link, Zone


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
