"""A route document as GPX and GeoJSON."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from common.geo.geometry import Point

GPX_NAMESPACE = "http://www.topografix.com/GPX/1/1"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def is_wet(step: dict[str, Any]) -> bool:
    return step["serve"] or "stays_on" in step


def stretches(document: dict[str, Any]) -> Iterator[tuple[bool, list[Point]]]:
    """The route as lines that are by turns sprayed and only driven."""
    for serve, group in groupby(document["steps"], key=is_wet):
        first, *rest = (step["geometry"] for step in group)
        yield serve, [*first, *(point for points in rest for point in points[1:])]


def to_geojson(document: dict[str, Any]) -> dict[str, Any]:
    """A line for each step and a point for each direction, in driving order."""

    def feature(kind: str, shape: str, key: str, order: int, row: dict[str, Any]) -> dict[str, Any]:
        properties = {name: value for name, value in row.items() if name != key}
        return {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": row[key]},
            "properties": {"kind": kind, "order": order, **properties},
        }

    steps, directions = enumerate(document["steps"], 1), enumerate(document["directions"], 1)
    return {
        "type": "FeatureCollection",
        "features": [
            *(feature("step", "LineString", "geometry", *step) for step in steps),
            *(feature("direction", "Point", "location", *line) for line in directions),
        ],
    }


def to_gpx(document: dict[str, Any], *, title: str) -> bytes:
    """The refills as waypoints, the directions as a route, and the exact path as a track."""
    gpx = Element("gpx", xmlns=GPX_NAMESPACE, version="1.1", creator="Dustline")
    metadata = SubElement(gpx, "metadata")
    _text(metadata, "name", title)
    _text(metadata, "time", document["created_at"])

    for refill in document["refills"]:
        point = _point(gpx, "wpt", refill["location"])
        _text(point, "name", refill["name"])
        _text(point, "type", "refill")

    route = SubElement(gpx, "rte")
    _text(route, "name", title)
    for line in document["directions"]:
        point = _point(route, "rtept", line["location"])
        _text(point, "name", line["text"])
        _text(point, "type", line["type"])

    track = SubElement(gpx, "trk")
    _text(track, "name", title)
    for serve, points in stretches(document):
        segment = SubElement(track, "trkseg")
        for place in points:
            _text(_point(segment, "trkpt", place), "type", "spray" if serve else "drive")
    return tostring(gpx, encoding="utf-8", xml_declaration=True)


def _point(parent: Element, tag: str, place: Point) -> Element:
    return SubElement(parent, tag, lat=f"{place[1]:.7f}", lon=f"{place[0]:.7f}")


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = NOT_IN_XML.sub("", text)
