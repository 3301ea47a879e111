"""Distances and bearings between (lon, lat) points, at the scale of a city."""

import math
from collections.abc import Sequence
from itertools import pairwise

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


def turn_angle(before: float, after: float) -> float:
    """Degrees off straight from one bearing to another. To the left is negative."""
    return (after - before + 180) % 360 - 180


def bearing_over(points: Sequence[Point], metres: float) -> float:
    """The bearing from a line's start to the point so far along it, or to its end."""
    for one, other in pairwise(points):
        length = distance(one, other)
        if length >= metres:
            seen = [a + (b - a) * metres / length for a, b in zip(one, other, strict=True)]
            return bearing(points[0], seen)
        metres -= length
    return bearing(points[0], points[-1])


def shifted(point: Point, east: float, north: float) -> tuple[float, float]:
    return point[0] + east / metres_per_degree_east(point[1]), point[1] + north / METRES_PER_DEGREE
