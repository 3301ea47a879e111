"""What a device said, before it is judged. Every protocol is read into this."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.utils import timezone

from fleet.models import Device

LAST_EPOCH_SECOND = 2**31 - 1
# An unescaped "+08:00" in a query arrives as " 08:00".
LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")
FLAGS = {"true": True, "1": True, "on": True, "yes": True}
FLAGS |= {"false": False, "0": False, "off": False, "no": False}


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
