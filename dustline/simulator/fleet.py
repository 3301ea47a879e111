"""All the simulated trucks of a city, and the clock that they drive by."""

import random
from datetime import datetime

import httpx

from common.clock import now
from dustline.simulator.city import City
from dustline.simulator.tablet import PATIENCE_S, SimulatedTablet
from dustline.simulator.truck import SimulatedTruck
from fleet.access.tokens import add_device
from routing.network.zones import network_of

# How long a truck off its route is given, in real time, for the way back to arrive.
LEAD_BACK_S = 0.3


class SimulatedFleet:
    def __init__(
        self, city: City, client: httpx.Client, rng: random.Random, **conditions: float
    ) -> None:
        self.network = network_of(city.zone)
        self.tablets = {
            truck.pk: SimulatedTablet(
                SimulatedTruck(self.network, truck.tank_litres, random.Random(rng.random())),
                client,
                add_device(truck=truck)[1],
                now(),
                **conditions,
            )
            for truck in city.trucks
        }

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
        for tablet in self.tablets.values():
            tablet.listen(tablet.followed, PATIENCE_S)
            if tablet.status.get("off_route"):
                self.await_route(tablet, tablet.received_at, LEAD_BACK_S)

    def await_route(self, tablet: SimulatedTablet, after: float, seconds: float) -> None:
        tablet.listen(lambda: tablet.received_at > after, seconds)

    def close(self) -> None:
        for tablet in self.tablets.values():
            tablet.close()
