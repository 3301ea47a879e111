"""A GeoJSON file's features, with their places in WGS-84."""

import json
import re
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.tabular.text import decode
from routing.city.formats.geojson.systems import Converter, converter
from routing.city.formats.osm.overpass import incomplete
from routing.city.streets.source import clean_name


class Feature(NamedTuple):
    number: int
    properties: dict[str, Any]
    geometry: Any

    def text(self, field: str) -> str:
        """A property as a person would read it: 1.0 is "1", and null is empty."""
        value = self.properties.get(field)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        return "" if value is None else clean_name(str(value))

    def parts(self, kind: str) -> list[Any]:
        """The coordinates of each geometry of a kind, such as LineString, that it holds."""
        found, waiting = [], [self.geometry]
        for geometry in waiting:
            if not isinstance(geometry, dict):
                continue
            stated = str(geometry.get("type")).lower()
            if stated == kind.lower():
                found.append(geometry.get("coordinates"))
            elif stated == f"multi{kind.lower()}":
                found += self.items(geometry.get("coordinates"))
            elif stated == "geometrycollection":
                waiting += self.items(geometry.get("geometries"))
        return found

    def items(self, value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise self.refusal(_("Its coordinates are not lists of numbers."))
        return value

    def refusal(self, cause: str) -> BadInput:
        return BadInput(
            _("Feature %(number)d: %(cause)s") % {"number": self.number, "cause": cause}
        )


def read_features(data: bytes, system: str) -> tuple[list[Feature], Converter]:
    document = _parsed(_decoded(data))
    if isinstance(document, dict) and str(document.get("remark")).startswith("runtime error"):
        raise incomplete(document["remark"])
    if isinstance(document, dict) and "features" in document:
        items = document["features"]
    elif isinstance(document, dict) and ({"geometry", "coordinates"} & document.keys()):
        items = [document]
    else:
        items = document
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise BadInput(_("This is JSON, but not GeoJSON: it has no list of features."))
    features = []
    for number, item in enumerate(items, 1):
        given = item.get("properties")
        properties = given if isinstance(given, dict) else {}
        features.append(Feature(number, properties, item.get("geometry", item)))
    return features, converter(system or _declared_system(document))


def _decoded(data: bytes) -> str:
    try:
        return decode(data)
    except BadInput:
        raise BadInput(_("The file is cut off, or its text is not UTF-8, UTF-16 or GBK.")) from None


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise BadInput(
            _("The file is cut off or is not valid JSON (line %(line)d, column %(column)d).")
            % {"line": error.lineno, "column": error.colno}
        ) from error
    except (ValueError, RecursionError) as error:
        raise BadInput(_("The file has numbers too long or lists too deep for GeoJSON.")) from error


def _declared_system(document: Any) -> str:
    """GeoJSON before 2016 could name its system, and GIS programs still write it."""
    try:
        name = str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        return "wgs84"
    code = re.search(r"EPSG\b.*?(\d+)$", name.strip(), re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else "wgs84" if "CRS84" in name.upper() else name
