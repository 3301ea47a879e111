"""The map on a route sheet, as shapes that a template turns into SVG. Sizes are in pixels."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString

from common.geo.geometry import Point, offset
from routing.guidance.exports import is_wet

Json = dict[str, Any]

WIDTH, GREATEST_HEIGHT, LEAST_HEIGHT, MARGIN = 900, 900, 360, 40
LEAST_SPAN_M = 200
# The route is drawn on the side that the truck drives on, so that both ways of a street show.
LANE = 2.5
NUMBER_RADIUS, DROP_RADIUS, ARROW_RADIUS, ARROW_SPACING = 10, 18, 5, 55
LETTER_WIDTH, NAME_HEIGHT, NAME_OFFSET = 6.4, 12, 13
# Where along a street its name is tried, as shares of the street's length.
NAME_PLACES = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9)
# A name needs a stretch that is this straight, and may be longer than a short street.
STRAIGHT, NAME_OVERHANG = 0.93, 2.5


class Mark(NamedTuple):
    x: int
    y: int
    degrees: int = 0
    text: str = ""


class Paper:
    """Turns places into pixels, and keeps marks from covering one another."""

    def __init__(self, points: Sequence[Point]) -> None:
        lons, lats = zip(*points, strict=True)
        low, high = (min(lons), min(lats)), (max(lons), max(lats))
        self.middle = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
        east, north = (max(metres, LEAST_SPAN_M) for metres in offset(low, high))
        self.scale = min((WIDTH - 2 * MARGIN) / east, (GREATEST_HEIGHT - 2 * MARGIN) / north)
        self.height = max(LEAST_HEIGHT, round(north * self.scale) + 2 * MARGIN)
        self.frame = shapely.box(0, 0, WIDTH, self.height)
        self.taken: list[Geometry] = []

    def pixel(self, point: Point) -> Point:
        east, north = offset(self.middle, point)
        return WIDTH / 2 + east * self.scale, self.height / 2 - north * self.scale

    def line(self, points: Iterable[Point]) -> LineString:
        return LineString([self.pixel(point) for point in points])

    def claim(self, shape: Geometry) -> bool:
        """Take the room for a mark, if it is free."""
        free = self.frame.contains(shape) and not shapely.intersects(shape, self.taken).any()
        if free:
            self.taken.append(shape)
        return free


def draw_map(
    steps: list[Json],
    lines: list[Json],
    streets: list[Json],
    *,
    refills: list[Point],
    keeps_left: bool,
) -> Json:
    """Where marks would overlap, the start and the route's street names go first."""
    paper = Paper([point for step in steps for point in step["geometry"]])
    route = [(step, paper.line(step["geometry"])) for step in steps]
    around = [
        (street["properties"], shape)
        for street in streets
        if paper.frame.intersects(shape := paper.line(street["geometry"]["coordinates"]))
    ]
    stretches = [
        (serve, _in_lane([shape for _step, shape in group], keeps_left))
        for serve, group in groupby(route, key=lambda pair: is_wet(pair[0]))
    ]
    drops = [paper.pixel(place) for place in refills]
    paper.taken += [shapely.Point(drop).buffer(DROP_RADIUS) for drop in drops]
    numbers = list(_numbers(paper, lines[:1]))
    names = list(_names(paper, route))
    numbers += _numbers(paper, lines[1:])
    arrows = [arrow for _serve, shape in stretches for arrow in _arrows(paper, shape)]
    paper.taken += [shape for _serve, shape in stretches]
    driven_on = {step["name"] for step in steps}
    others = _names(paper, [pair for pair in around if pair[0]["name"] not in driven_on])
    return {
        "box": f"0 0 {WIDTH} {paper.height}",
        "streets": _path(shape for _street, shape in around),
        "sprayed": _path(shape for serve, shape in stretches if serve),
        "driven": _path(shape for serve, shape in stretches if not serve),
        "refills": [Mark(round(x), round(y)) for x, y in drops],
        "names": names,
        "other_names": list(others),
        "numbers": numbers,
        "arrows": arrows,
    }


def _path(shapes: Iterable[LineString]) -> str:
    return "".join("M" + " ".join(f"{x:.0f},{y:.0f}" for x, y in each.coords) for each in shapes)


def _in_lane(shapes: list[LineString], keeps_left: bool) -> LineString:
    """Shifted segment by segment, since an offset curve drops the parts of a route that cross."""
    points = shapely.get_coordinates(shapes) @ [1, 1j]
    along = np.diff(points)
    aside = LANE * np.exp(1j * np.angle(along)) * (-1j if keeps_left else 1j)
    ends = np.column_stack([points[:-1] + aside, points[1:] + aside])
    shifted = (ends[along != 0] if along.any() else ends).ravel()
    return LineString(np.column_stack([shifted.real, shifted.imag]))


def _numbers(paper: Paper, lines: list[Json]) -> Iterator[Mark]:
    for line in lines:
        x, y = paper.pixel(line["location"])
        if paper.claim(shapely.Point(x, y).buffer(NUMBER_RADIUS)):
            yield Mark(round(x), round(y), text=str(line["number"]))


def _arrows(paper: Paper, shape: LineString) -> Iterator[Mark]:
    along = float(ARROW_RADIUS)
    while along < shape.length - ARROW_RADIUS / 2:
        middle, chord = _chord(shape, along, 2 * ARROW_RADIUS)
        straight = abs(chord) >= STRAIGHT * 2 * ARROW_RADIUS
        # So small a claim leaves room for an arrow the other way, in the other lane.
        if straight and paper.claim(shapely.Point(middle.real, middle.imag).buffer(LANE - 0.5)):
            yield _mark(middle, chord)
            along += ARROW_SPACING
        along += ARROW_RADIUS


def _names(paper: Paper, links: list[tuple[Json, LineString]]) -> Iterator[Mark]:
    """Each name once, beside a straight stretch of its street. Long streets choose first."""
    by_name = defaultdict(list)
    for link, shape in links:
        if link["name"]:
            by_name[link["name"]].append(shape)
    streets = {
        name: shapely.line_merge(shapely.union_all(shapes).intersection(paper.frame))
        for name, shapes in by_name.items()
    }
    for name in sorted(streets, key=lambda name: -streets[name].length):
        for mark, room in _places_for(name, streets[name]):
            if paper.claim(room):
                yield mark
                break


def _places_for(name: str, street: Geometry) -> Iterator[tuple[Mark, Geometry]]:
    width = LETTER_WIDTH * sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in name)
    for part in sorted(shapely.get_parts(street), key=lambda part: -part.length):
        if part.length * NAME_OVERHANG < width:
            return
        span = min(width, part.length)
        for share in NAME_PLACES:
            middle, chord = _chord(part, span / 2 + share * (part.length - span), span)
            if abs(chord) < STRAIGHT * span:
                continue
            # Text is never upside down.
            way = chord / math.copysign(abs(chord), chord.real)
            for side in (-1j, 1j):
                centre = middle + way * side * NAME_OFFSET
                ends = [centre - way * width / 2, centre + way * width / 2]
                text = LineString([(end.real, end.imag) for end in ends])
                yield _mark(centre, way, name), text.buffer(NAME_HEIGHT / 2, cap_style="flat")


def _chord(shape: LineString, along: float, span: float) -> tuple[complex, complex]:
    """The middle of a stretch of the line, and the step from its start to its end."""
    reach = [max(0, along - span / 2), along + span / 2]
    start, end = shapely.get_coordinates(shapely.line_interpolate_point(shape, reach)) @ [1, 1j]
    return (start + end) / 2, end - start


def _mark(place: complex, way: complex, text: str = "") -> Mark:
    degrees = math.degrees(math.atan2(way.imag, way.real))
    return Mark(round(place.real), round(place.imag), round(degrees), text)
