"""Sets up a zone, its trucks and its people on a file of streets."""

import math
import secrets
from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np
from django.contrib.auth.models import User

from common.geo.geometry import bearing, shifted
from common.geo.plane import middles_of
from fleet.access.roles import INSPECTORS, SUPERVISORS, add_user
from fleet.access.tokens import issue_token
from fleet.models import Truck, WaterPoint
from routing.city.importing import import_streets
from routing.city.zones.sample import sample_zone
from routing.models import Zone
from routing.network.zones import network_of
from routing.planning.fleet_size import (
    PAPERS_TANK_LITRES,
    USUAL_EMPTY_SHARE,
    working_seconds,
)

PAPERS_DEMANDED_LINKS = 350
LEAST_TRUCKS_OUT = 3
# With water points, tanks are made so small that each truck sprays this many.
TANKFULS = 2.5
ROOM_FOR_HOTSPOTS = 1.3
KERB_M = 6


@dataclass(frozen=True)
class Login:
    user: User
    password: str
    token: str

    def __str__(self) -> str:
        return f"{self.user.username} / {self.password}"


@dataclass(frozen=True)
class City:
    zone: Zone
    trucks: list[Truck]
    demanded: set[int]
    supervisor: Login
    inspector: Login


def build_city(streets: Path | None, *, water_points: int = 0, tank: int | None = None) -> City:
    """On central Helsinki, or on a zone of the paper's size in the middle of `streets`."""
    if streets:
        import_streets(path=streets)
        zone = sample_zone(name="Centre", demanded_links=PAPERS_DEMANDED_LINKS)
    else:
        with as_file(files("dustline") / "data" / "helsinki.osm.pbf") as path:
            import_streets(path=path)
        zone = sample_zone(name="Helsinki")
        Zone.objects.filter(pk=zone.pk).update(time_zone="Europe/Helsinki")
        zone.refresh_from_db()
    demanded = set(zone.links.filter(demanded=True).values_list("pk", flat=True))
    add_water_points(zone, water_points)
    litres = sum(map(network_of(zone).water, demanded))
    trucks = _add_trucks(zone, litres / TANKFULS if water_points and not tank else litres, tank)
    if water_points and not tank:
        # So short a cycle that it takes as many trucks as one without refills.
        seconds = working_seconds(
            network_of(zone), demanded, trucks[0].tank_litres, USUAL_EMPTY_SHARE, len(trucks) - 1
        )
        zone.cycle_minutes = 5 * math.ceil(ROOM_FOR_HOTSPOTS * seconds / (len(trucks) - 1) / 300)
        zone.save(update_fields=["cycle_minutes"])
    logins = _login("supervisor", SUPERVISORS), _login("inspector", INSPECTORS)
    return City(zone, trucks, demanded, *logins)


def add_water_points(zone: Zone, count: int) -> None:
    """One at the kerb in the middle of each of `count` strips of the zone, from west to east."""
    links = list(zone.links.filter(demanded=True, layer=0, roundabout=False).order_by("west", "pk"))
    middles = middles_of([link.geometry for link in links])
    strips = np.array_split(np.arange(len(links)), min(count, len(links))) if count else []
    for number, strip in enumerate(strips, 1):
        centre = middles[strip].mean(axis=0)
        link = links[
            min(strip, key=lambda n: (links[n].length < 60, math.dist(middles[n], centre)))
        ]
        half = len(link.geometry) // 2
        one, other = link.geometry[half - 1 : half + 1]
        side = math.radians(bearing(one, other) + (-90 if zone.left_hand_traffic else 90))
        middle = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
        lon, lat = shifted(middle, KERB_M * math.sin(side), KERB_M * math.cos(side))
        WaterPoint.objects.create(name=f"W{number} {link.name}".strip()[:100], lon=lon, lat=lat)


def _add_trucks(zone: Zone, litres: float, tank: int | None) -> list[Truck]:
    """Add enough trucks, and one on standby. By default, tanks are so small that it takes three."""
    each = litres / zone.usable_share / LEAST_TRUCKS_OUT
    tank = tank or min(PAPERS_TANK_LITRES, 100 * math.ceil(1.05 * each / 100))
    out = max(LEAST_TRUCKS_OUT, math.ceil(litres / zone.usable_share / tank))
    depots = list(zone.depots.all())
    return [
        Truck.objects.create(
            plate=f"DL-{n + 1:02}", depot=depots[n % len(depots)], tank_litres=tank
        )
        for n in range(out + 1)
    ]


def _login(name: str, role: str) -> Login:
    password = secrets.token_urlsafe(9)
    user = add_user(username=name, password=password, role=role)
    return Login(user, password, issue_token(user=user))
