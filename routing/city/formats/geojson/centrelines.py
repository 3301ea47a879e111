"""Read a city's own street centrelines."""

from collections import Counter
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _

from common.errors import BadInput
from common.units import quantity
from routing.city.formats.geojson import fields as words
from routing.city.formats.geojson import osm_exports
from routing.city.formats.geojson.document import Feature, read_features
from routing.city.formats.geojson.fields import FieldMap, find_field, plain
from routing.city.formats.geojson.noding import close_gaps
from routing.city.formats.geojson.systems import Converter
from routing.city.formats.osm import tags
from routing.city.formats.osm.access import UNITS
from routing.city.streets import limits
from routing.city.streets.source import LeftOut, Limits, Place, Source, Street, Traffic, Way
from routing.road_classes import UNKNOWN

# A node's id is made from the low bits of its coordinates. With this many bits, ids are unique
# within MOST_DEGREES and stay exact as JSON numbers.
ID_BITS = 26
MOST_DEGREES = 6


def read_centrelines(data: bytes, system: str, fields: FieldMap) -> Source:
    features, convert = read_features(data, system)
    source, meaning = Source(), _FieldReader(features, fields)
    lines, described, points = [], [], 0
    for feature in features:
        parts = feature.parts("LineString")
        if reason := meaning.reason_to_leave_out(feature) if parts else LeftOut.NOT_A_LINE:
            source.left_out[reason] += 1
            continue
        for part in parts:
            if len(line := read_line(feature, part, convert)) < 2:
                source.left_out[LeftOut.NO_LENGTH] += 1
                continue
            lines.append(line)
            described.append((feature.number, *meaning.of(feature)))
            points += len(line)
            limits.check_roads(len(lines), points)
    if not lines and any(feature.parts("Polygon") for feature in features):
        raise BadInput(_("The file has polygons and no street lines. Import it as zones."))
    if lines:
        _check_span(lines)
        close_gaps(lines)
    for line, (number, traffic, street, by_direction) in zip(lines, described, strict=True):
        places = [place for place, _repeats in groupby(line)]
        if len(places) < 2:
            source.left_out[LeftOut.NO_LENGTH] += 1
            continue
        nodes = [_node_id(place) for place in places]
        source.places.update(zip(nodes, places, strict=True))
        source.add_way(Way(number, nodes, traffic, street), by_direction)
    source.notes = meaning.notes()
    if b"\0" not in data[:100] and data.decode(errors="ignore").encode() != data:
        source.notes.append(_("The text is not UTF-8, and was read as GBK. Check the names."))
    return source


def read_line(feature: Feature, positions: Any, convert: Converter) -> list[Place]:
    items = feature.items(positions)
    try:
        return [place for place, _repeats in groupby(map(convert, items))]
    except BadInput as error:
        raise feature.refusal(str(error)) from error


class _FieldReader:
    """Reads a feature's properties, by the fields that the user named or that were recognised."""

    def __init__(self, features: list[Feature], fields: FieldMap) -> None:
        self.name = find_field(features, fields.name_field, words.NAME_FIELDS)
        self.direction = find_field(features, fields.direction_field, words.DIRECTION_FIELDS)
        self.road_class = find_field(features, fields.class_field, words.CLASS_FIELDS)
        self.limits = [find_field(features, "", names) for names in words.LIMIT_FIELDS]
        self.speed = find_field(features, "", ("maxspeed", "限速"))
        self.directions, self.classes = fields.directions(), fields.road_classes()
        self.unknown_classes: Counter[str] = Counter()
        self.unread_limits: Counter[str] = Counter()
        own_classes = fields.classes or plain(fields.class_field) not in ("", "highway", "fclass")
        self.from_osm = not own_classes and osm_exports.is_export(features)
        self.own_directions = plain(self.direction) not in ("", "oneway") or any(
            (fields.along, fields.against, fields.two_way)
        )

    def reason_to_leave_out(self, feature: Feature) -> LeftOut | None:
        if not self.from_osm:
            return None
        if osm_exports.is_no_road(given := osm_exports.tags_of(feature)):
            return LeftOut.NOT_FOR_TRUCKS
        return tags.reason_to_leave_out({"highway": UNKNOWN} | given)

    def of(self, feature: Feature) -> tuple[Traffic, Street, tuple[Limits, Limits]]:
        if not self.from_osm:
            return self._traffic(feature), self._street(feature), (Limits(), Limits())
        given = {"highway": UNKNOWN} | osm_exports.tags_of(feature)
        street = tags.street_of(given)
        if name := feature.text(self.name):
            street = street._replace(name=name)
        known = given.get("oneway", "no").lower() in {
            *tags.YES,
            *tags.NO,
            *tags.AGAINST,
            "alternating",
        }
        traffic = (
            tags.traffic_of(given) if known and not self.own_directions else self._traffic(feature)
        )
        return traffic, street, tags.limits_by_direction(given)

    def _traffic(self, feature: Feature) -> Traffic:
        traffic = self.directions.get(plain(feature.text(self.direction)))
        if traffic is None:
            raise feature.refusal(
                _(
                    "%(field)s is “%(value)s”. State which values mean along the line, "
                    "against it, and two-way."
                )
                % {"field": self.direction, "value": feature.text(self.direction)}
            )
        return traffic

    def _street(self, feature: Feature) -> Street:
        value = plain(feature.text(self.road_class))
        if value and value not in self.classes:
            self.unknown_classes[value] += 1
        texts = [feature.text(field) for field in self.limits]
        sizes = Limits(*map(quantity, texts, UNITS))
        unread = (text for text, size in zip(texts, sizes, strict=True) if not size)
        self.unread_limits.update(text for text in unread if plain(text) not in words.NO_LIMIT)
        return Street(
            name=feature.text(self.name),
            road_class=self.classes.get(value, UNKNOWN),
            max_speed=tags.read_kmh(feature.text(self.speed)),
            **sizes._asdict(),
        )

    def notes(self) -> list[str]:
        notes = [
            _("Names come from the field “%(field)s”.") % {"field": self.name}
            if self.name
            else _("No name field was recognised, so the streets have no names."),
            _("Directions come from the field “%(field)s”.") % {"field": self.direction or "oneway"}
            if self.direction or self.from_osm
            else _("No direction field was recognised, so every street is two-way."),
        ]
        if self.unknown_classes:
            values = ", ".join(value for value, _count in self.unknown_classes.most_common(8))
            notes.append(_("These classes count as minor roads: %(values)s.") % {"values": values})
        if self.unread_limits:
            values = ", ".join(value for value, _count in self.unread_limits.most_common(8))
            notes.append(_("These limits could not be read: %(values)s.") % {"values": values})
        return notes


def _check_span(lines: list[list[Place]]) -> None:
    for values in zip(*(place for line in lines for place in line), strict=True):
        if max(values) - min(values) > MOST_DEGREES:
            raise BadInput(
                _(
                    "The coordinates run from %(low)s to %(high)s degrees, too far for one city. "
                    "Check the coordinate system, and look for a stray point."
                )
                % {"low": min(values), "high": max(values)}
            )


def _node_id(place: Place) -> int:
    lon, lat = (round(degrees * 1e7) % (1 << ID_BITS) for degrees in place)
    return lon << ID_BITS | lat
