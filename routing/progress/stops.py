"""Reads from a truck's pings whether it stood at a water point, and for how long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from common.geo.geometry import Point, distance
from fleet.models import Ping
from routing.progress.matching import MOVING

NEAR_M = 50
# A ping between the two distances may be a bad fix, so it does not end the visit.
GONE_M = 100
# Some devices send nothing while they stand, so the pings around such a gap both show movement.
QUIET_S = 30


@dataclass
class Stay:
    started_at: datetime
    ended_at: datetime
    seconds: float = 0  # standing, with the sprayer not on
    over: bool = False  # a later ping is from elsewhere


def stays_at(places: Sequence[Point], pings: Sequence[Ping]) -> Iterator[Stay]:
    """Each visit to a water point, which is known by its own place and that of its kerb."""
    stay, last = None, None
    for ping in pings:
        away = min(distance(place, (ping.lon, ping.lat)) for place in places)
        if away <= NEAR_M:
            stay = stay or Stay(ping.at, ping.at)
            if last and _stood_between(last, ping):
                stay.started_at = stay.started_at if stay.seconds else last.at
                stay.seconds += (ping.at - last.at).total_seconds()
                stay.ended_at = ping.at
            last = ping
        elif stay and away > GONE_M:
            stay.over = True
            yield stay
            stay = last = None
    if stay:
        yield stay


def _stood_between(one: Ping, other: Ping) -> bool:
    if one.spraying and other.spraying:
        return False
    quiet = (other.at - one.at).total_seconds() >= QUIET_S
    return quiet or max(one.speed or 0, other.speed or 0) < MOVING
