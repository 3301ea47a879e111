"""A route laid out along one axis, metres from its start, and the app's one clock for routes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.geo.geometry import METRES_PER_DEGREE, metres_per_degree_east
from routing.models import Revision, Zone
from routing.network.prices import Prices, turn_prices
from routing.network.steps import PlannedRefill, Step, read_steps
from routing.network.streets import StreetSet, streets_under

GRID_M = 5
TRACKS_KEPT = 800
Floats = NDArray[np.floating]


class Grid(NamedTuple):
    """A point every `GRID_M` metres. Places are complex: metres east + metres north × i."""

    metres: Floats
    seconds: Floats
    place: NDArray[np.complex64]
    direction: NDArray[np.complex64]
    wet: NDArray[np.bool_]


class RefillStop(NamedTuple):
    step: int
    position: float
    planned: PlannedRefill


class Track:
    """Positions are metres from the route's start. A span with no `end` runs to the route's end."""

    def __init__(self, ground: StreetSet, steps: Sequence[Step]) -> None:
        self.steps = list(steps)
        streets = [ground.streets[step.link] for step in steps]
        self._shapes = [
            street.shape if step.forward else street.shape[::-1]
            for street, step in zip(streets, steps, strict=True)
        ]
        lengths = np.array([street.length for street in streets], dtype=float)
        self.serve = np.array([step.serve for step in steps], dtype=bool)
        self.wet = np.array([step.wet for step in steps], dtype=bool)
        prices = Prices.of(ground.zone)
        self.step_seconds = [
            prices.driving_seconds(street, wet=step.wet)
            for street, step in zip(streets, steps, strict=True)
        ]
        self.turn_seconds = [prices.seconds(price) for price in turn_prices(ground, self.steps)]
        # Running totals at the start of each step, and at the end of the last.
        self.starts = _running(lengths)
        self._driving = _running(self.step_seconds)
        # Of the turns onto earlier steps: a step's own turn comes after its start.
        self._turning = _running(self.turn_seconds)
        self._sprayed = _running(lengths * self.serve)
        self._litres = _running([ground.litres([step]) for step in steps])
        self.spray_speed = ground.zone.spray_kmh / 3.6
        self.length = float(self.starts[-1])
        self.refills = [
            RefillStop(n, float(self.starts[n] + refill.along), refill)
            for n, step in enumerate(steps)
            if (refill := step.refill)
        ]

    def refills_after(self, metres: float) -> list[RefillStop]:
        return [stop for stop in self.refills if stop.position > metres]

    def index_at(self, metres: float) -> int:
        """The step that a truck at this position is on."""
        after = int(np.searchsorted(self.starts, metres, side="right"))
        return max(0, min(after, len(self.steps)) - 1)

    def seconds(
        self, start: float, end: float | None = None, *, refilled_to: float | None = None
    ) -> float:
        """The planned time, with turns and refills.

        A turn at `start` counts, and one at `end` does not. Refills count from `refilled_to`,
        if given: a truck that stands at one may be placed a little before or after it.
        """
        end = self.length if end is None else min(end, self.length)
        first, last = self._turning[np.searchsorted(self.starts, [min(start, end), end])]
        stops = self.refills_after(start if refilled_to is None else refilled_to)
        filling = sum(stop.planned.seconds for stop in stops if stop.position < end)
        return self.driving_seconds(start, end) + float(last - first) + filling

    def arrivals(self, start: float, *, refilled_to: float | None = None) -> dict[int, float]:
        """Seconds from `start` until each link's last spray begins; 0 for one that has begun."""
        turned = self._turning[np.searchsorted(self.starts, min(start, self.length))]
        seconds = self._driving[:-1] + self._turning[1:] - self.driving_seconds(0, start) - turned
        for stop in self.refills_after(start if refilled_to is None else refilled_to):
            seconds[stop.step + 1 :] += stop.planned.seconds
        return {
            step.link: max(0.0, float(wait))
            for step, wait in zip(self.steps, seconds, strict=True)
            if step.serve
        }

    def driving_seconds(self, start: float, end: float | None = None) -> float:
        """Without turns or refills. Pings are judged by this, as either may be cut short."""
        return self._between(self._driving, start, end)

    def litres(self, start: float, end: float | None = None) -> float:
        return self._between(self._litres, start, end)

    def litres_for(self, index: int) -> float:
        """What a spray takes, with the junctions beside it where the sprayer stays on."""
        first, end = index, index + 1
        while first and self.steps[first - 1].stays_on:
            first -= 1
        while end < len(self.steps) and self.steps[end].stays_on:
            end += 1
        # A junction between two sprays counts for the second.
        end = index + 1 if end < len(self.steps) and self.serve[end] else end
        return float(self._litres[end] - self._litres[first])

    def litres_needed(self, start: float, refilled_to: float = 0) -> float:
        """The water that it takes to reach the next refill, or else the end."""
        stop = next(iter(self.refills_after(refilled_to)), None)
        return self.litres(start, stop.position if stop else None)

    def sprayed(self, start: float, end: float | None = None) -> float:
        return self._between(self._sprayed, start, end)

    def ahead(self, start: float, seconds: float) -> float:
        """How far a truck at `start` gets in that time, if turns do not hold it up."""
        due = self.driving_seconds(0, start) + seconds
        return float(np.interp(due, self._driving, self.starts))

    def place(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.complex128]:
        """In the plane of `grid`."""
        origin_lon, origin_lat = self._shapes[0][0]
        east = np.subtract(lon, origin_lon) * metres_per_degree_east(origin_lat)
        return east + 1j * np.subtract(lat, origin_lat) * METRES_PER_DEGREE

    def point(self, metres: float) -> tuple[float, float]:
        """The (lon, lat) of a position."""
        origin_lon, origin_lat = self._shapes[0][0]
        place = complex(np.interp(metres, self.grid.metres, self.grid.place))
        east = place.real / metres_per_degree_east(origin_lat)
        return float(origin_lon + east), float(origin_lat + place.imag / METRES_PER_DEGREE)

    @cached_property
    def grid(self) -> Grid:
        places = self.place(*np.concatenate(self._shapes).T)
        drawn = _running(np.abs(np.diff(places)) + 1e-6)
        firsts = np.cumsum([0, *(len(shape) for shape in self._shapes)]).clip(max=len(places) - 1)
        metres = np.append(np.arange(0, self.length, GRID_M), self.length)
        # Stored lengths are rounded, so each step's shape is stretched to fit its length.
        place = np.interp(np.interp(metres, self.starts, drawn[firsts]), drawn, places)
        onward = np.gradient(place) if len(place) > 1 else np.zeros(1)
        step = (np.searchsorted(self.starts, metres, side="right") - 1).clip(0, len(self.steps) - 1)
        return Grid(
            metres=metres.astype(np.float32),
            seconds=np.interp(metres, self.starts, self._driving).astype(np.float32),
            place=place.astype(np.complex64),
            direction=(onward / np.maximum(np.abs(onward), 1e-6)).astype(np.complex64),
            wet=self.wet[step],
        )

    def _between(self, totals: Floats, start: float, end: float | None) -> float:
        first, last = np.interp([start, self.length if end is None else end], self.starts, totals)
        return max(0.0, float(last - first))


def track_of(revision: Revision, zone: Zone, ground: StreetSet | None = None) -> Track:
    """Cached until the zone's streets or settings change. `ground` spares reading its links."""
    version = revision.created_at, zone.streets_stamp, Prices.of(zone), zone.litres_per_metre
    return _track(_Route(revision, zone, version, ground))


@dataclass(frozen=True)
class _Route:
    revision: Revision
    zone: Zone
    version: object
    ground: StreetSet | None = field(compare=False)


@lru_cache(TRACKS_KEPT)
def _track(route: _Route) -> Track:
    steps = read_steps(route.revision.steps)
    return Track(route.ground or streets_under(route.zone, steps), steps)


def _running(amounts: ArrayLike) -> Floats:
    return np.concatenate([[0.0], np.cumsum(amounts)])
