import shapely

from common.geo.geometry import shifted
from common.geo.plane import Plane
from routing.models import Link


def links_near(*, lon: float, lat: float, metres: float) -> list[tuple[Link, float]]:
    """The links within `metres` of a place, each with its distance, nearest first."""
    place = (lon, lat)
    box = (*shifted(place, -metres, -metres), *shifted(place, metres, metres))
    links = list(Link.objects.current().touching(*box))
    lines = Plane(place).lines([link.geometry for link in links])
    distances = shapely.distance(lines, shapely.Point(0, 0)).tolist()
    near = [pair for pair in zip(links, distances, strict=True) if pair[1] <= metres]
    return sorted(near, key=lambda pair: (pair[1], pair[0].pk))
