"""Turns stored pings into what the matcher reads."""

import cmath
import math
from collections.abc import Sequence
from datetime import datetime

from django.db.models import QuerySet

from fleet.models import Ping
from fleet.prepared import prepared
from routing.network.track import Track
from routing.progress.matching import Fix

MOST_AT_ONCE = 5000
# Below this speed (m/s) a heading is noise, and some devices send 0 for a speed that they lack.
MOVING = 1.5
# With a tablet and a tracker in one truck, only some pings carry the sprayer's signal.
SIGNAL_LASTS_S = 35


@prepared
def pings_after(truck_id: int, after: datetime) -> QuerySet[Ping]:
    return Ping.objects.filter(truck=truck_id, at__gt=after).order_by("at")[:MOST_AT_ONCE]


def heading_of(ping: Ping) -> float | None:
    return ping.heading if _moving(ping) else None


def _moving(ping: Ping) -> bool:
    return (ping.speed or 0) >= MOVING


def fixes_from(track: Track, pings: Sequence[Ping]) -> list[Fix]:
    places = track.place([ping.lon for ping in pings], [ping.lat for ping in pings])
    fixes, signal, signal_at = [], None, -math.inf
    for ping, place in zip(pings, places, strict=True):
        at, heading = ping.at.timestamp(), heading_of(ping)
        if ping.spraying is not None:
            signal, signal_at = ping.spraying, at
        direction = None if heading is None else cmath.rect(1, math.radians(90 - heading))
        spraying = signal if at - signal_at <= SIGNAL_LASTS_S else None
        speed = ping.speed if _moving(ping) else None
        fixes.append(Fix(at, complex(place), spraying, direction, ping.accuracy, speed))
    return fixes
