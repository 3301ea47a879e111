"""When a zone may not spray: frost, rain, and hours that it keeps trucks off the road."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from common.clock import now
from common.errors import BadInput
from routing.events import announce_zone
from routing.hours import read_periods, within
from routing.models import Weather, Zone
from routing.planning.time_limits import next_time

COUNTS_FOR = timedelta(hours=3)
CLOCK_ERROR = timedelta(minutes=10)


def record_weather(
    *, zone: Zone, celsius: float | None, rain_mm: float | None, at: datetime | None = None
) -> Weather:
    """Store a reading. It counts toward the zone's frost and rain limits for three hours."""
    if celsius is None and rain_mm is None:
        raise BadInput(_("Give a temperature, the rain, or both."))
    if celsius is not None and not -90 <= celsius <= 60:
        raise BadInput(_("The temperature must be between −90 and 60 °C."))
    if rain_mm is not None and not (math.isfinite(rain_mm) and rain_mm >= 0):
        raise BadInput(_("Rain must be 0 mm an hour or more."))
    if at is not None and at > now() + CLOCK_ERROR:
        raise BadInput(_("A weather reading cannot be dated in the future."))
    reading = Weather.objects.create(zone=zone, at=at or now(), celsius=celsius, rain_mm=rain_mm)
    announce_zone(zone.pk)
    return reading


def weather_bans(zone: Zone, recent: Sequence[tuple[float | None, float | None]]) -> list[str]:
    """Frost and rain, from the zone's recent temperatures and rainfalls, newest first."""
    celsius = next((celsius for celsius, _rain in recent if celsius is not None), None)
    rain_mm = next((rain for _celsius, rain in recent if rain is not None), None)
    found = []
    if celsius is not None and zone.frost_celsius is not None and celsius <= zone.frost_celsius:
        found.append(
            _("Frost: it is %(now)g °C, and spraying stops at %(limit)g °C.")
            % {"now": celsius, "limit": zone.frost_celsius}
        )
    if rain_mm is not None and zone.rain_mm is not None and rain_mm >= zone.rain_mm:
        found.append(_("Rain: %(mm)g mm an hour is falling.") % {"mm": rain_mm})
    return found


def spraying_bans(zone: Zone, at: datetime, until: datetime | None = None) -> list[str]:
    """Why the zone may not spray at that time, or at some time up to `until`."""
    recent = zone.weather.filter(at__gte=now() - COUNTS_FOR).values_list("celsius", "rain_mm")
    found = weather_bans(zone, list(recent))
    local = at.astimezone(zone.tzinfo)
    for start, end in read_periods(zone.no_spray_hours):
        begins = next_time(zone, start, at)
        if within(local.time(), start, end) or (until is not None and begins < until):
            found.append(
                _("The zone allows no spraying from %(start)s to %(end)s.")
                % {"start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}
            )
    return found
