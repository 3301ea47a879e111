"""What OpenStreetMap's tags mean for a water truck."""

import re

from common.units import KMH, METRES, quantity
from routing.city.formats.osm.access import (
    MOTOR_KEYS,
    TRUCK_KEYS,
    Tags,
    conditional,
    ever_forbids,
    first,
    forbids,
    limits_of,
)
from routing.city.streets.source import LeftOut, Limits, Street, Traffic, clean_name
from routing.road_classes import DRIVABLE, UNKNOWN

YES, NO = {"yes", "true", "1"}, {"no", "false", "0", "none"}
AGAINST = {"-1", "reverse"}
OUR_VEHICLES = ("hgv", "motor_vehicle", "vehicle")
PAINTED_DIVIDERS = re.compile("line|mark|legal|paint|dash|dot")
WALKING_KMH, LANE_METRES = 6, 3.25


def reason_to_leave_out(tags: Tags) -> LeftOut | None:
    highway = tags["highway"]
    if highway == "service":
        return LeftOut.SERVICE
    if highway in ("construction", "proposed"):
        return LeftOut.UNBUILT
    if (highway not in DRIVABLE and highway != "road") or tags.get("area") == "yes":
        return LeftOut.NOT_FOR_TRUCKS
    if tags.get("impassable") == "yes" or "impassable" in map(tags.get, ("smoothness", "status")):
        return LeftOut.NOT_FOR_TRUCKS
    if forbids(tags, TRUCK_KEYS) and forbids(tags, MOTOR_KEYS):
        return LeftOut.NO_ACCESS
    if forbids(tags, TRUCK_KEYS, ":forward") and forbids(tags, TRUCK_KEYS, ":backward"):
        return LeftOut.NO_ACCESS
    oneways = _oneways(tags)
    changing = "reversible" in oneways or (oneways & YES and oneways & AGAINST)
    return LeftOut.REVERSIBLE if changing else None


def street_of(tags: Tags) -> Street:
    both_barred = ever_forbids(tags, ":forward") and ever_forbids(tags, ":backward")
    return Street(
        name=clean_name(first(tags, "name", "name:zh", "name:en", "ref")),
        road_class=tags["highway"] if tags["highway"] in DRIVABLE else UNKNOWN,
        roundabout=tags.get("junction") in ("roundabout", "circular"),
        layer=_layer(tags),
        **limits_of(tags)._asdict(),
        # Kept on the map, since a city often exempts its own trucks.
        no_trucks=ever_forbids(tags) or both_barred,
        max_speed=read_kmh(first(tags, "maxspeed:hgv", "maxspeed")),
        width=_width(tags),
    )


def limits_by_direction(tags: Tags) -> tuple[Limits, Limits]:
    return limits_of(tags, ":forward"), limits_of(tags, ":backward")


def traffic_of(tags: Tags) -> Traffic:
    oneways = _oneways(tags)
    if oneways & AGAINST:
        return Traffic.AGAINST
    implied = tags.get("junction") in ("roundabout", "circular") or "motorway" in tags["highway"]
    if oneways & YES or (implied and not oneways & {*NO, "alternating"}):
        return Traffic.ALONG
    if ever_forbids(tags, ":backward"):
        return Traffic.ALONG
    if ever_forbids(tags, ":forward"):
        return Traffic.AGAINST
    divider = first(tags, "divider", "median", "dual_carriageway")
    if divider and divider not in NO and not PAINTED_DIVIDERS.search(divider):
        return Traffic.DIVIDED
    return Traffic.TWO_WAY


def restriction_kind(tags: Tags) -> str:
    """The kind of turn restriction, or "" if trucks are exempt. Its hours are ignored."""
    vehicle = tags.get("type", "").partition(":")[2]
    exempt = set(re.split(r"\s*[;,]\s*", tags.get("except", "")))
    if exempt.intersection(OUR_VEHICLES) or vehicle not in ("", "motorcar", *OUR_VEHICLES):
        return ""
    keys = [*(f"restriction:{each}" for each in (*OUR_VEHICLES, "motorcar")), "restriction"]
    timed = (value for key in keys for value, _when in conditional(tags, key) if value != "none")
    return first(tags, *keys) or next(timed, "")


def read_kmh(text: str) -> float | None:
    """None for words such as "signals" or "DE:urban", which leave it to the road's class."""
    kmh = WALKING_KMH if text == "walk" else quantity(text, KMH)
    return kmh if kmh and kmh >= WALKING_KMH / 2 else None


def _oneways(tags: Tags) -> set[str]:
    """Every value that the most specific key has at some hour."""
    found = set()
    for key in (*(f"oneway:{each}" for each in OUR_VEHICLES), "oneway"):
        found |= {value for value, _when in conditional(tags, key) if value not in NO}
        if value := tags.get(key):
            return found | {value.lower()}
    return found


def _width(tags: Tags) -> float | None:
    lanes = tags.get("lanes", "")
    by_lanes = LANE_METRES * int(lanes) if re.fullmatch("[1-9][0-9]?", lanes) else None
    return quantity(first(tags, "width:carriageway", "width"), METRES) or by_lanes


def _layer(tags: Tags) -> int:
    """Below 0 only in a tunnel: a street in a cutting or under a bridge is open to the sky."""
    stated = int(tags["layer"]) if re.fullmatch(r"[-+]?[0-9]", tags.get("layer", "")) else 0
    if tags.get("tunnel", "no") not in {*NO, "culvert"} or tags.get("location") == "underground":
        return min(stated, -1)
    return max(stated, 1 if tags.get("bridge", "no") not in NO else 0)
