"""Sets up a zone, its trucks and its people on a file of streets."""

import math
import secrets
from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path

from django.contrib.auth.models import User

from fleet.access.roles import INSPECTORS, SUPERVISORS, add_user
from fleet.access.tokens import issue_token
from fleet.models import Truck
from routing.city.importing import import_streets
from routing.city.zones.sample import sample_zone
from routing.models import Zone
from routing.network.zones import network_of
from routing.planning.fleet_size import PAPERS_TANK_LITRES, trucks_needed, usable_share

PAPERS_DEMANDED_LINKS = 350
LEAST_TRUCKS_OUT = 3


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


def build_city(streets: Path | None) -> City:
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
    trucks = _add_trucks(zone, sum(map(network_of(zone).water, demanded)))
    logins = _login("supervisor", SUPERVISORS), _login("inspector", INSPECTORS)
    return City(zone, trucks, demanded, *logins)


def _add_trucks(zone: Zone, litres: float) -> list[Truck]:
    """Add trucks with tanks so small that a small zone needs several, and one on standby."""
    each = litres / usable_share(zone) / LEAST_TRUCKS_OUT
    tank = min(PAPERS_TANK_LITRES, 100 * math.ceil(1.05 * each / 100))
    out = max(LEAST_TRUCKS_OUT, trucks_needed(zone, litres))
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
