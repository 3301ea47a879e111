"""A zone's outline: a valid GeoJSON Polygon or MultiPolygon in WGS-84."""

import json
from collections.abc import Iterable
from typing import Any

import shapely
from django.utils.translation import gettext as _
from shapely.geometry.base import BaseGeometry

from common.errors import BadInput
from routing.city.formats.geojson.centrelines import read_line
from routing.city.formats.geojson.document import Feature
from routing.city.formats.geojson.systems import Converter, converter

MOST_POINTS = 50_000


def read_boundary(geometry: Any) -> BaseGeometry:
    """From GeoJSON or from Shapely."""
    plain = json.loads(json.dumps(getattr(geometry, "__geo_interface__", geometry)))
    area = area_of(Feature(1, {}, plain), converter("wgs84"))
    if area.is_empty:
        raise BadInput(_("A boundary needs at least three corners that enclose an area."))
    return area


def area_of(feature: Feature, convert: Converter) -> BaseGeometry:
    """Its polygons as one area, empty if it has none. An outline that crosses itself is mended."""
    polygons, points = [], 0
    for part in feature.parts("Polygon"):
        rings = [read_line(feature, ring, convert) for ring in feature.items(part)]
        if (points := points + sum(map(len, rings))) > MOST_POINTS:
            raise feature.refusal(_("It has more than %(most)d corners.") % {"most": MOST_POINTS})
        if rings and len(set(rings[0])) > 2:
            holes = [ring for ring in rings[1:] if len(set(ring)) > 2]
            polygons.append(shapely.Polygon(rings[0], holes))
    return merged(polygons)


def merged(areas: Iterable[BaseGeometry]) -> BaseGeometry:
    valid = [shapely.make_valid(area, method="structure", keep_collapsed=False) for area in areas]
    return valid[0] if len(valid) == 1 else shapely.union_all(valid)


def as_geojson(area: BaseGeometry) -> dict[str, Any]:
    return json.loads(shapely.to_geojson(area))
