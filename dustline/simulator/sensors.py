"""The demo's roadside sensors. They post through the public API, as real ones do."""

import math
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import httpx
from django.contrib.auth.models import User
from shapely import LineString

from common.geo.geometry import Point, distance, shifted
from inspections.alerts.dispatch import set_duty
from inspections.detection.keys import add_key
from inspections.models import Rules, Sensor, SourceKey
from routing.city.streets.changes import changing_streets
from routing.models import Link, Zone

SENSORS = 6
BLOCK_M = range(105, 250)
INTERVAL = timedelta(minutes=1)
CLEAN_AIR = 42
# The first dust cloud raises an alert as the demo starts. Later ones visit each sensor in turn.
HISTORY = timedelta(minutes=60)
FIRST_CLOUD = timedelta(minutes=-10)
CLOUD_LASTS = timedelta(minutes=30)
CLOUD_EVERY = timedelta(minutes=100)


@dataclass
class DemoSensors:
    names: list[str]
    secret: str
    started_at: datetime | None = None
    posted: int = 0
    noise: random.Random = field(default_factory=lambda: random.Random(1))

    def post_readings(self, client: httpx.Client, now: datetime) -> None:
        """Post each sensor's readings, one a minute, up to `now`."""
        self.started_at = self.started_at or now
        first = self.started_at - HISTORY
        due = range(self.posted, min((now - first) // INTERVAL + 1, self.posted + 500))
        readings = [
            self._reading(index, first + tick * INTERVAL, tick * INTERVAL - HISTORY)
            for tick in due
            for index in range(len(self.names))
        ]
        if readings:
            headers = {"Authorization": f"Bearer {self.secret}"}
            answer = client.post("/api/v1/readings/", json={"readings": readings}, headers=headers)
            answer.raise_for_status()
            self.posted = due.stop

    def _reading(self, index: int, at: datetime, running_for: timedelta) -> dict[str, object]:
        cloud, age = divmod(running_for - FIRST_CLOUD, CLOUD_EVERY)
        pm10 = CLEAN_AIR + self.noise.gauss(0, 4)
        if cloud >= 0 and cloud % len(self.names) == index and age < CLOUD_LASTS:
            pm10 += 140 + 170 * math.sin(math.pi * (age / CLOUD_LASTS))
        pm25 = 14 + pm10 / 8 + self.noise.gauss(0, 1)
        return {
            "sensor": self.names[index],
            "at": at.isoformat(),
            "pm10": round(pm10, 1),
            "pm25": round(pm25, 1),
        }


def set_up(*, zone: Zone, inspector: User) -> DemoSensors:
    """Place sensors across the zone, and put the inspector on duty near the first."""
    links = _spread_out(list(zone.links.filter(demanded=True, retired=False).order_by("pk")))
    # Their streets leave the fixed demand. Otherwise a report there could be skipped as just
    # sprayed, and the visitor would see no replan.
    with changing_streets():
        zone.links.filter(pk__in=[link.pk for link in links]).update(demanded=False)
    sensors = [
        Sensor.objects.create(
            name=f"PM-{number} {link.name}".strip()[:100],
            lon=_middle(link)[0],
            lat=_middle(link)[1],
        )
        for number, link in enumerate(links, 1)
    ]
    # A visitor may open the inspector's page long after the alert is raised.
    Rules.objects.update_or_create(zone=zone, defaults={"answer_minutes": 60})
    near = shifted(sensors[0].point, 150, 100) if sensors else None
    set_duty(inspector=inspector, on=True, point=near)
    _key, secret = add_key(name="Roadside sensors", kind=SourceKey.Kind.SENSOR)
    return DemoSensors([sensor.name for sensor in sensors], secret)


def _spread_out(links: list[Link]) -> list[Link]:
    """Choose a street in the densest area, then repeatedly the farthest from those chosen."""
    middles = {link: _middle(link) for link in links}
    fitting = [link for link in links if link.name and link.length in BLOCK_M] or links

    def apart(one: Link, other: Link) -> float:
        return distance(middles[one], middles[other])

    def neighbours(link: Link) -> int:
        return sum(apart(link, other) < BLOCK_M.stop for other in fitting)

    chosen = sorted(fitting, key=neighbours)[-1:]
    while len(chosen) < min(SENSORS, len(fitting)):
        chosen.append(max(fitting, key=lambda link: min(apart(link, one) for one in chosen)))
    return chosen


def _middle(link: Link) -> Point:
    middle = LineString(link.geometry).interpolate(0.5, normalized=True)
    return middle.x, middle.y
