"""A truck's second device: it has the sprayer's signal and a poor gauge, and is often late."""

import random
from datetime import datetime, timedelta
from typing import Any

import httpx

from common.geo.geometry import shifted
from dustline.simulator.truck import SimulatedTruck

INTERVALS_S, DELAYS_S = (10, 30), (3, 30, 120)
# Once in this long on average, it loses the network and later sends all that it has kept.
OUTAGE_EVERY_S, OUTAGE_S = 3600, (300, 3600)
RESTART_EVERY_S, ZEROS_FOR = 1800, timedelta(seconds=30)
SLOSH_SHARE = 0.08


class SimulatedTracker:
    def __init__(
        self, truck: SimulatedTruck, client: httpx.Client, secret: str, noise: float
    ) -> None:
        self.truck, self.client, self.secret, self.noise = truck, client, secret, noise
        self.rng = random.Random(truck.rng.random())
        self.interval, self.delay = self.rng.choice(INTERVALS_S), self.rng.choice(DELAYS_S)
        self.spraying = False
        self.queue: list[tuple[datetime, dict[str, Any]]] = []
        self.last_at = self.offline_until = self.zeros_until = 0.0

    def read(self, moment: datetime) -> None:
        """Take a fix, if one is due. A slow tracker also takes one when its input changes."""
        at, rng, truck = moment.timestamp(), self.rng, self.truck
        switched = truck.spraying != self.spraying and self.interval == max(INTERVALS_S)
        if round(at - self.last_at) < self.interval and not switched:
            return
        self.last_at, self.spraying, pose = at, truck.spraying, truck.pose()
        if at > self.offline_until and rng.random() < self.interval / OUTAGE_EVERY_S:
            self.offline_until = at + rng.uniform(*OUTAGE_S)
        if rng.random() < self.interval / RESTART_EVERY_S:
            self.zeros_until = at + ZEROS_FOR.total_seconds()
        slosh = rng.uniform(-1, 1) * SLOSH_SHARE * truck.tank * bool(pose.speed)
        litres = 0 if at < self.zeros_until else min(max(truck.litres + slosh, 0), truck.tank)
        lon, lat = shifted((pose.lon, pose.lat), rng.gauss(0, self.noise), rng.gauss(0, self.noise))
        ping = {"lon": lon, "lat": lat, "speed": pose.speed, "spraying": pose.spraying}
        self.queue.append((moment, {"at": moment.isoformat(), **ping, "tank": litres}))

    def report(self, moment: datetime, *, everything: bool = False) -> None:
        if moment.timestamp() < self.offline_until and not everything:
            return
        due = moment - timedelta(seconds=0 if everything else self.delay)
        if pings := [ping for at, ping in self.queue if at <= due]:
            headers = {"Authorization": f"Bearer {self.secret}"}
            answer = self.client.post("/api/v1/pings/", json={"pings": pings}, headers=headers)
            answer.raise_for_status()
            self.queue = self.queue[len(pings) :]
