"""Keeps trucks on the road while a visitor plays the three roles."""

import random
import time
from contextlib import closing, suppress
from typing import Any

import httpx

from common.clock import now, set_clock
from common.errors import BadInput
from dustline.simulator import sensors as dust_sensors
from dustline.simulator.city import City
from dustline.simulator.fleet import SimulatedFleet
from dustline.simulator.people import Json, People
from dustline.simulator.tablet import PATIENCE_S
from fleet.access.tokens import add_device
from fleet.models import Device
from routing.network.steps import sprays

GPS_NOISE_M = 4
WATER_POINTS = 3
# The staged hotspot is on the street that a filling truck would spray after this many others.
SPRAYS_BEFORE_HOTSPOT = 8
TICK_S = 0.5
# The most business time that one tick may cover. On a busy machine the clock slows down to keep
# within it, or the tablets would count as silent.
LONGEST_STEP_S = 30
# Real seconds for which the clock slows down, to let a visitor read a proposal.
READING_TIME_S = 120
REFILLING_SPEED = 60


def logins(city: City) -> dict[str, Any]:
    supervisor, inspector = city.supervisor, city.inspector
    return {
        "supervisor": {"username": supervisor.user.username, "password": supervisor.password},
        "inspector": {
            "username": inspector.user.username,
            "password": inspector.password,
            "token": inspector.token,
        },
        "trucks": [
            {"plate": truck.plate, "token": add_device(truck=truck, kind=Device.Kind.VIEWER)[1]}
            for truck in city.trucks
        ],
    }


def play(city: City, url: str, speed: float) -> None:
    """Run until interrupted.

    The demo approves the first plan, and the one for a hotspot that it raises at the first
    refill. The rest are the visitor's.
    """
    sensors = dust_sensors.set_up(zone=city.zone, inspector=city.inspector.user)
    with (
        httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False) as client,
        closing(SimulatedFleet(city, client, random.Random(0), noise=GPS_NOISE_M)) as fleet,
    ):
        people, pace = People(city, client), _Pace(speed)
        first, staged = people.plan_cycle()["id"], None
        while True:
            began = time.monotonic()
            fleet.drive_until(now())
            sensors.post_readings(client, now())
            plan = people.latest_plan()
            if plan["state"] == "proposed" and (
                plan["id"] == first or plan["hotspots"] == [staged]
            ):
                people.approve(plan)
            elif (
                staged is None
                and plan["state"] == "active"
                and any(t.filling_for for t in fleet.trucks)
            ):
                staged = _stage_hotspot(people, fleet)
            elif plan["state"] != "rejected" and people.cycle(plan["cycle"])["ended_at"]:
                with suppress(BadInput):  # The visitor has taken the trucks out of service.
                    people.plan_cycle()
            busy = time.monotonic() - began
            rate = min(pace.speed_for(plan, fleet), max(1, LONGEST_STEP_S / (2 * busy)))
            set_clock(now(), speed=rate)
            time.sleep(min(TICK_S, LONGEST_STEP_S / (2 * rate)))


def _stage_hotspot(people: People, fleet: SimulatedFleet) -> int | None:
    """Raise a hotspot ahead of a truck that is filling, which it can serve only afterwards."""
    truck = next(truck for truck in fleet.trucks if truck.filling_for)
    if not (ahead := sprays(truck.route[truck.index + 1 :])[: SPRAYS_BEFORE_HOTSPOT + 1]):
        return None
    lon, lat = fleet.network.places[fleet.network.tail(ahead[-1].way)]
    return people.raise_hotspot(ahead[-1].link, lon, lat)["id"]


class _Pace:
    def __init__(self, speed: float) -> None:
        self.speed = speed
        self.first_seen: dict[int, float] = {}

    def speed_for(self, plan: Json, fleet: SimulatedFleet) -> float:
        if plan["state"] in ("queued", "solving"):
            return 1
        if plan["state"] == "proposed":
            read_for = time.monotonic() - self.first_seen.setdefault(plan["id"], time.monotonic())
            return min(self.speed, 1) if read_for < READING_TIME_S else self.speed
        routed = [tablet for tablet in fleet.tablets.values() if tablet.held is not None]
        refilling = routed and all(tablet.clock < tablet.leaves_at for tablet in routed)
        return max(self.speed, REFILLING_SPEED) if refilling else self.speed
