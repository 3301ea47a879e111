import math

import shapely

from common.geo.geometry import shifted
from common.geo.plane import Plane
from routing.models import Link

SAME_STREET_M = 8
# Further than this from any other street, a place on a bridge is on that bridge.
FLYOVER_M = 60


def links_near(*, lon: float, lat: float, metres: float) -> list[tuple[Link, float]]:
    """The links within `metres` of a place, each with its distance, nearest first."""
    place = (lon, lat)
    box = (*shifted(place, -metres, -metres), *shifted(place, metres, metres))
    links = list(Link.objects.current().touching(*box))
    lines = Plane(place).lines([link.geometry for link in links])
    distances = shapely.distance(lines, shapely.Point(0, 0)).tolist()
    near = [pair for pair in zip(links, distances, strict=True) if pair[1] <= metres]
    return sorted(near, key=lambda pair: (pair[1], pair[0].pk))


def ground_first(near: list[tuple[Link, float]]) -> list[tuple[Link, float]]:
    """The same, but with streets at ground level before tunnels, and before a flyover nearby."""
    behind = {-1: math.inf, 0: 0, 1: FLYOVER_M}
    return sorted(near, key=lambda pair: pair[1] + behind[max(-1, min(pair[0].layer, 1))])


def links_lying_on(old: Link) -> list[Link]:
    """Those that have taken the place of a retired link."""
    lon, lat = old.geometry[0]
    near = [link for link, _away in links_near(lon=lon, lat=lat, metres=old.length + SAME_STREET_M)]
    before, *lines = Plane((lon, lat)).lines([link.geometry for link in (old, *near)])
    band = before.buffer(SAME_STREET_M, cap_style="flat")
    return [
        link
        for link, metres in zip(
            near, shapely.length(shapely.intersection(lines, band)), strict=True
        )
        if link.layer == old.layer and metres > min(link.length, old.length) / 2
    ]
