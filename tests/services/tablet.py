"""A tablet in a standing truck. Like the real one, it reconnects and resends until answered."""

import json
import threading
from contextlib import suppress
from datetime import UTC, datetime

import httpx
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

PAUSE_S = 0.5


class Tablet:
    def __init__(self, url, *, truck, secret, place):
        self.url, self.truck, self.secret, self.place = url, truck, secret, place
        self.held = None
        self.heartbeats = True
        self.connections = 0
        self.pings_accepted = []
        self.statuses = set()
        self._off = threading.Event()
        self._threads = [threading.Thread(target=job) for job in (self._listen, self._ping)]
        for thread in self._threads:
            thread.start()

    def switch_off(self):
        self._off.set()
        for thread in self._threads:
            thread.join()

    def _listen(self):
        address = self.url.replace("http", "ws") + "/ws/driver/"
        while not self._off.is_set():
            with suppress(OSError, WebSocketException), connect(address, proxy=None) as socket:
                self._say(socket, "hello", token=self.secret)
                self._hear(socket, json.loads(socket.recv(30)))
                self.connections += 1
                self._converse(socket)
            self._off.wait(PAUSE_S)

    def _converse(self, socket):
        while not self._off.is_set():
            try:
                self._hear(socket, json.loads(socket.recv(PAUSE_S)))
            except TimeoutError:
                if self.heartbeats:
                    self._say(socket, "heartbeat")

    def _hear(self, socket, message):
        if message["type"] == "route":
            self.held = message["route"]["revision"]
            self._say(socket, "ack")

    def _say(self, socket, kind, **more):
        socket.send(json.dumps({"type": kind, "revision": self.held, **more}))

    def _ping(self):
        waiting, headers = [], {"Authorization": f"Bearer {self.secret}"}
        lon, lat = self.place
        with httpx.Client(headers=headers, timeout=30, trust_env=False) as client:
            while not self._off.is_set():
                waiting.append(datetime.now(UTC))
                pings = [{"at": at.isoformat(), "lon": lon, "lat": lat} for at in waiting]
                with suppress(httpx.TransportError):
                    answer = client.post(f"{self.url}/api/v1/pings/", json={"pings": pings})
                    self.statuses.add(answer.status_code)
                    if answer.status_code == 200:
                        self.pings_accepted += waiting
                        waiting = []
                self._off.wait(PAUSE_S)
