"""GeoJSON that was exported from OpenStreetMap, whose properties are its tags."""

import re

from routing.city.formats.geojson.document import Feature
from routing.road_classes import DRIVABLE

OTHER_THINGS = {
    *("waterway", "railway", "barrier", "building", "natural", "power", "aerialway", "aeroway"),
    *("boundary", "landuse", "leisure", "man_made", "route", "amenity"),
}
ID_FIELDS = {"@id", "osm_id", "osmid", "full_id"}
OTHER_TAGS = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')  # as GDAL writes them
GEOFABRIK = {"oneway": {"F": "yes", "T": "-1", "B": "no"}, "fclass": {"unknown": "road"}}
GEOFABRIK |= {key: {"T": "yes", "F": "no"} for key in ("bridge", "tunnel")}


def tags_of(feature: Feature) -> dict[str, str]:
    nested = feature.properties.get("tags")
    if isinstance(nested, dict):
        feature = feature._replace(properties=feature.properties | nested)
    tags = dict(OTHER_TAGS.findall(str(feature.properties.get("other_tags") or "")))
    for key, value in feature.properties.items():
        # Some exporters turn yes and no into true and false.
        text = ("no", "yes")[value] if isinstance(value, bool) else feature.text(key)
        if text and key != "tags":
            tags[key.lower()] = text
    if "fclass" in tags:
        tags |= {
            key: words.get(tags[key], tags[key]) for key, words in GEOFABRIK.items() if key in tags
        }
        tags.setdefault("highway", tags["fclass"])
    return tags


def is_export(features: list[Feature]) -> bool:
    return any(tags_of(feature).get("highway") in DRIVABLE for feature in features[:5000])


def is_no_road(tags: dict[str, str]) -> bool:
    return "highway" not in tags and not (OTHER_THINGS | ID_FIELDS).isdisjoint(tags)
