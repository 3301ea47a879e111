"""A truck and its driver: where it really is, and what it has really sprayed."""

import random
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from common.geo.geometry import bearing, distance
from fleet.models.water import refill_seconds
from routing.network.paths import can_drive, shortest_path, trail_after
from routing.network.prices import Prices
from routing.network.steps import PlannedRefill, Step, Way
from routing.network.streets import Network

WRONG_TURN, SKIPPED_STREET, SPRAYER_OFF = MISTAKES = "wrong turn", "skipped street", "sprayer off"
# How far a driver goes after a wrong turn before finding the way back alone.
LOST_FOR_M = 300
SPILL_LITRES = 0.5


class Spray(NamedTuple):
    link: int
    at: datetime


class Pose(NamedTuple):
    lon: float
    lat: float
    heading: float
    speed: float
    spraying: bool


class SimulatedTruck:
    def __init__(self, network: Network, tank: float, rng: random.Random) -> None:
        self.network, self.tank, self.rng = network, tank, rng
        self.litres, self.pace = tank, rng.uniform(0.9, 1.1)
        self.route: list[Step] = []
        self.index = 0  # the step of the route that it is on, or is making its way to
        self.detour: deque[Step] = deque()
        self.offset = 0.0
        self.trail: deque[Way] = deque(maxlen=8)  # the ways that it has left behind
        self.mistakes: list[str] = []  # made at the first chance
        self.dry_steps = 0
        self.sprays: list[Spray] = []
        self.ran_dry = False
        self.mistakes_made = 0
        self.dry_places: set[tuple[float, float]] = set()  # water points that have no water
        self.stopped_at: int | None = None  # the step at whose water point it last stopped
        self.filling_for = 0.0  # seconds
        self.refills: list[datetime] = []
        self.found_dry: list[Spray] = []
        self.broken_down = False

    @property
    def step(self) -> Step | None:
        if self.detour:
            return self.detour[0]
        return self.route[self.index] if self.index < len(self.route) else None

    @property
    def position(self) -> float:
        """Metres along its route."""
        return self.network.metres(self.route[: self.index]) + (0 if self.detour else self.offset)

    @property
    def spraying(self) -> bool:
        return bool(self.step and self.step.wet and not self.dry_steps and not self.standing)

    @property
    def standing(self) -> bool:
        """It is filling, or waits at a dry water point to be sent to another."""
        refill = self.step and self.step.refill
        waits = refill and self.stopped_at == self.index and refill.place in self.dry_places
        return bool(self.filling_for or waits)

    def pose(self) -> Pose:
        step = self.step
        way = step.way if step else self.trail[-1]
        street = self.network.streets[way[0]]
        shape = street.shape if way[1] else street.shape[::-1]
        marks = np.cumsum([0, *map(distance, shape, shape[1:])])
        metres = marks[-1] * (self.offset / street.length if step else 1)
        leg = min(int(np.searchsorted(marks, metres, side="right")), len(marks) - 1)
        lon, lat = (float(np.interp(metres, marks, axis)) for axis in shape.T)
        speed = self._speed(step) if step and not self.standing else 0
        return Pose(lon, lat, bearing(shape[leg - 1], shape[leg]), speed, self.spraying)

    def drive(self, seconds: float, until: datetime) -> None:
        while seconds > 0 and (step := self.step):
            if self.standing:
                seconds = self._fill(seconds, until)
                continue
            length, speed = self.network.streets[step.link].length, self._speed(step)
            refill = step.refill if self.stopped_at != self.index else None
            refill = refill if refill and refill.along >= self.offset else None
            goal = refill.along if refill else length
            metres = min(seconds * speed, goal - self.offset)
            arrives = metres >= goal - self.offset
            seconds = seconds - metres / speed if arrives else 0
            self.offset += metres
            if self.spraying:
                self.litres -= self.network.water(step.link) * metres / length
                self.ran_dry |= self.litres < -SPILL_LITRES
            if arrives and refill:
                self._stop(step, refill, until - timedelta(seconds=seconds))
            elif arrives:
                self._finish(step, until - timedelta(seconds=seconds))

    def start(self, route: list[Step]) -> None:
        """Leave the depot."""
        self.route, self.index, self.offset, self.detour = route, 0, 0, deque()
        self.stopped_at, self.filling_for = None, 0

    def break_down(self) -> None:
        self.route, self.detour, self.broken_down = [], deque(), True

    def join(self, route: list[Step], index: int) -> None:
        """Take up a route at this step, by the shortest way if the truck is not on it."""
        here = self.step
        self.route, self.index, self.detour = route, index, deque()
        self.stopped_at = None
        if here and not (self.step and here.way == self.step.way):
            self._go_round([Step(*here.way)], index, self.network)

    def _stop(self, step: Step, refill: PlannedRefill, at: datetime) -> None:
        self.stopped_at = self.index
        if refill.place in self.dry_places:
            self.found_dry.append(Spray(step.link, at))
        else:
            stops = self.network.water_points.values()
            rate = min(stops, key=lambda stop: distance(stop.place, refill.place)).litres_per_minute
            self.filling_for = refill_seconds(self.tank - self.litres, rate) / self.pace

    def _fill(self, seconds: float, until: datetime) -> float:
        """Stand for up to `seconds`, and return those that are left over."""
        if not self.filling_for or self.filling_for > seconds:
            self.filling_for = max(0, self.filling_for - seconds)
            return 0
        left, self.filling_for, self.litres = seconds - self.filling_for, 0, self.tank
        self.refills.append(until - timedelta(seconds=left))
        return left

    def _speed(self, step: Step) -> float:
        street, prices = self.network.streets[step.link], Prices.of(self.network.zone)
        return self.pace * street.length / prices.driving_seconds(street, wet=step.wet)

    def _finish(self, step: Step, at: datetime) -> None:
        if step.serve and self.spraying and self.litres >= -SPILL_LITRES:
            self.sprays.append(Spray(step.link, at))
        self.dry_steps -= bool(self.dry_steps and step.serve)
        self.trail.append(step.way)
        self.offset = 0
        if self.detour:
            self.detour.popleft()
            return
        self.index += 1
        if self.mistakes and self.step and self._make(self.mistakes[0], step, self.step):
            self.mistakes.pop(0)
            self.mistakes_made += 1

    def _make(self, mistake: str, last: Step, wanted: Step) -> bool:
        if mistake == WRONG_TURN:
            return self._turn_wrongly(last, wanted)
        if not wanted.serve or wanted.refill:
            return False
        if mistake == SPRAYER_OFF:
            self.dry_steps = self.rng.randint(1, 3)
            return True
        without = replace(self.network, closed=self.network.closed | {wanted.link})
        return self._go_round([], self.index + 1, without, after=last)

    def _turn_wrongly(self, last: Step, wanted: Step) -> bool:
        network, lost = self.network, [last]
        while network.metres(lost[1:]) < LOST_FOR_M:
            exits = [
                step
                for way in network.leaving.get(network.head(lost[-1].way), [])
                if (step := Step(*way)).link not in (lost[-1].link, wanted.link)
                if network.streets[step.link].reachable
                if can_drive(network, trail_after(network, lost), [step])
            ]
            if not exits:
                return False
            lost.append(self.rng.choice(exits))
        return self._go_round(lost[1:], self.index, network)

    def _go_round(
        self, first: list[Step], index: int, network: Network, after: Step | None = None
    ) -> bool:
        """Drive `first`, then the shortest way to step `index` of the route, or to its end."""
        driven = [after, *first] if after else first
        goal = (
            self.route[index].way if index < len(self.route) else network.head(self.route[-1].way)
        )
        start = network.head(driven[-1].way)
        if (back := shortest_path(network, start, trail_after(network, driven), goal)) is None:
            return False
        self.detour, self.index = deque(first + back), index
        return True
