"""The streets around a route, for a map with no tile server."""

from typing import Any

from common.geo.geometry import shifted
from routing.city.streets.features import streets_geojson
from routing.models import Link, Revision
from routing.network.steps import read_steps

MARGIN_METRES = 700


def streets_around(revision: Revision) -> dict[str, Any]:
    links = Link.objects.filter(pk__in={step.link for step in read_steps(revision.steps)})
    boxes = list(links.values_list("west", "south", "east", "north"))
    if not boxes:
        return {"type": "FeatureCollection", "features": []}
    wests, souths, easts, norths = zip(*boxes, strict=True)
    west, south = shifted((min(wests), min(souths)), -MARGIN_METRES, -MARGIN_METRES)
    east, north = shifted((max(easts), max(norths)), MARGIN_METRES, MARGIN_METRES)
    return streets_geojson(west=west, south=south, east=east, north=north)
