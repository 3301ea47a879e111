"""A truck that drives its route at the zone's speeds, with a tablet that reports it."""

import asyncio
import json
import random
import time
from bisect import bisect_right
from contextlib import suppress
from datetime import UTC, datetime
from itertools import accumulate
from typing import Any

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

from benchmarks.load.client import Client
from common.geo.geometry import bearing, shifted

PING_S, HEARTBEAT_S = 5, 10
PATIENCE_S = 120
NOISE_M = 5
METRES_A_SECOND = {True: 10 / 3.6, False: 30 / 3.6}


class Tablet:
    def __init__(self, url: str, truck_id: int, secret: str) -> None:
        self.url, self.truck_id, self.secret = url, truck_id, secret
        self.client, self.chance = Client(url, secret), random.Random(truck_id)
        self.held: int | None = None
        self.steps: list[dict[str, Any]] = []
        self.starts: list[float] = []
        self.position, self.moved_at = 0.0, time.monotonic()
        self.received_at: dict[int, float] = {}
        self.ping_seconds: list[float] = []
        self.stored = 0
        self._answered = asyncio.Event()
        self._socket: ClientConnection

    async def connect(self, *, empty: bool = False) -> None:
        """Return when the server has answered, and sent the route if this one is not current."""
        address = self.url.replace("http", "ws") + "/ws/driver/"
        self._socket = await connect(address, proxy=None, open_timeout=None, ping_interval=None)
        self._answered.clear()
        self._listening = asyncio.create_task(self._listen(self._socket, wants_route=empty))
        await self._say("hello", None if empty else self.held, token=self.secret)
        await asyncio.wait_for(self._answered.wait(), PATIENCE_S)

    def drop(self) -> None:
        self._listening.cancel()
        self._socket.transport.abort()

    async def drive(self, pace: float, stop: asyncio.Event) -> None:
        period = PING_S / pace
        due, count = time.monotonic() + self.chance.uniform(0, period), self.truck_id
        self.moved_at = time.monotonic()
        while True:
            await asyncio.sleep(due - time.monotonic())
            if stop.is_set():
                return
            status, receipt = await self.client.ask("pings/", self._ping())
            # From when it was due, so that a server which falls behind cannot hide it.
            self.ping_seconds.append(time.monotonic() - due)
            self.stored += receipt["stored"] if status == 200 else 0
            due, count = due + period, count + 1
            if count % (HEARTBEAT_S // PING_S) == 0:
                await self._say("heartbeat", self.held)

    def _ping(self) -> dict[str, Any]:
        index = self._move()
        step = self.steps[index]
        start, end = step["geometry"][0], step["geometry"][-1]
        share = (self.position - self.starts[index]) / step["length"]
        place = start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
        lon, lat = shifted(place, self.chance.gauss(0, NOISE_M), self.chance.gauss(0, NOISE_M))
        return {
            "at": datetime.now(UTC).isoformat(),
            "lon": lon,
            "lat": lat,
            "speed": METRES_A_SECOND[step["serve"]],
            "heading": bearing(start, end),
            "accuracy": NOISE_M,
            "revision": self.held,
        }

    def _move(self) -> int:
        """Drive on until now, and return the step that the truck is on."""
        seconds, self.moved_at = time.monotonic() - self.moved_at, time.monotonic()
        speed = METRES_A_SECOND[self.steps[self._index()]["serve"]]
        self.position = min(self.position + seconds * speed, self.starts[-1])
        return self._index()

    def _index(self) -> int:
        return min(bisect_right(self.starts, self.position), len(self.steps)) - 1

    async def _listen(self, socket: ClientConnection, *, wants_route: bool) -> None:
        async for text in socket:
            message = json.loads(text)
            if message["type"] == "route":
                await self._take(message["route"])
            if message["type"] == "route" or not wants_route:
                self._answered.set()

    async def _take(self, route: dict[str, Any]) -> None:
        number, base = route["revision"], route["base"]
        self.received_at.setdefault(number, time.monotonic())
        if number != self.held:
            fits = base == self.held and self.position <= route["handover"]
            if self.held and base and not fits:
                return await self._say("refuse", number)
            self.held, self.steps = number, route["steps"]
            self.starts = [0, *accumulate(step["length"] for step in self.steps)]
            self.position = self.position if base else 0
        return await self._say("ack", number)

    async def _say(self, kind: str, revision: int | None, **more: str) -> None:
        with suppress(ConnectionClosed):
            await self._socket.send(json.dumps({"type": kind, "revision": revision, **more}))
