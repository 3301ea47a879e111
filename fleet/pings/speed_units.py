"""Notices a tracker whose speeds are in another unit than its setting."""

from datetime import timedelta
from itertools import pairwise
from statistics import median
from typing import Any

from django.db.models import Exists, OuterRef

from common import clock
from common.geo.geometry import distance
from fleet.models import Device, Ping

LOOKS_BACK, MOST_PINGS, EACH_SWEEP = timedelta(minutes=30), 200, 5
# Over less, noise is much of the way; over longer, so are corners and stops.
STRETCH_M, STRETCH_S, FEWEST_STRETCHES = 100, 90, 8
# The nearest two units, knots and km/h, differ by a factor of 1.85.
AGREES = 0.7, 1.45
_checked_up_to = [0]


def check_speed_units(**_signal: Any) -> None:
    """A few of the trackers that are on the road at each sweep, in turn."""
    recent = Ping.objects.filter(at__gt=clock.now() - LOOKS_BACK).exclude(speed=None)
    trackers = Device.objects.filter(kind=Device.Kind.TRACKER, pk__gt=_checked_up_to[0])
    due = trackers.filter(Exists(recent.filter(device=OuterRef("pk")))).order_by("pk")
    devices = list(due[:EACH_SWEEP])
    _checked_up_to[0] = devices[-1].pk if len(devices) == EACH_SWEEP else 0
    for device in devices:
        pings = recent.filter(device=device).order_by("-at")[:MOST_PINGS]
        if (ratio := _stated_over_measured(list(pings)[::-1])) is not None:
            wrong = None if AGREES[0] <= ratio <= AGREES[1] else round(ratio, 1)
            if wrong != device.speed_ratio:
                Device.objects.filter(pk=device.pk).update(speed_ratio=wrong)


def _stated_over_measured(pings: list[Ping]) -> float | None:
    """None if it has not driven far enough to tell."""
    ratios, stated, start = [], 0.0, pings[0] if pings else None
    for before, ping in pairwise(pings):
        assert start is not None
        speed = ((before.speed or 0) + (ping.speed or 0)) / 2
        stated += speed * (ping.at - before.at).total_seconds()
        metres = distance((start.lon, start.lat), (ping.lon, ping.lat))
        slow = (ping.at - start.at).total_seconds() > STRETCH_S
        if metres >= STRETCH_M and stated and not slow:
            ratios.append(stated / metres)
        if metres >= STRETCH_M or slow:
            stated, start = 0.0, ping
    return median(ratios) if len(ratios) >= FEWEST_STRETCHES else None
