"""What OpenStreetMap's tags mean for a water truck."""

import re
from collections.abc import Mapping

from routing.city.streets.source import LeftOut, Street, Traffic, clean_name
from routing.road_classes import DRIVABLE, UNKNOWN

Tags = Mapping[str, str]

# From the most specific to the most general: the first that is present decides.
MOTOR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
TRUCK_KEYS = ("hgv", *MOTOR_KEYS)
FORBIDDEN = {
    *("no", "private", "permit", "customers", "agricultural", "forestry"),
    *("emergency", "military", "psv", "bus", "taxi"),
}
YES, NO = {"yes", "true", "1"}, {"no", "false", "0", "none"}
SOLID_BARRIERS = {
    *("block", "bollard", "bus_trap", "chain", "cycle_barrier", "debris", "fence", "wall"),
    *("jersey_barrier", "kissing_gate", "planter", "stile", "sump_buster", "turnstile"),
}
PAINTED_DIVIDERS = re.compile("line|mark|legal|paint|dash|dot")
TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.90718, "lbs": 0.00045359, "lb": 0.00045359}
METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}
KMH = {"": 1, "kmh": 1, "kph": 1, "mph": 1.609344}
WALKING_KMH, LANE_METRES = 6, 3.25
QUANTITY = re.compile(r"(\d{1,6}(?:[.,]\d{1,6})?)\s*([a-z]*)")
FEET_AND_INCHES = re.compile(r"(\d{1,2})\s*(?:'|ft)\s*(?:(\d{1,2}(?:\.\d)?)\s*(?:\"|''|in)?)?")


def reason_to_leave_out(tags: Tags) -> LeftOut | None:
    highway = tags["highway"]
    if highway == "service":
        return LeftOut.SERVICE
    if highway in ("construction", "proposed"):
        return LeftOut.UNBUILT
    if (highway not in DRIVABLE and highway != "road") or tags.get("area") == "yes":
        return LeftOut.NOT_FOR_TRUCKS
    if _forbids(tags, TRUCK_KEYS) and _forbids(tags, MOTOR_KEYS):
        return LeftOut.NO_ACCESS
    if _forbids(tags, TRUCK_KEYS, ":forward") and _forbids(tags, TRUCK_KEYS, ":backward"):
        return LeftOut.NO_ACCESS
    return LeftOut.REVERSIBLE if tags.get("oneway") == "reversible" else None


def street_of(tags: Tags) -> Street:
    weights = (read_tonnes(tags.get(key, "")) for key in ("maxweight", "maxweight:hgv"))
    heights = (read_metres(tags.get(key, "")) for key in ("maxheight", "maxheight:physical"))
    return Street(
        name=clean_name(_first(tags, "name", "name:zh", "name:en", "ref")),
        road_class=tags["highway"] if tags["highway"] in DRIVABLE else UNKNOWN,
        roundabout=tags.get("junction") in ("roundabout", "circular"),
        layer=_layer(tags),
        max_weight=min(filter(None, weights), default=None),
        max_height=min(filter(None, heights), default=None),
        # Kept on the map, since a city often exempts its own trucks.
        no_trucks=_forbids(tags, TRUCK_KEYS),
        max_speed=read_kmh(_first(tags, "maxspeed:hgv", "maxspeed")),
        width=_width(tags),
    )


def traffic_of(tags: Tags) -> Traffic:
    oneway = _first(tags, "oneway:hgv", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
    if oneway in ("-1", "reverse"):
        return Traffic.AGAINST
    implied = tags.get("junction") in ("roundabout", "circular") or "motorway" in tags["highway"]
    if oneway in YES or (implied and oneway not in NO and oneway != "alternating"):
        return Traffic.ALONG
    if _forbids(tags, TRUCK_KEYS, ":backward"):
        return Traffic.ALONG
    if _forbids(tags, TRUCK_KEYS, ":forward"):
        return Traffic.AGAINST
    divider = _first(tags, "divider", "median", "dual_carriageway")
    if divider and divider not in NO and not PAINTED_DIVIDERS.search(divider):
        return Traffic.DIVIDED
    return Traffic.TWO_WAY


def blocks_trucks(tags: Tags) -> bool:
    """Whether a node is a barrier. A gate is open unless it says otherwise."""
    if "barrier" not in tags:
        return False
    if _first(tags, *TRUCK_KEYS):
        return _forbids(tags, TRUCK_KEYS)
    return tags["barrier"] in SOLID_BARRIERS


def restriction_kind(tags: Tags) -> str:
    """The kind of turn restriction, or "" if trucks are exempt. Time limits are ignored."""
    if {"hgv", "motor_vehicle"} & set(re.split(r"\s*;\s*", tags.get("except", ""))):
        return ""
    keys = ["restriction:hgv", "restriction:motor_vehicle", "restriction:motorcar", "restriction"]
    kind = _first(tags, *keys, *(f"{key}:conditional" for key in keys))
    return kind.partition("@")[0].strip()


def read_tonnes(text: str) -> float | None:
    return _quantity(text, TONNES)


def read_kmh(text: str) -> float | None:
    """None for words such as "signals" or "DE:urban", which leave it to the road's class."""
    kmh = WALKING_KMH if text == "walk" else _quantity(text.replace("/", ""), KMH)
    return kmh if kmh and kmh >= WALKING_KMH / 2 else None


def _width(tags: Tags) -> float | None:
    lanes = tags.get("lanes", "")
    by_lanes = LANE_METRES * int(lanes) if re.fullmatch("[1-9][0-9]?", lanes) else None
    return read_metres(_first(tags, "width:carriageway", "width")) or by_lanes


def read_metres(text: str) -> float | None:
    if found := FEET_AND_INCHES.fullmatch(text.strip()):
        return round(int(found[1]) * 0.3048 + float(found[2] or 0) * 0.0254, 2) or None
    return _quantity(text, METRES)


def _quantity(text: str, units: Mapping[str, float]) -> float | None:
    found = QUANTITY.fullmatch(text.strip().lower())
    if not found or found[2] not in units:
        return None
    thousands = units[found[2]] < 0.01  # "7,500 kg", but "7,5 t"
    return (
        round(float(found[1].replace(",", "" if thousands else ".")) * units[found[2]], 2) or None
    )


def _layer(tags: Tags) -> int:
    stated = int(tags["layer"]) if re.fullmatch(r"[-+]?[0-9]", tags.get("layer", "")) else 0
    if tags.get("tunnel", "no") not in NO:
        return min(stated, -1)
    if tags.get("bridge", "no") not in NO:
        return max(stated, 1)
    return stated


def _first(tags: Tags, *keys: str) -> str:
    for key in keys:
        if value := tags.get(key):
            return value
    return ""


def _forbids(tags: Tags, keys: tuple[str, ...], suffix: str = "") -> bool:
    value = _first(tags, *[key + suffix for key in keys])
    return bool(value) and all(part.strip() in FORBIDDEN for part in value.split(";"))
