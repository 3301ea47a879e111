"""All the simulated trucks of a city, and the clock that they drive by."""

import random
import time
from datetime import datetime
from typing import Any

import httpx

from common.clock import now, set_clock
from dustline.simulator.city import City
from dustline.simulator.tablet import PATIENCE_S, SENT_WITHIN, TAPPED_WITHIN, SimulatedTablet
from dustline.simulator.tracker import SimulatedTracker
from dustline.simulator.truck import SimulatedTruck
from fleet.access.tokens import add_device
from fleet.models import Device, TruckState
from routing.dispatch.late_pings import GATHERED_FOR, queue_late_pings
from routing.network.zones import network_of

# How long a truck off its route is given, in real time, for the way back to arrive.
LEAD_BACK_S = 0.3


class SimulatedFleet:
    def __init__(
        self,
        city: City,
        client: httpx.Client,
        rng: random.Random,
        *,
        trackers: bool = False,
        noise: float = 0,
        **conditions: Any,
    ) -> None:
        self.network, self.tablets = network_of(city.zone), dict[int, SimulatedTablet]()
        for truck in city.trucks:
            real = SimulatedTruck(self.network, truck.tank_litres, random.Random(rng.random()))
            if trackers:
                secret = add_device(truck=truck, kind=Device.Kind.TRACKER)[1]
                conditions["tracker"] = SimulatedTracker(real, client, secret, noise)
            secret = add_device(truck=truck)[1]
            self.tablets[truck.pk] = SimulatedTablet(
                real, client, secret, now(), noise=noise, **conditions
            )

    @property
    def trucks(self) -> list[SimulatedTruck]:
        return [tablet.truck for tablet in self.tablets.values()]

    @property
    def driving(self) -> list[SimulatedTablet]:
        return [tablet for tablet in self.tablets.values() if tablet.truck.step]

    def drive_until(self, moment: datetime) -> None:
        """Drive up to `moment`, to which the clock is already set, and wait for the server."""
        for tablet in self.tablets.values():
            tablet.drive_until(moment)
            tablet.report()
            if tablet.tracker:
                tablet.tracker.report(moment)
        for tablet in self.tablets.values():
            tablet.listen(tablet.followed, PATIENCE_S)
            if tablet.status.get("off_route"):
                self.await_route(tablet, tablet.received_at, LEAD_BACK_S)

    def send_the_rest(self) -> None:
        """Deliver all that is still held back, and wait until the server has judged it."""
        set_clock(now() + TAPPED_WITHIN + GATHERED_FOR)
        for tablet in self.tablets.values():
            tablet.send(now() + SENT_WITHIN)
            if tablet.tracker:
                tablet.tracker.report(now(), everything=True)
        queue_late_pings()
        deadline = time.monotonic() + PATIENCE_S
        while TruckState.objects.exclude(late_since=None).exists() and time.monotonic() < deadline:
            time.sleep(0.1)

    def await_route(self, tablet: SimulatedTablet, after: float, seconds: float) -> None:
        tablet.listen(lambda: tablet.received_at > after, seconds)

    def close(self) -> None:
        for tablet in self.tablets.values():
            tablet.close()
