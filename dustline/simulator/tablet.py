"""A truck's tablet: it pings, takes or refuses revisions, and loses its connection."""

import json
import random
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any

import httpx
from websockets.sync.client import ClientConnection, connect

from common.geo.geometry import distance, shifted
from dustline.simulator.tracker import SimulatedTracker
from dustline.simulator.truck import SimulatedTruck
from routing.network.steps import PlannedRefill, Step
from routing.network.track import Track

Message = dict[str, Any]
PING_EVERY = timedelta(seconds=5)
OUTAGE_SECONDS = 60, 300
HEADING_NOISE = 10
PATIENCE_S = 60
TAPPED_WITHIN, SENT_WITHIN = timedelta(minutes=3), timedelta(hours=5)
# The others leave the server to tell their refills from their stops.
SHARE_THAT_TAP_REFILLED = 0.5
# A route that starts on a street is accepted if its first stretch passes this near the truck.
NEAR_M, FIRST_STRETCH_M = 60, 400


class SimulatedTablet:
    def __init__(
        self,
        truck: SimulatedTruck,
        client: httpx.Client,
        secret: str,
        start: datetime,
        *,
        noise: float = 0,
        offline_share: float = 0,
        late_taps: float = 0,
        tracker: SimulatedTracker | None = None,
    ) -> None:
        self.truck, self.client, self.secret = truck, client, secret
        self.noise, self.offline_share = noise, offline_share
        self.late_taps, self.tracker = late_taps, tracker
        self.held_back: list[tuple[datetime, Message]] = []  # taps, with when each is sent
        self.rng = random.Random(truck.rng.random())
        self.clock = self.leaves_at = self.pinged_at = start
        self.held: int | None = None
        self.queue: list[Message] = []
        self.taps: list[Message] = []
        self.status: Message = {}
        self.received_at = 0.0  # wall time of the last route
        self.started_behind = 0
        self.online, self.changes_at = True, start + self._period(online=True)
        self._socket: ClientConnection | None = None
        self._closing = ExitStack()

    def drive_until(self, moment: datetime) -> None:
        while self.clock + PING_EVERY <= moment:
            self.clock += PING_EVERY
            if self.held is not None and self.truck.route and self.clock > self.leaves_at:
                self._drive()
                self.queue.append(self._ping())
                self.pinged_at = self.clock
                if self.tracker:
                    self.tracker.read(self.clock)
        while self.offline_share and self.changes_at <= moment:
            self.online = not self.online
            self.changes_at += self._period(online=self.online)
        if not self.online:
            self.close()

    def report(self) -> None:
        """Check in and send the pings that wait, if there is a connection."""
        if not self.online:
            return
        if self._socket is None:
            address = str(self.client.base_url).replace("http", "ws", 1).rstrip("/")
            self._socket = self._closing.enter_context(connect(f"{address}/ws/driver/", proxy=None))
            self._say("hello", self.held, token=self.secret)
        elif not self.queue:  # Pings name the revision held, so they serve as heartbeats.
            self._say("heartbeat", self.held)
        self.send(self.clock)

    def send(self, moment: datetime) -> None:
        """The pings that wait, and the taps that are due by then."""
        self._send_pings()
        self.taps += [tap for due, tap in self.held_back if due <= moment]
        self.held_back = [(due, tap) for due, tap in self.held_back if due > moment]
        while self.taps:
            self._post("taps", self.taps.pop(0))

    def tap(self, kind: str, at: datetime, **fields: int) -> None:
        self.taps.append({"id": str(uuid.uuid4()), "kind": kind, "at": at.isoformat(), **fields})

    def listen(self, until: Callable[[], bool] | None = None, seconds: float = 0) -> None:
        """Act on what the server has said, waiting up to `seconds` for a condition."""
        deadline = time.monotonic() + seconds
        with suppress(TimeoutError):
            while self._socket:
                waiting = until is not None and not until()
                timeout = max(0, deadline - time.monotonic()) if waiting else 0
                self._hear(json.loads(self._socket.recv(timeout)))

    def followed(self) -> bool:
        """Whether the server has matched every ping that was sent to the route."""
        if self.held is None or not self.truck.route or self.pinged_at <= self.leaves_at:
            return bool(self.status)
        matched = self.status.get("matched_until")
        return bool(self.status) and (
            not matched or datetime.fromisoformat(matched) >= self.pinged_at
        )

    def close(self) -> None:
        self._closing.close()
        self._socket, self.status = None, {}

    def _drive(self) -> None:
        truck = self.truck
        refills, found_dry, sprays = len(truck.refills), len(truck.found_dry), len(truck.sprays)
        truck.drive(PING_EVERY.total_seconds(), self.clock)
        for at in truck.refills[refills:]:
            if self.rng.random() < SHARE_THAT_TAP_REFILLED:
                self.tap("refilled", at)
        for link, at in truck.found_dry[found_dry:]:
            self.tap("no_water", at, link=link)
        for link, at in truck.sprays[sprays:]:
            if self.late_taps and self.rng.random() < self.late_taps:
                self.tap("done", tapped_at := at + self.rng.random() * TAPPED_WITHIN, link=link)
                self.held_back.append(
                    (tapped_at + self.rng.random() * SENT_WITHIN, self.taps.pop())
                )

    def _period(self, *, online: bool) -> timedelta:
        seconds = self.rng.uniform(*OUTAGE_SECONDS)
        if online and self.offline_share:
            seconds *= (1 - self.offline_share) / self.offline_share
        return timedelta(seconds=seconds)

    def _fix(self) -> tuple[float, float]:
        pose, error = self.truck.pose(), self.rng.gauss
        return shifted((pose.lon, pose.lat), error(0, self.noise), error(0, self.noise))

    def _ping(self) -> Message:
        pose, (lon, lat) = self.truck.pose(), self._fix()
        return {
            "at": self.clock.isoformat(),
            "lat": lat,
            "lon": lon,
            "speed": pose.speed,
            "heading": (pose.heading + self.rng.gauss(0, HEADING_NOISE * bool(self.noise))) % 360,
            "accuracy": max(self.noise, 5),
            "spraying": None if self.tracker else pose.spraying,
            "revision": self.held,
        }

    def _send_pings(self) -> None:
        if self.queue:
            self._post("pings", {"pings": self.queue})
            self.queue = []

    def _post(self, path: str, body: Message) -> None:
        headers = {"Authorization": f"Bearer {self.secret}"}
        self.client.post(f"/api/v1/{path}/", json=body, headers=headers).raise_for_status()

    def _say(self, kind: str, revision: int | None, **more: str) -> None:
        if self._socket:
            self._socket.send(json.dumps({"type": kind, "revision": revision, **more}))

    def _hear(self, message: Message) -> None:
        if message["type"] == "status":
            self.status = message
        elif message["type"] == "idle":
            self.held = None
        elif message["type"] == "route" and (number := message["route"]["revision"]) != self.held:
            self.received_at = time.monotonic()
            if number > (self.held or 0) and self._take(message["route"]):
                self.held = number
                self._say("ack", number)
            else:
                self._say("refuse", number)

    def _take(self, route: Message) -> bool:
        """Accept or refuse by noisy GPS, as the app does. Errors are counted by true position."""
        truck = self.truck
        steps, leaves_at = _steps_of(route), datetime.fromisoformat(route["leaves_at"])
        if truck.broken_down:
            return True
        # A tablet that was offline between two cycles was never told that it was idle.
        if self.held is None or leaves_at != self.leaves_at:
            self.leaves_at = leaves_at
            truck.litres = truck.tank
            truck.start(steps)
        elif route["base"] is not None:
            return route["base"] == self.held and self._take_onward(steps, route["handover"])
        elif route["handover"]:
            return self._take_from_street(steps)
        elif truck.step is None:
            truck.start(steps)
        elif steps:
            # The server takes the truck to be home, but it has a few metres still to drive.
            truck.join(steps, 0)
        return True

    def _take_onward(self, steps: list[Step], handover: float) -> bool:
        truck, position = self.truck, self.truck.position
        if position and handover < truck.network.metres(truck.route):
            believed = position + self.rng.gauss(0, self.noise)
            if believed + 2 * max(self.noise, 5) + 10 > handover:
                return False
        if position > handover:
            self.started_behind += 1
            truck.join(steps, Track(truck.network, steps).index_at(handover))
        else:
            truck.route = steps
        return True

    def _take_from_street(self, steps: list[Step]) -> bool:
        truck, track, fix = self.truck, Track(self.truck.network, steps), self._fix()
        away, at = min((distance(fix, track.point(at)), at) for at in range(0, FIRST_STRETCH_M, 5))
        at_junction = abs(at - track.starts[1]) <= 1.5 * max(self.noise, 5) + 10
        if truck.step is None or away > NEAR_M or at_junction:
            return False
        first_ways = [step.way for step in steps[: track.index_at(FIRST_STRETCH_M) + 1]]
        if truck.step.way in first_ways:
            index = first_ways.index(truck.step.way)
            # A link that is joined partway does not count as sprayed.
            truck.dry_steps += steps[index].serve and not truck.dry_steps
        else:
            index = 1
            self.started_behind += bool(truck.trail) and steps[0].way == truck.trail[-1]
        truck.join(steps, index)
        return True


def _steps_of(route: Message) -> list[Step]:
    steps = [
        Step(step["link"], step["forward"], step["serve"], stays_on="stays_on" in step)
        for step in route["steps"]
    ]
    starts = [0, *accumulate(step["length"] for step in route["steps"])]
    told = {line["step"]: line for line in route["directions"] if line["type"] == "refill"}
    for refill in route["refills"]:
        index, (lon, lat) = refill["step"], refill["location"]
        along = told[index]["position"] - starts[index]
        steps[index] = steps[index].with_refill(PlannedRefill(0, lon, lat, along))
    return steps
