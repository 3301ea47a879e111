"""Coordinate systems: GPS, the two that China's web maps use, and any with an EPSG code."""

import re
from collections.abc import Callable
from typing import Any

import pyproj
from django.utils.translation import gettext as _

from common.errors import BadInput
from common.geo.coordinates import System, to_wgs84
from routing.city.streets.source import Place, clean_name

Converter = Callable[[Any], Place]
Transform = Callable[[float, float], tuple[float, float]]


def converter(system: str) -> Converter:
    """A function from a GeoJSON position to WGS-84. It refuses what is no place on Earth."""
    transform = _transform(system)

    def convert(position: Any) -> Place:
        x, y = _numbers(position)
        lon, lat = transform(x, y)
        if abs(lon) <= 180 and abs(lat) <= 85:
            return round(lon, 7), round(lat, 7)
        if abs(x) <= 85 and abs(y) <= 180:
            cause = _("%(x)s, %(y)s has latitude first. GeoJSON puts longitude first.")
        else:
            cause = _("%(x)s, %(y)s is not a place. State the file's coordinate system.")
        raise BadInput(cause % {"x": x, "y": y})

    return convert


def _numbers(position: Any) -> tuple[float, float]:
    try:
        if isinstance(position, list) and bool not in map(type, position):
            return float(position[0]), float(position[1])
    except (TypeError, ValueError, IndexError, OverflowError):
        pass
    raise BadInput(_("Its coordinates are not lists of numbers."))


def _transform(system: str) -> Transform:
    name = re.sub(r"[\s_-]", "", system).lower()
    if name in System.values:
        known = System(name)
        return lambda x, y: to_wgs84(x, y, known) if abs(x) <= 180 and abs(y) <= 85 else (x, y)
    if code := re.fullmatch(r"(?:epsg:?)?([0-9]{4,6})", name):
        try:
            crs = pyproj.CRS.from_epsg(code[1])
            if crs.is_projected or crs.is_geographic:
                return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
        except pyproj.exceptions.ProjError:
            pass
    raise BadInput(
        _("“%(name)s” is not a coordinate system. Use wgs84, gcj02, bd09 or a code like EPSG:4544.")
        % {"name": clean_name(system, 60)}
    )
