"""The tablet's own format, OsmAnd's two forms, and Traccar's forwarding."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from fleet.errors import BadInput
from fleet.models import Device
from fleet.pings.readings import Reading, read_flag, read_number, read_object, read_time

MOST_PINGS_IN_BATCH = 5000
MOST_REVISIONS = 2**31


def read_batch(body: object) -> list[Reading]:
    """One ping, or `{"pings": […]}`."""
    pings = body.get("pings", [body]) if isinstance(body, dict) else None
    if not isinstance(pings, list):
        raise BadInput(_("Send one ping as an object, or several as a list named “pings”."))
    if len(pings) > MOST_PINGS_IN_BATCH:
        raise BadInput(_("Send at most %(most)d pings at a time.") % {"most": MOST_PINGS_IN_BATCH})
    return [_read_ping(read_object(ping)) for ping in pings]


def _read_ping(ping: Mapping[str, Any]) -> Reading:
    revision = ping.get("revision")
    return Reading(
        at=read_time(ping.get("at")),
        lat=read_number(ping.get("lat")),
        lon=read_number(ping.get("lon")),
        speed=read_number(ping.get("speed")),
        heading=read_number(ping.get("heading")),
        accuracy=read_number(ping.get("accuracy")),
        spraying=read_flag(ping.get("spraying")),
        tank=read_number(ping.get("tank")),
        revision=revision if type(revision) is int and 0 <= revision < MOST_REVISIONS else None,
        heartbeat="tank" in ping and "lat" not in ping and "lon" not in ping,
    )


def read_osmand_query(fields: Mapping[str, str], now: datetime) -> Reading:
    lat, lon = fields.get("lat"), fields.get("lon")
    if fields.get("location"):
        lat, _comma, lon = fields["location"].partition(",")
    return Reading(
        at=read_time(fields["timestamp"]) if fields.get("timestamp") else now,
        lat=read_number(lat),
        lon=read_number(lon),
        speed=read_number(fields.get("speed")),
        speed_unit=Device.SpeedUnit.KNOTS,
        heading=read_number(fields.get("bearing") or fields.get("heading")),
        accuracy=read_number(fields.get("accuracy")),
        valid=read_flag(fields.get("valid")) is not False,
        heartbeat=not lat and not lon,
        **_extras(fields),
    )


def read_osmand_json(body: Mapping[str, Any], now: datetime) -> Reading:
    location = read_object(body.get("location"))
    coords = read_object(location.get("coords"))
    return Reading(
        at=read_time(location["timestamp"]) if "timestamp" in location else now,
        lat=read_number(coords.get("latitude")),
        lon=read_number(coords.get("longitude")),
        speed=read_number(coords.get("speed")),
        heading=read_number(coords.get("heading")),
        accuracy=read_number(coords.get("accuracy")),
        heartbeat=bool(location) and location.get("coords") is None,
        **_extras(read_object(location.get("extras"))),
    )


def read_traccar(body: Mapping[str, Any]) -> Reading:
    position = read_object(body.get("position"))
    return Reading(
        at=read_time(position.get("fixTime")),
        lat=read_number(position.get("latitude")),
        lon=read_number(position.get("longitude")),
        speed=read_number(position.get("speed")),
        speed_unit=Device.SpeedUnit.KNOTS,
        heading=read_number(position.get("course")),
        # Traccar gives 0 for a tracker that states none.
        accuracy=read_number(position.get("accuracy")) or None,
        valid=read_flag(position.get("valid")) is not False,
        # A heartbeat repeats the last fix with new attributes.
        tank_at=read_time(position.get("deviceTime")),
        **_extras(read_object(position.get("attributes"))),
    )


def _extras(extras: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "tank": read_number(extras.get("tank")),
        "spraying": read_flag(extras.get("spray", extras.get("spraying"))),
    }
