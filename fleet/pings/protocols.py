"""Reads pings in the tablet's own format, OsmAnd's two forms, and Traccar's forwarding."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from common.errors import BadInput
from fleet.models import Device

LAST_EPOCH_SECOND = 2**31 - 1
# An unescaped "+08:00" in a query arrives as " 08:00".
LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")
FLAGS = {"true": True, "1": True, "on": True, "yes": True}
FLAGS |= {"false": False, "0": False, "off": False, "no": False}
MOST_PINGS_IN_BATCH = 5000
MOST_REVISIONS = 2**31


@dataclass(slots=True)
class Reading:
    """In the device's own units and coordinates. What could not be read is None."""

    at: datetime | None
    lat: float | None = None
    lon: float | None = None
    speed: float | None = None
    heading: float | None = None
    accuracy: float | None = None
    spraying: bool | None = None
    tank: float | None = None
    revision: int | None = None
    # The protocol's, which the device's setting overrides.
    speed_unit: str = Device.SpeedUnit.MPS
    valid: bool = True
    # It never meant to give a place.
    heartbeat: bool = False
    # When the tank was read, if not at `at`.
    tank_at: datetime | None = None


def read_number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def read_flag(value: object) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    number = read_number(value)
    return number > 0 if number is not None else FLAGS.get(str(value).strip().lower())


def read_time(value: object) -> datetime | None:
    """Epoch seconds or milliseconds, or ISO 8601; with no offset, in the server's time zone."""
    try:
        if isinstance(value, str) and ":" in value:
            time = datetime.fromisoformat(LOST_PLUS.sub(r"\1+\2", value.strip()))
            return time.replace(tzinfo=time.tzinfo or timezone.get_default_timezone()).astimezone(
                UTC
            )
        if (epoch := read_number(value)) is not None:
            return datetime.fromtimestamp(epoch if epoch < LAST_EPOCH_SECOND else epoch / 1000, UTC)
    except (ValueError, OverflowError, OSError):
        pass
    return None


def read_object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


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
