"""Distances and bearings between (lon, lat) points, at the scale of a city."""

import math
from collections.abc import Sequence

Point = Sequence[float]
METRES_PER_DEGREE = 111_195.0


def metres_per_degree_east(lat: float) -> float:
    return METRES_PER_DEGREE * math.cos(math.radians(lat))


def offset(origin: Point, point: Point) -> tuple[float, float]:
    """Metres east and north from `origin` to `point`."""
    east = (point[0] - origin[0]) * metres_per_degree_east((origin[1] + point[1]) / 2)
    return east, (point[1] - origin[1]) * METRES_PER_DEGREE


def distance(one: Point, other: Point) -> float:
    return math.hypot(*offset(one, other))


def bearing(origin: Point, point: Point) -> float:
    """Degrees clockwise from north."""
    return math.degrees(math.atan2(*offset(origin, point))) % 360


def shifted(point: Point, east: float, north: float) -> tuple[float, float]:
    return point[0] + east / metres_per_degree_east(point[1]), point[1] + north / METRES_PER_DEGREE
