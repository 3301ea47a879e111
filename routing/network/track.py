"""A route laid out along one axis: metres from its start."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleet.geometry import METRES_PER_DEGREE, metres_per_degree_east
from routing.models import Revision, Zone
from routing.network.streets import Ground, ground_under
from routing.steps import Step, read_steps

GRID_M = 5
TRACKS_KEPT = 800
Floats = NDArray[np.floating]


class Grid(NamedTuple):
    """A point every `GRID_M` metres. Places are complex: metres east + metres north × i."""

    metres: Floats
    seconds: Floats
    place: NDArray[np.complex64]
    direction: NDArray[np.complex64]
    serve: NDArray[np.bool_]


class Track:
    def __init__(self, ground: Ground, steps: Sequence[Step]) -> None:
        self.steps = list(steps)
        streets = [ground.streets[step.link] for step in steps]
        self._shapes = [
            street.shape if step.forward else street.shape[::-1]
            for street, step in zip(streets, steps, strict=True)
        ]
        lengths = np.array([street.length for street in streets], dtype=float)
        self.serve = np.array([step.serve for step in steps], dtype=bool)
        kmh = np.where(self.serve, ground.zone.spray_kmh, ground.zone.travel_kmh)
        # Running totals at the start of each step, and at the end of the last.
        self.starts = _running(lengths)
        self._seconds = _running(lengths * 3.6 / kmh)
        self._sprayed = _running(lengths * self.serve)
        self._litres = _running([ground.litres([step]) for step in steps])
        self.spray_speed = ground.zone.spray_kmh / 3.6
        self.length = float(self.starts[-1])

    def index_at(self, metres: float) -> int:
        """The step that a truck at this position is on."""
        after = int(np.searchsorted(self.starts, metres, side="right"))
        return max(0, min(after, len(self.steps)) - 1)

    def seconds(self, start: float, end: float | None = None) -> float:
        """Driving time at the zone's speeds; to the end of the route unless `end` is given."""
        return self._between(self._seconds, start, end)

    def litres(self, start: float, end: float | None = None) -> float:
        return self._between(self._litres, start, end)

    def sprayed(self, start: float, end: float | None = None) -> float:
        return self._between(self._sprayed, start, end)

    def ahead(self, start: float, seconds: float) -> float:
        """Where a truck at `start` will be after that time."""
        return float(np.interp(self.seconds(0, start) + seconds, self._seconds, self.starts))

    def place(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.complex128]:
        origin_lon, origin_lat = self._shapes[0][0]
        east = np.subtract(lon, origin_lon) * metres_per_degree_east(origin_lat)
        return east + 1j * np.subtract(lat, origin_lat) * METRES_PER_DEGREE

    def point(self, metres: float) -> tuple[float, float]:
        """(lon, lat)"""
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
            seconds=np.interp(metres, self.starts, self._seconds).astype(np.float32),
            place=place.astype(np.complex64),
            direction=(onward / np.maximum(np.abs(onward), 1e-6)).astype(np.complex64),
            serve=self.serve[step],
        )

    def _between(self, totals: Floats, start: float, end: float | None) -> float:
        first, last = np.interp([start, self.length if end is None else end], self.starts, totals)
        return max(0.0, float(last - first))


def track_of(revision: Revision, zone: Zone) -> Track:
    settings = zone.streets_stamp, zone.spray_kmh, zone.travel_kmh, zone.litres_per_metre
    return _track(revision, zone, revision.created_at, settings)


@lru_cache(TRACKS_KEPT)
def _track(revision: Revision, zone: Zone, *_version: object) -> Track:
    steps = read_steps(revision.steps)
    return Track(ground_under(zone, steps), steps)


def _running(amounts: ArrayLike) -> Floats:
    return np.concatenate([[0.0], np.cumsum(amounts)])
